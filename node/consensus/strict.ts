import { hashBlock } from '../protocol/hash'
import type { Curve } from '../protocol/keys'
import { LIMITS } from '../protocol/limits'
import { fault, type Fault } from '../protocol/refusal'
import { COINBASE, DEFAULT_REWARD, TRANSFER } from '../protocol/types'
import type { Account, Block, Genesis, Transaction, TransactionData, Transfer } from '../protocol/types'
import { currencyOf } from '../support/amounts'
import { authoritiesInTurn } from './authority'
import { CAPABILITIES } from './capabilities'
import { tipOf, type Consensus } from './consensus'
import { authoritiesWithFinality } from './finality/finality'
import { checkFunds, checkOverflow } from './funds'
import type { Effect, Rules } from './rules'
import { checkEach, checkShape, exactly, LIST, OBJECT, optional, typeOf, WHOLE } from './shape'
import { addressField, coinbaseShape, HASH, PAYLOAD, SIGNATURE } from './strict-fields'
import { proofOfWork } from './work'

const BLOCK = { header: OBJECT, transactions: LIST, signature: SIGNATURE }
const SIGNED = { data: OBJECT, signature: SIGNATURE }
const UNSIGNED = { data: OBJECT }
const HEADER = {
  previousBlockHash: HASH,
  depth: WHOLE,
  type: exactly(1),
  merkleRoot: HASH,
  payload: PAYLOAD,
  timestamp: WHOLE,
}

function apply(data: TransactionData, sender: Account | null, recipient: Account): Effect | Fault {
  if (sender && data.nonce !== sender.nonce + 1) {
    return fault('bad-nonce', `the nonce is ${data.nonce}, but the sender's next is ${sender.nonce + 1}`)
  }
  const unfunded = sender && checkFunds(data, sender)
  if (unfunded) return unfunded
  const debited = sender && { value: sender.value - data.amount, nonce: data.nonce }
  const credited = debited && data.from === data.to ? debited : recipient
  return (
    checkOverflow(data, credited) ?? {
      sender: debited,
      recipient: { value: credited.value + data.amount, nonce: credited.nonce },
    }
  )
}

function consensusOf({ header, authorities }: Genesis, genesisHash: string, curve: Curve): Consensus {
  const genesisState = { tip: tipOf(genesisHash, header), authorities }
  if (header.consensus === 'pow') return proofOfWork(genesisState, header.difficulty!)
  if (header.finality) return authoritiesWithFinality(genesisState, header, curve)
  return authoritiesInTurn(genesisState, header.blockInterval!)
}

export function strictRules(genesis: Genesis, curve: Curve): Rules {
  const genesisHash = hashBlock(genesis)
  const consensus = consensusOf(genesis, genesisHash, curve)
  const { reward = DEFAULT_REWARD } = genesis.header
  const headerShape = { ...HEADER, ...consensus.headerFields }
  const checkHeaderShape = (value: unknown): Fault | null => checkShape(value, 'the header', headerShape)
  const coinbaseData = coinbaseShape(curve)
  const transferData = { from: addressField(curve), ...coinbaseData, type: exactly(TRANSFER), network: optional(HASH) }

  const checkTransfer = (value: unknown, what: string): Fault | null =>
    checkShape(value, what, SIGNED) ?? checkShape((value as Transaction).data, what, transferData)

  const checkTransaction = (value: unknown, what: string): Fault | null =>
    typeOf(value) === COINBASE
      ? (checkShape(value, what, UNSIGNED) ?? checkShape((value as Transaction).data, what, coinbaseData))
      : checkTransfer(value, what)

  return {
    name: 'strict',
    genesis,
    genesisHash,
    networkId: genesisHash,
    transferNetwork: genesisHash,
    curve,
    maxBlockBytes: LIMITS.blockBytes,
    maxBlockTransactions: LIMITS.blockTransactions,
    capabilities: CAPABILITIES.strict,
    reward,
    currency: currencyOf(genesis.header),
    consensus,
    checkHeaderShape,
    readBlock: (value) =>
      checkShape(value, 'a block', BLOCK) ??
      checkHeaderShape((value as Block).header) ??
      checkEach((value as Block).transactions, checkTransaction) ??
      (value as Block),
    readTransfer: (value) => checkTransfer(value, 'the transfer') ?? (value as Transfer),
    coinbaseFor: (depth, to, payload) => ({ to, type: COINBASE, amount: reward, payload, nonce: depth }),
    checkCoinbase: (coinbase, { depth }) =>
      coinbase.nonce === depth
        ? null
        : fault('bad-coinbase', `the coinbase's nonce is ${coinbase.nonce}, not the depth ${depth}`),
    checkNetwork: ({ network }): Fault | null => {
      if (network === genesisHash || (network === undefined && !genesis.header.requireNetwork)) return null
      return fault('wrong-network', `the transfer names ${network ?? 'no network'}, but this is ${genesisHash}`)
    },
    lowestNonce: (account) => account.nonce + 1,
    apply,
  }
}
