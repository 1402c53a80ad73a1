import { fromBase64 } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import { formatCount } from '../../node/protocol/text'
import type { List } from '../answers'
import { keyOf } from '../database/codec'
import { ENTRIES_BEFORE, integerList } from '../database/tables'
import { Problem } from '../problem'
import type { Paging } from '../questions'
import { LAST_ENTRY, RUNNING_TOTALS, type AccountState } from './accounts'
import { blockAt } from './blocks'
import { decodeCursor, encodeCursor, readPaging } from './paging'
import type { Snapshot } from './snapshot'

export interface RichRow extends AccountState {
  address: Uint8Array
  address_key: number
}

type Rank = [balance: number, addressKey: number, id: number]

const CURSOR = 'rich'
const ordered = (way: string): string => `ORDER BY a.balance ${way}, a.address_key ${way}, a.id ${way}`
const SELECT = `SELECT a.id, a.address, a.address_key, a.entries, a.balance, ${RUNNING_TOTALS} FROM accounts a LEFT ${LAST_ENTRY}`

const rankOf = ({ balance, address_key, id }: RichRow): Rank => [balance, address_key, id]
const richestFirst = (a: RichRow, b: RichRow): number =>
  b.balance - a.balance || b.address_key - a.address_key || b.id - a.id

/** A balance has no dense number. This steps through the narrow index alone, from whichever end is nearer. */
async function rowsAt({ session, totals }: Snapshot, offset: number, count: number): Promise<RichRow[]> {
  const fromEnd = totals.accounts - offset - count
  const ids = await session.rows<{ id: number }>(
    `SELECT a.id FROM accounts a WHERE a.balance >= 0 ${ordered(fromEnd < offset ? 'ASC' : 'DESC')} LIMIT ? OFFSET ?`,
    count,
    Math.min(offset, fromEnd),
  )
  const rows = await session.rows<RichRow>(
    `${SELECT} WHERE a.id ${session.dialect.amongIntegers}`,
    integerList(ids.map(({ id }) => id)),
  )
  return rows.sort(richestFirst)
}

/** The accounts below a rank, as they stood when the chain held `transactions` transactions. */
async function rowsBelow({ session }: Snapshot, rank: Rank, transactions: number, count: number): Promise<RichRow[]> {
  const unchanged = await session.rows<RichRow>(
    `${SELECT} WHERE (a.balance, a.address_key, a.id) < (?, ?, ?) AND a.balance >= 0 AND e.transaction_id < ? ${ordered('DESC')} LIMIT ?`,
    ...rank,
    transactions,
    count,
  )
  const changed = await session.rows<RichRow>(
    `SELECT a.id, a.address, a.address_key, e.sequence AS entries, e.balance, ${RUNNING_TOTALS}
     FROM (${ENTRIES_BEFORE}) AS past
     LEFT JOIN entries e ON e.account_id = past.account_id AND e.sequence = past.entries
     LEFT JOIN accounts a ON a.id = past.account_id
     WHERE (e.balance, a.address_key, a.id) < (?, ?, ?) ORDER BY e.balance DESC, a.address_key DESC, a.id DESC LIMIT ?`,
    transactions,
    transactions,
    ...rank,
    count,
  )
  return [...unchanged, ...changed].sort(richestFirst).slice(0, count)
}

/** The state that a cursor pins: a block, by its depth and its hash's key, and the totals after it. */
type Pin = [depth: number, hashKey: number, transactions: number, accounts: number]

async function checkPin(snapshot: Snapshot, [depth, hashKey, transactions]: Pin): Promise<void> {
  const hash = (await blockAt(snapshot, depth))?.answer.hash
  if (hash === undefined || keyOf(fromBase64(hash)) !== hashKey) {
    throw new Problem('cursor-expired', 'A fork has replaced the balances of this cursor. Start again.')
  }
  if (snapshot.totals.transactions - transactions > LIMITS.richListCursorTransactions) {
    const most = formatCount(LIMITS.richListCursorTransactions)
    throw new Problem(
      'cursor-expired',
      `The chain has grown by more than ${most} transactions since this cursor. Start again.`,
    )
  }
}

function toPage(items: RichRow[], pin: Pin, offset: number): List<RichRow> {
  const [total, end] = [pin[3], offset + items.length]
  const next = items.length > 0 && end < total ? encodeCursor(CURSOR, ...pin, end, ...rankOf(items.at(-1)!)) : null
  return { items, next, total, offset }
}

/** Balances move as the chain grows, so a cursor pins the state of the first page. No account repeats or is skipped. */
export async function richPage(snapshot: Snapshot, paging: Paging): Promise<List<RichRow>> {
  const { limit, skip } = readPaging(paging)
  if (paging.cursor === undefined) {
    const { depth, tipHash, transactions, accounts } = snapshot.totals
    const offset = Math.min(skip, accounts)
    const items = await rowsAt(snapshot, offset, Math.min(limit, accounts - offset))
    return toPage(items, [depth, keyOf(fromBase64(tipHash)), transactions, accounts], offset)
  }
  const numbers = decodeCursor(CURSOR, paging.cursor, 8)
  const [pin, offset, rank] = [numbers.slice(0, 4) as Pin, numbers[4]!, numbers.slice(5) as Rank]
  await checkPin(snapshot, pin)
  return toPage(await rowsBelow(snapshot, rank, pin[2], limit), pin, offset)
}
