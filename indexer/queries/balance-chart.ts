// The points of a balance chart. Each is the balance after a block, never one from the middle of it.
import type { BalancePointAnswer } from '../answers'
import { closingBalances, extremesOf, RUN_ENTRIES, type ClosingBalance } from '../database/balance-extremes'
import { integerList, selectFrom, table } from '../database/sql'
import { withNumbers } from '../database/tables'
import type { Range } from '../parameters'
import { accountStateAfter, firstEntriesReaching, sequencesIn, type AccountState } from './accounts'
import { blockAt, totalsAt } from './blocks'
import { atSequences, WITH_TRANSACTION } from './history'
import { between, sizeOf, spread, type Span } from './paging'
import { depthsIn, transactionIdsIn } from './range'
import type { Snapshot } from './snapshot'

/** A short history is drawn whole, if that takes no more points than this. */
const MOST_POINTS = 120
/** Any other is drawn by its balance at so many depths, and by its extremes. */
const SAMPLES = 80

const [e, t, b] = [table('Entry', 'e'), table('Transaction', 't'), table('Block', 'b')]
const selectPoints = selectFrom(
  'balancePoints',
  { depth: b.depth, timestamp: b.timestamp, balance: e.balance },
  `${WITH_TRANSACTION} LEFT JOIN ${b} ON ${b.id} = ${t.blockId}`,
)

export function pointsAt(
  { session }: Snapshot,
  account: AccountState,
  sequences: number[],
): Promise<BalancePointAnswer[]> {
  return session.rows(selectPoints(atSequences(session)), account.id, integerList(new Set(sequences)))
}

/** The highest and the lowest of the stored runs that end among these sequences. */
async function storedExtremes({ session }: Snapshot, accountId: number, ends: Span): Promise<ClosingBalance[]> {
  const { balanceExtremes } = session.prisma
  const where = { accountId, lastSequence: between(ends) }
  const earliest = { lastSequence: 'asc' } as const
  const top = withNumbers(await balanceExtremes.findFirst({ where, orderBy: [{ highest: 'desc' }, earliest] }))
  const bottom = withNumbers(await balanceExtremes.findFirst({ where, orderBy: [{ lowest: 'asc' }, earliest] }))
  if (!top || !bottom) return []
  return [
    { sequence: top.highestSequence, balance: top.highest },
    { sequence: bottom.lowestSequence, balance: bottom.lowest },
  ]
}

/** Closing balances among which are the highest and the lowest. Only the entries outside whole runs are read. */
async function candidates(snapshot: Snapshot, { id }: AccountState, { low, high }: Span): Promise<ClosingBalance[]> {
  const beforeRuns = Math.ceil((low - 1) / RUN_ENTRIES) * RUN_ENTRIES
  const endOfRuns = high - (high % RUN_ENTRIES)
  return [
    ...(await closingBalances(snapshot.session, id, { low, high: beforeRuns })),
    ...(await storedExtremes(snapshot, id, { low: beforeRuns + 1, high: endOfRuns })),
    ...(await closingBalances(snapshot.session, id, { low: endOfRuns + 1, high })),
  ]
}

/** The entries that held at depths spread evenly, so that a balance which lasted long is never missed. */
async function samples(snapshot: Snapshot, account: AccountState, { low, high }: Span): Promise<number[]> {
  const ends = await pointsAt(snapshot, account, [low, high])
  const blocks = await totalsAt(snapshot, spread({ low: ends[0]!.depth, high: ends.at(-1)!.depth }, SAMPLES))
  const following = Array.from(blocks.values(), ({ transactions }) => transactions)
  return (await firstEntriesReaching(snapshot, account, 'transactionId', following)).map((sequence) => sequence - 1)
}

async function drawnEntries(snapshot: Snapshot, account: AccountState, sequences: Span): Promise<number[]> {
  const isShort = sizeOf(sequences) <= RUN_ENTRIES
  const balances = isShort
    ? await closingBalances(snapshot.session, account.id, sequences)
    : await candidates(snapshot, account, sequences)
  // A range's opening balance may need a point too.
  if (isShort && balances.length + Number(sequences.low > 1) <= MOST_POINTS)
    return balances.map(({ sequence }) => sequence)
  const { highest, lowest } = extremesOf(balances)
  return [...(await samples(snapshot, account, sequences)), highest.sequence, lowest.sequence]
}

export async function balancePoints(
  snapshot: Snapshot,
  account: AccountState,
  range: Range,
): Promise<BalancePointAnswer[]> {
  const depths = await depthsIn(snapshot, range)
  if (sizeOf(depths) === 0) return []
  const ids = await transactionIdsIn(snapshot, depths)
  const sequences = await sequencesIn(snapshot, account, ids)
  const points = await pointsAt(snapshot, account, await drawnEntries(snapshot, account, sequences))
  if (sequences.low === 1 || points[0]?.depth === depths.low) return points
  // The balance from before the range still held after its first block.
  const { depth, timestamp } = (await blockAt(snapshot, depths.low))!.answer
  return [{ depth, timestamp, balance: (await accountStateAfter(snapshot, account, ids.low)).balance }, ...points]
}
