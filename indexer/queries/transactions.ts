import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import { decodeWtf8 } from '../../node/protocol/ids'
import { COINBASE, isRecord, TRANSFER, type Hash } from '../../node/protocol/types'
import type { TransactionAnswer, TransactionDetailAnswer } from '../answers'
import { accountText, keyOf } from '../database/codec'
import type { Parameter } from '../database/database'
import { FLAG, integerList } from '../database/tables'
import type { Span } from './paging'
import { withReplacedIn } from './replaced-in'
import type { Snapshot } from './snapshot'

export interface TransactionRow {
  id: number
  hash: Uint8Array
  sender: Uint8Array | null
  recipient: Uint8Array
  amount: number
  nonce: number
  payload: Uint8Array
  signature: Uint8Array | null
  flags: number
  block_hash: Uint8Array
  depth: number
  timestamp: number | null
  position: number
  occurrences: number
}

interface DetailRow extends TransactionRow {
  sender_before: number | null
  sender_after: number | null
  recipient_before: number | null
  recipient_after: number | null
}

/** These two go around a FROM that names `transactions t`. */
export const TRANSACTION_COLUMNS = `
  t.id, t.hash, s.address AS sender, r.address AS recipient, t.amount, t.nonce, t.payload, t.signature, t.flags,
  b.hash AS block_hash, b.depth, b.timestamp, t.id - b.first_transaction AS position,
  (SELECT o.occurrence FROM transactions o WHERE o.hash_key = t.hash_key AND o.hash = t.hash
   ORDER BY o.occurrence DESC LIMIT 1) AS occurrences`
export const TRANSACTION_JOINS = `
  LEFT JOIN blocks b ON b.id = t.block_id
  LEFT JOIN accounts s ON s.id = t.sender_id
  LEFT JOIN accounts r ON r.id = t.recipient_id`

const balanceColumns = (side: string): string => `
  (SELECT e.balance FROM entries e WHERE e.account_id = t.${side}_id AND e.sequence = t.${side}_entry - 1) AS ${side}_before,
  (SELECT e.balance FROM entries e WHERE e.account_id = t.${side}_id AND e.sequence = t.${side}_entry) AS ${side}_after`

const SELECT = `SELECT ${TRANSACTION_COLUMNS} FROM transactions t ${TRANSACTION_JOINS}`
const SELECT_DETAIL = `SELECT ${TRANSACTION_COLUMNS}, ${balanceColumns('sender')}, ${balanceColumns('recipient')}
                       FROM transactions t ${TRANSACTION_JOINS}`
const BY_HASH = 't.hash_key = ? AND t.hash = ?'
const DETAIL_BY_ID = `${SELECT_DETAIL} WHERE t.id = ?`
const FIRST_OCCURRENCE = `${SELECT_DETAIL} WHERE ${BY_HASH} AND t.occurrence = 1`
const IN_AN_ORPHAN = `${SELECT_DETAIL} WHERE ${BY_HASH} AND t.occurrence = 0 ORDER BY b.depth, b.hash, t.id LIMIT 1`

export function toTransaction(
  { totals, network }: Snapshot,
  row: TransactionRow,
): Omit<TransactionAnswer, 'replacedIn'> {
  const from = row.sender && accountText(row.sender)
  const to = accountText(row.recipient)
  const canonical = row.id >= 0
  return {
    hash: toBase64(row.hash),
    type: from === null ? COINBASE : TRANSFER,
    from,
    to,
    amount: row.amount,
    payload: decodeWtf8(row.payload),
    nonce: row.nonce,
    network: row.flags & FLAG.namesNetwork ? network.genesis : null,
    signature: row.signature && toBase64(row.signature),
    status: canonical ? 'confirmed' : 'orphaned',
    blockHash: toBase64(row.block_hash),
    depth: row.depth,
    position: row.position,
    timestamp: row.timestamp,
    confirmations: canonical ? totals.depth - row.depth + 1 : 0,
    occurrences: row.occurrences,
    minting: (row.flags & FLAG.mints) !== 0,
    record: isRecord({ from, to, amount: row.amount }),
    seenAt: null,
    dropReason: null,
    waitingForNonce: null,
  }
}

async function select(snapshot: Snapshot, where: string, ...parameters: Parameter[]): Promise<TransactionAnswer[]> {
  const rows = await snapshot.session.rows<TransactionRow>(`${SELECT} WHERE ${where}`, ...parameters)
  return withReplacedIn(
    snapshot,
    rows.map((row) => toTransaction(snapshot, row)),
  )
}

async function detail(
  snapshot: Snapshot,
  sql: string,
  ...parameters: Parameter[]
): Promise<TransactionDetailAnswer | undefined> {
  const [row] = await snapshot.session.rows<DetailRow>(sql, ...parameters)
  if (!row) return undefined
  const answer = (await withReplacedIn(snapshot, [toTransaction(snapshot, row)]))[0]!
  const balances: TransactionDetailAnswer['balances'] = []
  if (row.sender_after !== null && answer.from !== answer.to) {
    balances.push({ address: answer.from!, before: row.sender_before ?? 0, after: row.sender_after })
  }
  if (row.recipient_after !== null) {
    balances.push({ address: answer.to, before: row.recipient_before ?? 0, after: row.recipient_after })
  }
  return Object.assign(answer, { balances })
}

function hashParameters(hash: Hash): Parameter[] {
  const bytes = fromBase64(hash)
  return [keyOf(bytes), bytes]
}

export function transactionsIn(snapshot: Snapshot, { low, high }: Span): Promise<TransactionAnswer[]> {
  return select(snapshot, 't.id BETWEEN ? AND ? ORDER BY t.id', low, high)
}

/** Newest first. */
export function transactionsById(snapshot: Snapshot, ids: number[]): Promise<TransactionAnswer[]> {
  return select(snapshot, `t.id ${snapshot.session.dialect.amongIntegers} ORDER BY t.id DESC`, integerList(ids))
}

export function occurrencesIn(snapshot: Snapshot, hash: Hash, { low, high }: Span): Promise<TransactionAnswer[]> {
  return select(
    snapshot,
    `${BY_HASH} AND t.occurrence BETWEEN ? AND ? ORDER BY t.occurrence`,
    ...hashParameters(hash),
    low,
    high,
  )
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
  const sql = 'SELECT id FROM transactions WHERE id BETWEEN ? AND ? AND hash = ? ORDER BY id LIMIT 1'
  return (await session.rows<{ id: number }>(sql, low, high, fromBase64(hash)))[0]?.id
}
