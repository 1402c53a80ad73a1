// Daily figures. Each block stores its day's totals so far, so a day is read from its last block and the one before it.
import { LIMITS } from '../../node/protocol/limits'
import { DAY_MS } from '../../node/support/time-units'
import type { List } from '../answers'
import type { DayFilter, Paging } from '../parameters'
import type { DayAnswer } from '../report-answers'
import { totalsAt } from './blocks'
import { densePage, sizeOf, spread, type Span } from './paging'
import { checkHasTimes, depthsIn, firstBlocksReaching } from './range'
import type { Snapshot } from './snapshot'

async function loadDays(snapshot: Snapshot, { low, high }: Span): Promise<DayAnswer[]> {
  const starts = await firstBlocksReaching(snapshot, 'dayNumber', spread({ low, high: high + 1 }))
  const lastDepths = starts.map((depth) => Math.max(0, depth - 1))
  const blocks = await totalsAt(snapshot, lastDepths)
  // Genesis holds no transfer, and every other block holds one reward.
  const transfersAndGenesis = (depth: number): number => {
    const block = blocks.get(Math.max(0, depth))!
    return block.transactions - block.depth
  }
  const today = Math.floor(Date.now() / DAY_MS) * DAY_MS
  return starts.slice(1).map((end, at) => {
    const [fromDepth, toDepth] = [starts[at]!, end - 1]
    const last = blocks.get(toDepth)!
    return {
      date: new Date(last.timestamp!).toISOString().split('T')[0]!,
      complete: toDepth < snapshot.totals.depth || last.timestamp! < today,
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

async function dayNumbersIn(snapshot: Snapshot, depths: Span): Promise<Span> {
  if (sizeOf(depths) === 0) return { low: 0, high: -1 }
  const ends = await totalsAt(snapshot, [depths.low, depths.high])
  return { low: ends.get(depths.low)!.dayNumber, high: ends.get(depths.high)!.dayNumber }
}

/** Each UTC day that has a block in the range, whole. */
export async function daysPage(snapshot: Snapshot, query: Paging & DayFilter = {}): Promise<List<DayAnswer>> {
  checkHasTimes(snapshot, 'So there are no days. /stats has figures by depth.')
  const numbers = await dayNumbersIn(snapshot, await depthsIn(snapshot, query))
  const order = query.order === 'desc' ? 'descending' : 'ascending'
  const load = (span: Span): Promise<DayAnswer[]> => loadDays(snapshot, span)
  const paging = { ...query, limit: query.limit ?? LIMITS.pageSize }
  return densePage({ kind: `day-${order}`, ...numbers, order, load }, paging)
}
