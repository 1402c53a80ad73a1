import { fromBase64, sha256Base64, toBase64 } from '../protocol/bytes'
import { hashBlock } from '../protocol/hash'
import { isHash } from '../protocol/ids'
import type { Curve } from '../protocol/keys'
import { LIMITS } from '../protocol/limits'
import { fault, type Fault } from '../protocol/refusal'
import { COINBASE, DEFAULT_REWARD, TRANSFER } from '../protocol/types'
import type { Account, Block, Genesis, Transaction, TransactionData, Transfer } from '../protocol/types'
import { COINS } from '../support/amounts'
import { anyAuthority } from './authority'
import { CAPABILITIES } from './capabilities'
import { tipOf } from './consensus'
import { checkFunds, checkOverflow } from './funds'
import type { Effect, Rules } from './rules'
import { ANYTHING, checkEach, checkShape, exactly, LIST, OBJECT, optional, TEXT, typeOf, WHOLE } from './shape'
import type { Field } from './shape'

export const CLASSIC_GENESIS: Genesis = {
  header: { previousBlockHash: null, depth: 0, nonce: 0, merkleRoot: null, type: 0, miner: null },
  authorities: ['Am7Wu5G14aM0A+8SOMvBbHLg479EsqSRMJkGPqRSwg2u', 'A99x/geiJvPrh1vp/kTIH9qdtTgGAIJXmOhF57zVWQuO'],
  transactions: [],
}

/** Room for `{"type":"block","data":…}` around a block on the wire. */
const ENVELOPE_BYTES = 64

// The original checks no keys. Signed objects may hold more, if they stay flat; unsigned extras are dropped.
const FLAT: Field = { test: (value) => value === null || typeof value !== 'object', wants: 'flat' }
const ABSENT: Field = { test: () => false, wants: 'absent', optional: true }
const POSTED_TEXT: Field = {
  test: (value) => typeof value === 'string' && value !== '' && [...value].length <= LIMITS.classicFieldCharacters,
  wants: `1 to ${LIMITS.classicFieldCharacters} characters`,
}

const BLOCK = { header: OBJECT, transactions: LIST, signature: TEXT }
const HEADER = {
  previousBlockHash: { test: isHash, wants: 'a hash' },
  depth: WHOLE,
  type: exactly(1),
  merkleRoot: TEXT,
  payload: TEXT,
  timestamp: ABSENT,
}
const COINBASE_DATA = { from: ABSENT, to: TEXT, type: exactly(COINBASE), amount: WHOLE, payload: TEXT, nonce: WHOLE }
const TRANSFER_DATA = { ...COINBASE_DATA, from: TEXT, type: exactly(TRANSFER) }
const POSTED_DATA = {
  ...TRANSFER_DATA,
  from: POSTED_TEXT,
  to: POSTED_TEXT,
  payload: POSTED_TEXT,
  network: optional(TEXT),
}

function checkHeaderShape(value: unknown): Fault | null {
  return checkShape(value, 'the header', HEADER, FLAT)
}

function checkTransaction(value: unknown, what: string): Fault | null {
  const isCoinbase = typeOf(value) === COINBASE
  return (
    checkShape(value, what, { data: OBJECT, signature: isCoinbase ? ABSENT : TEXT }, ANYTHING) ??
    checkShape((value as Transaction).data, what, isCoinbase ? COINBASE_DATA : TRANSFER_DATA, FLAT)
  )
}

/** The original skips junk in base64, and no hash covers a signature, so any relay could pad one to megabytes. */
function unpadded(signature: string): string {
  return signature.length > LIMITS.classicFieldCharacters ? toBase64(fromBase64(signature)) : signature
}

function readBlock(value: unknown): Block | Fault {
  const block = value as Block
  return (
    checkShape(value, 'a block', BLOCK, ANYTHING) ??
    checkHeaderShape(block.header) ??
    checkEach(block.transactions, checkTransaction) ?? {
      header: block.header,
      transactions: block.transactions.map(({ data, signature }) =>
        signature === undefined ? { data } : { data, signature: unpadded(signature) },
      ),
      signature: unpadded(block.signature!),
    }
  )
}

function readTransfer(value: unknown): Transfer | Fault {
  const transfer = value as Transfer
  const found =
    checkShape(value, 'a transfer', { data: OBJECT, signature: POSTED_TEXT }, ANYTHING) ??
    checkShape(transfer.data, 'the transfer', POSTED_DATA)
  if (found) return found
  if (transfer.data.network !== undefined) return fault('wrong-network', 'a classic transfer names no network')
  return { data: transfer.data, signature: transfer.signature }
}

/** Both accounts are read before either is written. That is why a transfer to oneself mints its amount. */
function apply(data: TransactionData, sender: Account | null, recipient: Account): Effect | Fault {
  if (sender && sender.nonce > data.nonce) {
    return fault('bad-nonce', `the nonce is ${data.nonce}, below the sender's ${sender.nonce}`)
  }
  return (
    (sender && checkFunds(data, sender)) ??
    checkOverflow(data, recipient) ?? {
      sender: sender && { value: sender.value - data.amount, nonce: data.nonce },
      recipient: { value: recipient.value + data.amount, nonce: data.nonce },
    }
  )
}

export function classicRules(genesis: Genesis, curve: Curve): Rules {
  const genesisHash = hashBlock(genesis)
  return {
    name: 'classic',
    genesis,
    genesisHash,
    networkId: sha256Base64([genesisHash, ...genesis.authorities.toSorted()].join(',')),
    transferNetwork: undefined,
    curve,
    maxBlockBytes: LIMITS.lineBytes - ENVELOPE_BYTES,
    maxBlockTransactions: Infinity,
    capabilities: CAPABILITIES.classic,
    reward: DEFAULT_REWARD,
    currency: COINS,
    consensus: anyAuthority({ tip: tipOf(genesisHash, genesis.header), authorities: genesis.authorities }),
    checkHeaderShape,
    readBlock,
    readTransfer,
    coinbaseFor: (_depth, to, payload) => ({ to, type: COINBASE, amount: DEFAULT_REWARD, payload, nonce: 0 }),
    checkCoinbase: (coinbase, header) =>
      coinbase.nonce === 0 && coinbase.payload === header.payload
        ? null
        : fault('bad-coinbase', "the coinbase must have nonce 0 and the header's payload"),
    checkNetwork: () => null,
    lowestNonce: (account) => account.nonce,
    apply,
  }
}
