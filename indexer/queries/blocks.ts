import { decodeWtf8 } from '../../node/protocol/ids'
import type { Hash } from '../../node/protocol/types'
import { BlockAnswer, type ForkAnswer, type List } from '../answers'
import { accountText, hashKey, hashParameters } from '../database/codec'
import { integerList, orNull, pick, selectFrom, subquery, table, type RowOf } from '../database/sql'
import { withNumbers, type Row } from '../database/tables'
import type { Paging } from '../parameters'
import { Problem } from '../problem'
import { answerMaker, columnsInAnswer } from './answer-from-row'
import { densePage, type Span } from './paging'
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

function toFound(snapshot: Snapshot, row: BlockRow): FoundBlock {
  const transactions = { low: row.firstTransaction, high: row.firstTransaction + row.transactionCount - 1 }
  return { answer: toAnswer(snapshot, row), transactions, supply: row.supply, accounts: row.accounts }
}

export async function canonicalBlocks(snapshot: Snapshot, { low, high }: Span): Promise<FoundBlock[]> {
  return (await snapshot.session.rows(IN_SPAN, low, high)).map((row) => toFound(snapshot, row))
}

export async function blocksAt(snapshot: Snapshot, depths: number[]): Promise<FoundBlock[]> {
  const sql = select(`WHERE ${b.id} ${snapshot.session.dialect.amongIntegers} ORDER BY ${b.id}`)
  return (await snapshot.session.rows(sql, integerList(depths))).map((row) => toFound(snapshot, row))
}

export async function blockAt(snapshot: Snapshot, depth: number): Promise<FoundBlock | undefined> {
  const row = await snapshot.session.row(BY_DEPTH, depth)
  return row && toFound(snapshot, row)
}

export async function blockByHash(snapshot: Snapshot, hash: Hash): Promise<FoundBlock | undefined> {
  const row = await snapshot.session.row(BY_HASH, ...hashParameters(hash))
  return row && toFound(snapshot, row)
}

/** The block that a cursor names by its depth and its hash's key. */
export async function cursorBlock(snapshot: Snapshot, depth: number, key: number): Promise<FoundBlock> {
  const block = await blockAt(snapshot, depth)
  if (block && hashKey(block.answer.hash) === key) return block
  throw new Problem('cursor-expired', 'A fork has replaced the block of this cursor. Start again.')
}

const TOTALS = {
  depth: true,
  timestamp: true,
  supply: true,
  accounts: true,
  dayNumber: true,
  dayAccounts: true,
  dayVolume: true,
} as const

/** What a canonical block stores of the chain and of its day. `transactions` counts all up to its last. */
export type BlockTotals = Pick<Row<'Block'>, keyof typeof TOTALS> & { transactions: number }

/** By depth, lowest first. */
export async function totalsAt({ session }: Snapshot, depths: number[]): Promise<Map<number, BlockTotals>> {
  const select = { ...TOTALS, firstTransaction: true, transactionCount: true }
  const rows = withNumbers(
    await session.prisma.block.findMany({ where: { id: { in: depths } }, orderBy: { id: 'asc' }, select }),
  )
  return new Map(rows.map((row) => [row.depth, { transactions: row.firstTransaction + row.transactionCount, ...row }]))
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
  return (await snapshot.session.row(FIRST_TRANSACTION, depth + 1))!.firstTransaction
}

/** The switches of branch that this node has made, newest first. */
export function forksPage({ session, totals }: Snapshot, paging: Paging = {}): Promise<List<ForkAnswer>> {
  const load = async ({ low, high }: Span): Promise<ForkAnswer[]> => {
    const forks = await session.prisma.fork.findMany({ where: { id: { gte: low, lte: high } }, orderBy: { id: 'asc' } })
    return withNumbers(forks).map((fork) => ({
      forkDepth: fork.forkDepth,
      forkHash: fork.forkHash,
      oldTip: { depth: fork.oldDepth, hash: fork.oldHash },
      newTip: { depth: fork.newDepth, hash: fork.newHash },
      at: fork.at,
    }))
  }
  return densePage({ kind: 'fork', low: 0, high: totals.forks - 1, order: 'descending', load }, paging)
}
