import { LIMITS } from '../../node/protocol/limits'
import { formatCount } from '../../node/support/text'
import type { List } from '../answers'
import { ENTRIES_BEFORE } from '../database/account-totals'
import { BalanceBands, type Slice } from '../database/balance-bands'
import { hashKey } from '../database/codec'
import { integerList, pick, selectFrom, table, type RowOf } from '../database/sql'
import { STATE_ID } from '../database/state'
import type { Paging } from '../parameters'
import { Problem } from '../problem'
import type { SupplyAnswer } from '../report-answers'
import { LAST_STATE_COLUMNS, STATE_COLUMNS } from './accounts'
import { asOfBlock, blockAt, cursorBlock, type AsOf, type FoundBlock } from './blocks'
import { decodeCursor, encodeCursor, readPaging } from './paging'
import type { Snapshot } from './snapshot'

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]
const ADDRESS_COLUMNS = pick(a, ['address', 'addressKey'])
const COLUMNS = { ...LAST_STATE_COLUMNS, ...ADDRESS_COLUMNS }

export type RichRow = RowOf<typeof COLUMNS>

type Rank = [balance: number, addressKey: number, id: number]

export type RichPage = List<RichRow> & AsOf & { previous: string | null }

const CURSORS = { below: 'rich', above: 'rich-back' }
type Side = keyof typeof CURSORS

const selectAccounts = selectFrom('richAccounts', COLUMNS, a)

const selectChanged = selectFrom(
  'pastBalances',
  { ...STATE_COLUMNS, ...ADDRESS_COLUMNS },
  `(${ENTRIES_BEFORE}) AS past
   LEFT JOIN ${e} ON ${e.accountId} = past.account_id AND ${e.sequence} = past.entries
   LEFT JOIN ${a} ON ${a.id} = past.account_id`,
)

/** Takes a rank and a limit, and finds the nearest first. */
function besideRank(balance: string, side: Side): string {
  const [comparison, order] = side === 'below' ? ['<', 'DESC'] : ['>', 'ASC']
  return `(${balance}, ${a.addressKey}, ${a.id}) ${comparison} (?, ?, ?)
          ORDER BY ${balance} ${order}, ${a.addressKey} ${order}, ${a.id} ${order} LIMIT ?`
}

const rankOf = ({ balance, addressKey, id }: RichRow): Rank => [balance, addressKey, id]
const richestFirst = (x: RichRow, y: RichRow): number =>
  y.balance - x.balance || y.addressKey - x.addressKey || y.id - x.id

/** Of `skip` accounts from one end of the list, those in whole slices need not be read. */
function passSlices(slices: Slice[], skip: number): { lastPassed: Slice | undefined; skip: number } {
  let lastPassed: Slice | undefined
  for (const slice of slices) {
    if (slice.accounts > skip) break
    skip -= slice.accounts
    lastPassed = slice
  }
  return { lastPassed, skip }
}

/** Ranks are not stored. This enters the index of balances at the nearest edge of a slice, and steps from there. */
async function rowsAt(snapshot: Snapshot, offset: number, count: number): Promise<RichRow[]> {
  const { session, totals } = snapshot
  const fromEnd = totals.accounts - offset - count
  const slices = Math.min(offset, fromEnd) > 0 ? (await loadBands(snapshot)).slices() : []
  const [down, up] = [passSlices(slices.toReversed(), offset), passSlices(slices, fromEnd)]
  const order = up.skip < down.skip ? 'asc' : 'desc'
  const accounts = await session.prisma.account.findMany({
    where: { balance: order === 'asc' ? { gt: up.lastPassed?.high ?? -1 } : { gte: 0, lt: down.lastPassed?.low } },
    orderBy: [{ balance: order }, { addressKey: order }, { id: order }],
    skip: Math.min(down.skip, up.skip),
    take: count,
    select: { id: true },
  })
  const sql = selectAccounts(`WHERE ${a.id} ${session.dialect.amongIntegers}`)
  return (await session.rows(sql, integerList(accounts.map(({ id }) => Number(id))))).sort(richestFirst)
}

/** The accounts next to a rank, as they stood when the chain held `transactions` transactions. */
async function rowsBeside(
  { session }: Snapshot,
  rank: Rank,
  side: Side,
  transactions: number,
  count: number,
): Promise<RichRow[]> {
  // Above a rank, the rank itself rules out the accounts without a balance, and must be where the index is entered.
  const hasBalance = side === 'below' ? `${a.balance} >= 0 AND` : ''
  const unchanged = selectAccounts(`WHERE ${hasBalance} ${a.lastTransaction} < ? AND ${besideRank(a.balance, side)}`)
  const changed = selectChanged(`WHERE ${besideRank(e.balance, side)}`)
  const rows = [
    ...(await session.rows(unchanged, transactions, ...rank, count)),
    ...(await session.rows(changed, transactions, transactions, ...rank, count)),
  ].sort(richestFirst)
  return side === 'below' ? rows.slice(0, count) : rows.slice(-count)
}

/** The state that a cursor pins: a block, by its depth and its hash's key, and the totals after it. */
type Pin = [depth: number, hashKey: number, transactions: number, accounts: number]

async function pinnedBlock(snapshot: Snapshot, [depth, key, transactions]: Pin): Promise<FoundBlock> {
  const block = await cursorBlock(snapshot, depth, key)
  if (snapshot.totals.transactions - transactions > LIMITS.richListCursorTransactions) {
    const most = formatCount(LIMITS.richListCursorTransactions)
    const detail = `The chain has grown by more than ${most} transactions since this cursor. Start again.`
    throw new Problem('cursor-expired', detail)
  }
  return block
}

function toPage(items: RichRow[], block: FoundBlock, pin: Pin, offset: number): RichPage {
  const [total, end] = [pin[3], offset + items.length]
  const [first, last] = [items[0], items.at(-1)]
  const next = last && end < total ? encodeCursor(CURSORS.below, ...pin, end, ...rankOf(last)) : null
  const previous = first && offset > 0 ? encodeCursor(CURSORS.above, ...pin, offset, ...rankOf(first)) : null
  return { items, next, previous, total, offset, ...asOfBlock(block) }
}

/** Balances move as the chain grows, so a cursor pins the state of the first page. No account repeats or is skipped. */
export async function richPage(snapshot: Snapshot, paging: Paging): Promise<RichPage> {
  const { limit, skip } = readPaging(paging)
  if (paging.cursor === undefined) {
    const { depth, tipHash, transactions, accounts } = snapshot.totals
    const offset = Math.min(skip, accounts)
    const items = await rowsAt(snapshot, offset, Math.min(limit, accounts - offset))
    const pin: Pin = [depth, hashKey(tipHash), transactions, accounts]
    return toPage(items, (await blockAt(snapshot, depth))!, pin, offset)
  }
  const side = paging.cursor.startsWith(CURSORS.above) ? 'above' : 'below'
  const numbers = decodeCursor(CURSORS[side], paging.cursor, 8)
  const [pin, offset, rank] = [numbers.slice(0, 4) as Pin, numbers[4]!, numbers.slice(5) as Rank]
  const block = await pinnedBlock(snapshot, pin)
  const items = await rowsBeside(snapshot, rank, side, pin[2], limit)
  return toPage(items, block, pin, side === 'below' ? offset : Math.max(0, offset - items.length))
}

const RICHEST = [1, 10, 100]

async function loadBands({ session }: Snapshot): Promise<BalanceBands> {
  const { balanceBands } = await session.prisma.indexState.findFirstOrThrow({
    where: { id: STATE_ID.readable },
    select: { balanceBands: true },
  })
  return new BalanceBands(balanceBands)
}

/** How the supply is spread over the accounts. The writer keeps the bands, so no account but the richest is read. */
export async function supplySpread(snapshot: Snapshot): Promise<SupplyAnswer> {
  const { session, totals } = snapshot
  const richest = await session.prisma.account.findMany({
    where: { balance: { gte: 0 } },
    orderBy: { balance: 'desc' },
    take: RICHEST.at(-1),
    select: { balance: true },
  })
  const counts = new Set(RICHEST.map((count) => Math.min(count, richest.length)).filter((count) => count > 0))
  return {
    ...asOfBlock((await blockAt(snapshot, totals.depth))!),
    accounts: totals.accounts,
    bands: (await loadBands(snapshot)).list().map(({ accounts, coins }, digits) => ({
      minBalance: digits === 0 ? 0 : 10 ** (digits - 1),
      maxBalance: Math.min(10 ** digits - 1, Number.MAX_SAFE_INTEGER),
      accounts,
      coins: String(coins),
    })),
    richest: Array.from(counts, (accounts) => ({
      accounts,
      coins: String(richest.slice(0, accounts).reduce((sum, { balance }) => sum + balance!, 0n)),
    })),
  }
}
