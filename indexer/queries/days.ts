// Daily figures. Each block stores its day's totals so far, so a day is read from its last block and the one before it.
import { LIMITS } from '../../node/protocol/limits'
import type { List } from '../answers'
import { withNumbers } from '../database/tables'
import type { DayFilter, Paging } from '../parameters'
import type { DayAnswer } from '../report-answers'
import { densePage, everyNumber, sizeOf, type Span } from './paging'
import { checkHasTimes, depthsIn, firstBlocksReaching } from './range'
import type { Snapshot } from './snapshot'

async function loadDays(snapshot: Snapshot, { low, high }: Span): Promise<DayAnswer[]> {
  const starts = await firstBlocksReaching(snapshot, 'dayNumber', everyNumber({ low, high: high + 1 }))
  const rows = await snapshot.session.prisma.block.findMany({
    where: { id: { in: starts.map((depth) => Math.max(0, depth - 1)) } },
    select: {
      depth: true,
      timestamp: true,
      firstTransaction: true,
      transactionCount: true,
      accounts: true,
      dayAccounts: true,
      dayVolume: true,
    },
  })
  const blocks = new Map(withNumbers(rows).map((row) => [row.depth, row]))
  // Genesis holds no transfer, and every other block holds one reward.
  const transfersAndGenesis = (depth: number): number => {
    const block = blocks.get(Math.max(0, depth))!
    return block.firstTransaction + block.transactionCount - block.depth
  }
  return starts.slice(1).map((end, at) => {
    const [fromDepth, toDepth] = [starts[at]!, end - 1]
    const last = blocks.get(toDepth)!
    return {
      date: new Date(last.timestamp!).toISOString().split('T')[0]!,
      blocks: end - fromDepth,
      transfers: transfersAndGenesis(toDepth) - transfersAndGenesis(fromDepth - 1),
      volume: last.dayVolume,
      activeAccounts: last.dayAccounts,
      newAccounts: last.accounts - (blocks.get(fromDepth - 1)?.accounts ?? 0),
      fromDepth,
      toDepth,
    }
  })
}

async function dayNumbersIn({ session }: Snapshot, depths: Span): Promise<Span> {
  if (sizeOf(depths) === 0) return { low: 0, high: -1 }
  const ends = await session.prisma.block.findMany({
    where: { id: { in: [depths.low, depths.high] } },
    orderBy: { id: 'asc' },
    select: { dayNumber: true },
  })
  return { low: Number(ends[0]!.dayNumber), high: Number(ends.at(-1)!.dayNumber) }
}

/** Each UTC day that has a block in the range, whole. */
export async function daysPage(snapshot: Snapshot, query: Paging & DayFilter): Promise<List<DayAnswer>> {
  checkHasTimes(snapshot, 'So there are no days. /stats has figures by depth.')
  const numbers = await dayNumbersIn(snapshot, await depthsIn(snapshot, query))
  const order = query.order === 'desc' ? 'descending' : 'ascending'
  const load = (span: Span): Promise<DayAnswer[]> => loadDays(snapshot, span)
  return densePage(
    { kind: `day-${order}`, ...numbers, order, load },
    { ...query, limit: query.limit ?? LIMITS.pageSize },
  )
}
