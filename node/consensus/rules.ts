import type { Curve } from '../protocol/keys'
import type { RuleSet } from '../protocol/merkle'
import type { Fault } from '../protocol/refusal'
import type {
  Account,
  Address,
  Block,
  ConsensusKind,
  Genesis,
  Hash,
  Header,
  TransactionData,
  Transfer,
} from '../protocol/types'
import type { Capabilities } from './capabilities'

/** The accounts after one transaction. The sender is written first, so the recipient stands if they are the same. */
export interface Effect {
  sender: Account | null
  recipient: Account
}

/** What the rules need to know of a block to build on it. */
export interface Timed {
  timestamp?: number
}

/** Who may produce a block, and when. */
export interface Consensus {
  kind: ConsensusKind
  /** The leading zero bits that a header's hash needs. Null where blocks take no work. */
  difficulty: number | null
  /** Zero for every block where there are no slots. */
  slotOf(block: Timed): number
  checkTime(block: Timed, parent: Timed): Fault | null
  checkProducer(header: Header, hash: Hash, producer: Address): Fault | null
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
