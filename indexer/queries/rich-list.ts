import { fromBase64 } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import { formatCount } from '../../node/protocol/text'
import type { List } from '../answers'
import { keyOf } from '../database/codec'
import { ENTRIES_BEFORE } from '../database/entries-since'
import { integerList, pick, selectFrom, table, type RowOf } from '../database/sql'
import { Problem } from '../problem'
import type { Paging } from '../questions'
import { LAST_ENTRY, STATE_COLUMNS } from './accounts'
import { blockAt } from './blocks'
import { decodeCursor, encodeCursor, readPaging } from './paging'
import type { Snapshot } from './snapshot'

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]
const COLUMNS = { ...STATE_COLUMNS, ...pick(a, ['address', 'addressKey']) }

export type RichRow = RowOf<typeof COLUMNS>

type Rank = [balance: number, addressKey: number, id: number]

const CURSOR = 'rich'

const selectAccounts = selectFrom('richAccounts', COLUMNS, `${a} ${LAST_ENTRY}`)

/** Takes a rank and a limit. */
const belowRank = (balance: string): string =>
  `(${balance}, ${a.addressKey}, ${a.id}) < (?, ?, ?) ORDER BY ${balance} DESC, ${a.addressKey} DESC, ${a.id} DESC LIMIT ?`
const UNCHANGED_BELOW = selectAccounts(`WHERE ${a.balance} >= 0 AND ${e.transactionId} < ? AND ${belowRank(a.balance)}`)
const CHANGED_BELOW = selectFrom(
  'pastBalances',
  COLUMNS,
  `(${ENTRIES_BEFORE}) AS past
   LEFT JOIN ${e} ON ${e.accountId} = past.account_id AND ${e.sequence} = past.entries
   LEFT JOIN ${a} ON ${a.id} = past.account_id`,
)(`WHERE ${belowRank(e.balance)}`)

const rankOf = ({ balance, addressKey, id }: RichRow): Rank => [balance, addressKey, id]
const richestFirst = (x: RichRow, y: RichRow): number =>
  y.balance - x.balance || y.addressKey - x.addressKey || y.id - x.id

/** Ranks are not stored, so this steps through the index of balances, from whichever end is nearer. */
async function rowsAt({ session, totals }: Snapshot, offset: number, count: number): Promise<RichRow[]> {
  const fromEnd = totals.accounts - offset - count
  const order = fromEnd < offset ? 'asc' : 'desc'
  const accounts = await session.prisma.account.findMany({
    where: { balance: { gte: 0 } },
    orderBy: [{ balance: order }, { addressKey: order }, { id: order }],
    skip: Math.min(offset, fromEnd),
    take: count,
    select: { id: true },
  })
  const sql = selectAccounts(`WHERE ${a.id} ${session.dialect.amongIntegers}`)
  return (await session.rows(sql, integerList(accounts.map(({ id }) => Number(id))))).sort(richestFirst)
}

/** The accounts below a rank, as they stood when the chain held `transactions` transactions. */
async function rowsBelow({ session }: Snapshot, rank: Rank, transactions: number, count: number): Promise<RichRow[]> {
  const unchanged = await session.rows(UNCHANGED_BELOW, transactions, ...rank, count)
  const changed = await session.rows(CHANGED_BELOW, transactions, transactions, ...rank, count)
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
