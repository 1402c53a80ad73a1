// Which times and blocks a download covers.
import type { Range } from '../../../indexer/parameters'
import { blockAt } from '../../../indexer/queries/blocks'
import type { Span } from '../../../indexer/queries/paging'
import type { Snapshot } from '../../../indexer/queries/snapshot'
import { parseTime } from '../../../indexer/time'
import { zoneOf } from '../../../indexer/zones'
import { boundOf } from '../../_ui/filters/range-words'

/** Such as `2026-11-01 to 2026-11-30 Europe/Zurich, blocks 5 to 90`. */
export function periodOf({ since, until, tz }: Range, { low, high }: Span): string {
  const blocks = high < low ? 'no blocks' : `blocks ${low} to ${high}`
  if (since === undefined && until === undefined) return blocks
  const zone = zoneOf(tz)
  const first = since === undefined ? 'up' : boundOf(since, 'start', zone)
  const last = until === undefined ? 'on' : `to ${boundOf(until, 'end', zone)}`
  return `${first} ${last} ${zone}, ${blocks}`
}

export interface PeriodEnd {
  depth: number | null
  timestamp: number | null
}

/**
 * Where a statement opens and closes. That is at the times that were asked for, if it holds every block up to them,
 * and otherwise at its first and last block. A period without blocks names the last one before it.
 */
export async function endsOf(
  snapshot: Snapshot,
  { since, until, tz }: Range,
  { low, high }: Span,
): Promise<[opening: PeriodEnd, closing: PeriodEnd]> {
  const timeOf = async (depth: number): Promise<number | null> =>
    depth < 0 ? null : ((await blockAt(snapshot, depth))?.answer.timestamp ?? null)
  const start = since === undefined ? -Infinity : parseTime(since, 'start', tz)!
  const end = until === undefined ? Infinity : parseTime(until, 'end', tz)!
  const [before, after] = [await timeOf(low - 1), await timeOf(high + 1)]
  const closes = after !== null && after >= end ? end - 1 : await timeOf(high)
  const opens = start > (before ?? -Infinity) ? start : await timeOf(low)
  return [
    { depth: high < 0 ? null : Math.min(low, high), timestamp: closes && Math.min(opens ?? closes, closes) },
    { depth: high < 0 ? null : high, timestamp: closes },
  ]
}
