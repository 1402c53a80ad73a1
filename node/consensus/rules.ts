import type { Curve } from '../protocol/keys'
import type { RuleSet } from '../protocol/merkle'
import type { Fault } from '../protocol/refusal'
import type { Account, Address, Block, Genesis, Hash, Header, TransactionData, Transfer } from '../protocol/types'
import type { Currency } from '../support/amounts'
import type { Capabilities } from './capabilities'
import type { Consensus } from './consensus'

/** The accounts after one transaction. The sender is written first, so the recipient stands if they are the same. */
export interface Effect {
  sender: Account | null
  recipient: Account
}

/** One network's rules, selected by its genesis block. Every function is pure. */
export interface Rules {
  name: RuleSet
  genesis: Genesis
  genesisHash: Hash
  /** Tells networks apart, also classic ones, which all share a genesis hash. */
  networkId: string
  /** What our tools put in a transfer's `network`. */
  transferNetwork: Hash | undefined
  consensus: Consensus
  curve: Curve
  maxBlockBytes: number
  maxBlockTransactions: number
  capabilities: Capabilities
  /** What each coinbase pays. */
  reward: number
  currency: Currency

  /** Checks a regular header's shape alone, for those who hold no block bodies. */
  checkHeaderShape(value: unknown): Fault | null
  /** Checks a regular block's shape. */
  readBlock(value: unknown): Block | Fault
  /** Checks the shape of a transfer that is offered to the pool. */
  readTransfer(value: unknown): Transfer | Fault
  coinbaseFor(depth: number, producer: Address, payload: string): TransactionData
  checkCoinbase(coinbase: TransactionData, header: Header): Fault | null
  checkNetwork(transfer: TransactionData): Fault | null
  /** The lowest nonce that an account may still send. */
  lowestNonce(account: Account): number
  apply(data: TransactionData, sender: Account | null, recipient: Account): Effect | Fault
}

export function isFault(value: object): value is Fault {
  return 'code' in value
}
