import { fromBase64 } from '../../node/protocol/bytes'
import { decodeWtf8 } from '../../node/protocol/ids'
import type { Hash } from '../../node/protocol/types'
import { BlockAnswer } from '../answers'
import { accountText, keyOf } from '../database/codec'
import type { Parameter } from '../database/database'
import type { Sql } from '../database/handwritten'
import { integerList, orNull, pick, selectFrom, subquery, table, type RowOf } from '../database/sql'
import { answerMaker, columnsInAnswer } from './answer-from-row'
import type { Span } from './paging'
import { firmnessOf, type Snapshot } from './snapshot'

export interface FoundBlock {
  answer: BlockAnswer
  /** The ids of its transactions. */
  transactions: Span
  /** This and `accounts` are the chain's totals after a canonical block. */
  supply: string
  accounts: number
}

const [b, producer, winner] = [table('Block', 'b'), table('Account', 'p'), table('Block', 'w')]

const COLUMNS = {
  ...columnsInAnswer(b, BlockAnswer),
  ...pick(b, ['id', 'firstTransaction', 'supply', 'accounts']),
  previousBlockHash: b.parentHash,
  producer: orNull(producer.address),
  replacedBy: subquery(winner.hash, `FROM ${winner} WHERE ${b.id} < 0 AND ${winner.id} = ${b.depth}`),
}
type BlockRow = RowOf<typeof COLUMNS>

const select = selectFrom('blocks', COLUMNS, `${b} LEFT JOIN ${producer} ON ${producer.id} = ${b.producerId}`)
const IN_SPAN = select(`WHERE ${b.id} BETWEEN ? AND ? ORDER BY ${b.id}`)
const BY_DEPTH = select(`WHERE ${b.id} = ? LIMIT 1`)
const BY_HASH = select(`WHERE ${b.hashKey} = ? AND ${b.hash} = ? LIMIT 1`)
const FIRST_TRANSACTION = selectFrom('blockStart', pick(b, ['firstTransaction']), b)(`WHERE ${b.id} = ? LIMIT 1`)

const toAnswer = answerMaker<BlockAnswer, BlockRow>(BlockAnswer, (snapshot, row) => ({
  payload: row.payload && decodeWtf8(row.payload),
  producer: row.producer && accountText(row.producer),
  canonical: row.id >= 0,
  confirmations: row.id >= 0 ? snapshot.totals.depth - row.depth + 1 : 0,
  ...firmnessOf(snapshot, row.depth, row.id >= 0),
}))

async function find(snapshot: Snapshot, sql: Sql<BlockRow>, ...parameters: Parameter[]): Promise<FoundBlock[]> {
  return (await snapshot.session.rows(sql, ...parameters)).map((row) => ({
    transactions: { low: row.firstTransaction, high: row.firstTransaction + row.transactionCount - 1 },
    answer: toAnswer(snapshot, row),
    supply: row.supply,
    accounts: row.accounts,
  }))
}

export function canonicalBlocks(snapshot: Snapshot, { low, high }: Span): Promise<FoundBlock[]> {
  return find(snapshot, IN_SPAN, low, high)
}

export function blocksAt(snapshot: Snapshot, depths: number[]): Promise<FoundBlock[]> {
  const sql = select(`WHERE ${b.id} ${snapshot.session.dialect.amongIntegers} ORDER BY ${b.id}`)
  return find(snapshot, sql, integerList(depths))
}

export async function blockAt(snapshot: Snapshot, depth: number): Promise<FoundBlock | undefined> {
  return (await find(snapshot, BY_DEPTH, depth))[0]
}

export async function blockByHash(snapshot: Snapshot, hash: Hash): Promise<FoundBlock | undefined> {
  const bytes = fromBase64(hash)
  return (await find(snapshot, BY_HASH, keyOf(bytes), bytes))[0]
}

/** How an answer says which block its balances are as of. */
export type AsOf = Pick<BlockAnswer, 'depth' | 'hash' | 'timestamp'> & { supply: string }

export function asOfBlock({ answer: { depth, hash, timestamp }, supply }: FoundBlock): AsOf {
  return { depth, hash, timestamp, supply }
}

/** How many canonical transactions there are up to and including the block at `depth`. */
export async function transactionsThrough(snapshot: Snapshot, depth: number): Promise<number> {
  if (depth < 0) return 0
  if (depth >= snapshot.totals.depth) return snapshot.totals.transactions
  return (await snapshot.session.rows(FIRST_TRANSACTION, depth + 1))[0]!.firstTransaction
}
