import { fromBase64 } from '../../node/protocol/bytes'
import type { Hash } from '../../node/protocol/types'
import type { TransactionAnswer, TransactionDetailAnswer } from '../answers'
import { hashParameters } from '../database/codec'
import type { Parameter } from '../database/database'
import type { Sql } from '../database/handwritten'
import { integerList, selectFrom, subquery, table, type Expression, type RowOf } from '../database/sql'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'
import {
  toTransaction,
  TRANSACTION_COLUMNS,
  TRANSACTION_JOINS,
  withReplacedIn,
  type TransactionRow,
} from './transaction-row'

const [t, b, e] = [table('Transaction', 't'), table('Block', 'b'), table('Entry', 'e')]

function balanceAt(accountId: string, sequence: string): Expression<number | null> {
  return subquery(e.balance, `FROM ${e} WHERE ${e.accountId} = ${accountId} AND ${e.sequence} = ${sequence}`)
}

const DETAIL_COLUMNS = {
  ...TRANSACTION_COLUMNS,
  senderAfter: balanceAt(t.senderId, t.senderEntry),
  recipientAfter: balanceAt(t.recipientId, t.recipientEntry),
}

const selectList = selectFrom('transactions', TRANSACTION_COLUMNS, `${t} ${TRANSACTION_JOINS}`)
const selectDetail = selectFrom('transactionDetail', DETAIL_COLUMNS, `${t} ${TRANSACTION_JOINS}`)

const HAS_HASH = `${t.hashKey} = ? AND ${t.hash} = ?`
const IN_SPAN = selectList(`WHERE ${t.id} BETWEEN ? AND ? ORDER BY ${t.id}`)
const OCCURRENCES = selectList(`WHERE ${HAS_HASH} AND ${t.occurrence} BETWEEN ? AND ? ORDER BY ${t.occurrence}`)
const DETAIL_BY_ID = selectDetail(`WHERE ${t.id} = ? LIMIT 1`)
const FIRST_OCCURRENCE = selectDetail(`WHERE ${HAS_HASH} AND ${t.occurrence} = 1 LIMIT 1`)
const IN_AN_ORPHAN = selectDetail(
  `WHERE ${HAS_HASH} AND ${t.occurrence} = 0 ORDER BY ${b.depth}, ${b.hash}, ${t.id} LIMIT 1`,
)

async function list(
  snapshot: Snapshot,
  sql: Sql<TransactionRow>,
  ...parameters: Parameter[]
): Promise<TransactionAnswer[]> {
  const rows = await snapshot.session.rows(sql, ...parameters)
  return withReplacedIn(
    snapshot,
    rows.map((row) => toTransaction(snapshot, row)),
  )
}

async function detail(
  snapshot: Snapshot,
  sql: Sql<RowOf<typeof DETAIL_COLUMNS>>,
  ...parameters: Parameter[]
): Promise<TransactionDetailAnswer | undefined> {
  const row = await snapshot.session.row(sql, ...parameters)
  if (!row) return undefined
  const answer = (await withReplacedIn(snapshot, [toTransaction(snapshot, row)]))[0]!
  const balances: TransactionDetailAnswer['balances'] = []
  const { from, to, amount, minting } = answer
  const moved = from !== to || minting ? amount : 0
  if (row.senderAfter !== null && from !== to)
    balances.push({ address: from!, before: row.senderAfter + moved, after: row.senderAfter })
  if (row.recipientAfter !== null)
    balances.push({ address: to, before: row.recipientAfter - moved, after: row.recipientAfter })
  return Object.assign(answer, { balances })
}

export function transactionsIn(snapshot: Snapshot, { low, high }: Span): Promise<TransactionAnswer[]> {
  return list(snapshot, IN_SPAN, low, high)
}

/** Newest first. */
export function transactionsById(snapshot: Snapshot, ids: number[]): Promise<TransactionAnswer[]> {
  const sql = selectList(`WHERE ${t.id} ${snapshot.session.dialect.amongIntegers} ORDER BY ${t.id} DESC`)
  return list(snapshot, sql, integerList(ids))
}

export function occurrencesIn(snapshot: Snapshot, hash: Hash, { low, high }: Span): Promise<TransactionAnswer[]> {
  return list(snapshot, OCCURRENCES, ...hashParameters(hash), low, high)
}

export function transactionDetail(snapshot: Snapshot, id: number): Promise<TransactionDetailAnswer | undefined> {
  return detail(snapshot, DETAIL_BY_ID, id)
}

export function firstOccurrence(snapshot: Snapshot, hash: Hash): Promise<TransactionDetailAnswer | undefined> {
  return detail(snapshot, FIRST_OCCURRENCE, ...hashParameters(hash))
}

export function orphanedOccurrence(snapshot: Snapshot, hash: Hash): Promise<TransactionDetailAnswer | undefined> {
  return detail(snapshot, IN_AN_ORPHAN, ...hashParameters(hash))
}

/** The id of a hash's first occurrence among these transactions. */
export async function idWithin({ session }: Snapshot, hash: Hash, { low, high }: Span): Promise<number | undefined> {
  if (low > high) return undefined
  const found = await session.prisma.transaction.findFirst({
    where: { id: { gte: low, lte: high }, hash: Uint8Array.from(fromBase64(hash)) },
    orderBy: { id: 'asc' },
    select: { id: true },
  })
  return found ? Number(found.id) : undefined
}
