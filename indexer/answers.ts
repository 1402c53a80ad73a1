// The shape of every answer. The types, the OpenAPI document and the typed client all come from here.
import { z } from 'zod'
import { LIMITS } from '../node/protocol/limits'
import { CONSENSUS_KINDS } from '../node/protocol/types'
import { WARNING_CODES } from '../node/protocol/warnings'

const hash = z.string().meta({ description: 'Base64 of 32 bytes' })
const address = z.string().meta({ description: 'Base64 of 33 bytes. Under classic rules, any text' })
const whole = z.number().int().min(0)
const time = whole.nullable().meta({ description: 'Milliseconds since 1970. Null under classic rules' })
const total = z.string().regex(/^\d+$/).meta({ description: 'A decimal string, since it can pass 2^53' })
const tip = z.object({ depth: whole, hash })
const header = z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
const vote = z.string().nullable()
const VOTE = '`+` or `-` and an address, or empty for none. Null on a network without finality'

/** How firmly a block, or a transaction's block, stands. */
const firmness = {
  final: z.boolean().nullable().meta({ description: 'No fork can replace it. Null on a network without finality' }),
  endorsements: whole.nullable().meta({
    description:
      'How many current authorities have signed the block or a later one. 0 off the canonical chain, and null without authorities',
  }),
}

export const NetworkAnswer = z
  .object({
    name: z.string(),
    rules: z.enum(['classic', 'strict']),
    consensus: z.enum(CONSENSUS_KINDS),
    genesis: hash,
    finality: z.boolean().meta({ description: 'Whether blocks become final, and the authorities can change' }),
    authorities: z.array(address).meta({ description: 'The current ones, in the order of their turns' }),
    blockInterval: whole.nullable().meta({ description: 'Milliseconds in a slot, under strict proof of authority' }),
    difficulty: whole.nullable().meta({ description: 'Leading zero bits, under proof of work' }),
    reward: whole.meta({ description: 'What each block pays its producer' }),
    unit: z
      .string()
      .meta({ description: 'For display. Whatever signs an amount takes this and `decimals` from the genesis' }),
    decimals: whole.meta({ description: 'With 2, an amount of 650 is shown as 6.50' }),
    idleInterval: whole.nullable().meta({ description: 'Milliseconds between heartbeats, on a network that rests' }),
  })
  .meta({ id: 'Network' })

export const WarningAnswer = z.object({ code: z.enum(WARNING_CODES), detail: z.string() }).meta({ id: 'Warning' })

export const StatusAnswer = z
  .object({
    version: z.string().meta({ description: 'Of the ncoin that answers' }),
    network: NetworkAnswer,
    node: tip.nullable().meta({ description: 'Null on a replica that cannot reach its node' }),
    index: tip,
    final: tip
      .nullable()
      .meta({ description: 'The deepest final block in the index. Null on a network without finality' }),
    certified: tip.nullable().meta({
      description:
        'The block of the deepest complete certificate. Null if there is none, or the node cannot be reached',
    }),
    peers: whole.nullable(),
    pending: whole.nullable(),
    idle: z.boolean().meta({ description: 'The network rests, since nothing waits to become final' }),
    nextHeartbeatAt: whole.nullable().meta({ description: 'When an idle network is due to make its next block' }),
    supply: total,
    circulating: total.meta({ description: "The supply less the reserves that this explorer's operator names" }),
    transactions: whole.meta({ description: 'Occurrences on the canonical chain, coinbases included' }),
    accounts: whole,
    ready: z.boolean(),
    problems: z.array(z.string()).meta({ description: 'Why it is not ready, as sentences' }),
    warnings: z.array(WarningAnswer).meta({
      description:
        'What is wrong with the network, most serious first. If the node cannot say, it is empty and `problems` is not',
    }),
    faucet: z.boolean().meta({ description: 'Whether POST /faucet hands out funds' }),
    readOnly: z
      .boolean()
      .nullable()
      .meta({ description: 'Whether this server refuses transfers. Null on a replica that cannot reach its node' }),
  })
  .meta({ id: 'Status' })

export const BlockAnswer = z
  .object({
    hash,
    depth: whole,
    previousBlockHash: hash.nullable(),
    merkleRoot: z.string().nullable(),
    payload: z.string().nullable(),
    timestamp: time,
    nonce: whole.nullable().meta({ description: 'Under proof of work' }),
    producer: address.nullable(),
    signature: z.string().nullable(),
    transactionCount: whole,
    volume: total.meta({ description: 'The sum of its transfers, as a decimal string' }),
    size: whole.meta({ description: 'Bytes of JSON' }),
    canonical: z.boolean(),
    confirmations: whole.meta({ description: '1 for the tip, 0 for an orphan' }),
    replacedBy: hash
      .nullable()
      .meta({ description: "For an orphan, the canonical block at the orphan's depth, if there is one" }),
    ...firmness,
    vote: vote.meta({ description: `Its producer's vote: ${VOTE}` }),
  })
  .meta({ id: 'Block' })

export const TransactionAnswer = z
  .object({
    hash,
    type: z.union([z.literal(0), z.literal(1)]).meta({ description: '0 coinbase, 1 transfer' }),
    from: address.nullable(),
    to: address,
    amount: whole,
    payload: z.string(),
    hidden: z.boolean().meta({ description: "This explorer's operator hid its payload, so `payload` is empty" }),
    nonce: whole,
    network: hash.nullable(),
    signature: z.string().nullable(),
    status: z.enum(['pending', 'confirmed', 'orphaned', 'dropped']),
    blockHash: hash.nullable(),
    depth: whole.nullable(),
    position: whole.nullable(),
    timestamp: time,
    confirmations: whole,
    ...firmness,
    occurrences: whole.meta({ description: 'How often this hash stands on the canonical chain' }),
    minting: z.boolean().meta({ description: 'A classic transfer to oneself, which creates its amount' }),
    record: z.boolean().meta({ description: 'A transfer of 0 to oneself, which only stores its payload' }),
    seenAt: whole.nullable().meta({ description: 'When a pending or dropped transfer entered the pool' }),
    dropReason: z.string().nullable(),
    waitingForNonce: whole
      .nullable()
      .meta({ description: "The sender's lowest missing nonce, while that gap holds a pending transfer back" }),
    replacedIn: z.array(hash).meta({
      description: `The orphaned blocks that hold it, whatever its status is now: the deepest ${LIMITS.replacedInBlocks}, deepest first`,
    }),
  })
  .meta({ id: 'Transaction' })

export const SubmitAnswer = z
  .object({
    hash,
    status: z.enum(['pending', 'confirmed']),
    known: z.boolean().meta({ description: 'It was pending or confirmed already, so this post changed nothing' }),
  })
  .meta({ id: 'Submitted' })

export const TransactionDetailAnswer = TransactionAnswer.extend({
  balances: z
    .array(z.object({ address, before: whole, after: whole }))
    .meta({ description: 'Of each account that a confirmed transaction names, sender first' }),
}).meta({ id: 'TransactionDetail' })

export const AddressTransactionAnswer = TransactionAnswer.extend({
  direction: z.enum(['in', 'out', 'self']),
  balanceAfter: whole,
}).meta({ id: 'AddressTransaction' })

export const AddressAnswer = z
  .object({
    address,
    name: z.string().nullable().meta({ description: "The public name that this explorer's operator gave it" }),
    isAddress: z.boolean().meta({ description: 'False for a classic account under text that no key can spend from' }),
    balance: whole,
    nonce: whole,
    nextNonce: z
      .number()
      .meta({ description: 'Counts the pool, unless a depth was asked for or a replica cannot reach its node' }),
    transactionCount: whole,
    emptyCount: whole.meta({ description: 'How many of those are rewards or incoming transfers of 0' }),
    received: total,
    sent: total,
  })
  .meta({ id: 'Address' })

export const BalancePointAnswer = z
  .object({ depth: whole, timestamp: time, balance: whole })
  .meta({ id: 'BalancePoint' })

export const ProofAnswer = z
  .object({
    header,
    position: whole,
    count: whole,
    path: z.array(z.string()).meta({ description: 'The sibling nodes in base64, from the leaf upward' }),
    blockHash: hash,
    blockSignature: z.string().nullable(),
    transaction: z.record(z.string(), z.unknown()).meta({ description: 'The transaction as it was signed' }),
    coinbase: z
      .object({ transaction: z.record(z.string(), z.unknown()), path: z.array(z.string()) })
      .nullable()
      .meta({ description: 'The proof of position 0, whose `to` signed the header. Null for genesis' }),
  })
  .meta({ id: 'Proof' })

export const ProducerAnswer = z
  .object({
    address,
    blocks: whole,
    missedSlots: whole.nullable().meta({
      description:
        'Its due slots without a block, from block 1 to the tip. Null without slots, or if that cannot be told',
    }),
    lastDepth: whole.nullable(),
    lastTimestamp: time,
  })
  .meta({ id: 'Producer' })

export const AuthorityAnswer = z
  .object({
    address,
    since: whole.meta({ description: 'The first depth of this term' }),
    until: whole.nullable().meta({ description: 'Its last depth, whose block removed it. Null for a current member' }),
    lastDepth: whole.nullable().meta({ description: "Of the key's last canonical block, in any term" }),
    lastTimestamp: time,
    away: z.boolean().nullable().meta({ description: 'It missed its last three turns. Null if the node cannot tell' }),
    vote: vote.meta({ description: `Its standing vote: ${VOTE}` }),
  })
  .meta({ id: 'Authority' })

export const EvidenceAnswer = z
  .object({
    producer: address,
    kind: z.enum(['same-slot', 'contradiction', 'certificate']),
    seenAt: whole.meta({ description: 'When this node found it' }),
    headers: z
      .array(z.object({ hash, header, signature: z.string() }))
      .meta({ description: 'The two that it signed. For `certificate`, each `header` is a commitment' }),
  })
  .meta({ id: 'Evidence' })

export const PeerAnswer = z
  .object({
    address: z.string(),
    direction: z.enum(['inbound', 'outbound']),
    plain: z.boolean().meta({ description: 'It announced no extension, as the original does' }),
    version: z.string().nullable().meta({ description: 'The version that it claims. Null if it names none' }),
    depth: whole.nullable(),
    connectedAt: whole,
  })
  .meta({ id: 'Peer' })

export const ForkAnswer = z
  .object({
    forkDepth: whole.meta({ description: 'The depth of the last shared block' }),
    forkHash: hash,
    oldTip: tip,
    newTip: tip,
    at: whole.meta({ description: 'When this node switched' }),
  })
  .meta({ id: 'Fork' })

export const StatsAnswer = z
  .object({
    points: z
      .array(
        z.object({
          depth: whole.meta({ description: 'The last block of this span' }),
          timestamp: time,
          blocks: whole,
          transfers: whole,
          blockTime: z.number().nullable().meta({ description: 'Mean milliseconds between blocks in this span' }),
          supply: total,
          accounts: whole,
        }),
      )
      .meta({ description: 'Spans of blocks, oldest first' }),
    blockTime: z.number().nullable().meta({ description: 'Mean milliseconds between the last 100 blocks' }),
    hashRate: z
      .number()
      .nullable()
      .meta({ description: 'Hashes a second that those blocks imply, under proof of work' }),
  })
  .meta({ id: 'Stats' })

export const ReorgAnswer = z
  .object({ forkDepth: whole, removed: z.array(hash).meta({ description: 'The replaced blocks, lowest first' }) })
  .meta({ id: 'Reorg' })

export interface List<Item> {
  items: Item[]
  /** The cursor of the following page, or null at the end. */
  next: string | null
  total: number
  /** How many rows of the list stand before this page. */
  offset: number
}

export function listOf<Item extends z.ZodType>(item: Item): z.ZodType<List<z.infer<Item>>> {
  return z.object({ items: z.array(item), next: z.string().nullable(), total: whole, offset: whole })
}

export type NetworkAnswer = z.infer<typeof NetworkAnswer>
export type WarningAnswer = z.infer<typeof WarningAnswer>
export type StatusAnswer = z.infer<typeof StatusAnswer>
export type BlockAnswer = z.infer<typeof BlockAnswer>
export type TransactionAnswer = z.infer<typeof TransactionAnswer>
/** A transaction as the node alone describes it, in the `pending` and `dropped` events. Orphans are in the index. */
export type PoolTransaction = Omit<TransactionAnswer, 'replacedIn'>
export type SubmitAnswer = z.infer<typeof SubmitAnswer>
export type TransactionDetailAnswer = z.infer<typeof TransactionDetailAnswer>
export type AddressTransactionAnswer = z.infer<typeof AddressTransactionAnswer>
export type AddressAnswer = z.infer<typeof AddressAnswer>
export type BalancePointAnswer = z.infer<typeof BalancePointAnswer>
export type ProofAnswer = z.infer<typeof ProofAnswer>
export type ProducerAnswer = z.infer<typeof ProducerAnswer>
export type AuthorityAnswer = z.infer<typeof AuthorityAnswer>
export type EvidenceAnswer = z.infer<typeof EvidenceAnswer>
export type PeerAnswer = z.infer<typeof PeerAnswer>
export type ForkAnswer = z.infer<typeof ForkAnswer>
export type StatsAnswer = z.infer<typeof StatsAnswer>
export type ReorgAnswer = z.infer<typeof ReorgAnswer>
