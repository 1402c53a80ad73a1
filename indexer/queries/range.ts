// Turns the times and depths of a request into canonical blocks. Times never fall along a chain.
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { quote } from '../../node/support/text'
import { handwritten } from '../database/handwritten'
import { integerList, table } from '../database/sql'
import { Problem } from '../problem'
import type { CommonFilter, Moment, Range, Time } from '../parameters'
import { parseTime, timeAdvice, type Edge } from '../time'
import { zoneOf } from '../zones'
import { bisection, MIDDLE } from './bisection'
import { transactionsThrough } from './blocks'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'

const b = table('Block', 'b')

/** What never falls along the chain, so that a block can be found by it. */
const RISING = {
  timestamp: b.timestamp,
  dayNumber: b.dayNumber,
  /** Each block after genesis holds one reward, so this counts the rest. */
  transfersAndGenesis: `(${b.firstTransaction} + ${b.transactionCount} - ${b.id})`,
}

export function wholeArgument(name: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 0)) return
  throw new Problem('malformed', `The ${name} must be a whole number from 0.`)
}

export function noSuchDepth({ totals }: Snapshot, depth: number): string {
  return `There is no block at depth ${depth} yet: the tip is at ${totals.depth}.`
}

/** For each target in rising order, the first canonical block at which `field` reaches it, or one above the tip. */
export async function firstBlocksReaching(
  { session, totals }: Snapshot,
  field: keyof typeof RISING,
  targets: number[],
): Promise<number[]> {
  const searches = `SELECT CAST(0 AS BIGINT), n, CAST(0 AS BIGINT), CAST(? AS BIGINT)
                    FROM (${session.dialect.integerRows}) AS targets`
  const sql = handwritten<{ place: number }>(
    'bisectBlocks',
    `${bisection(searches, `LEFT JOIN ${b} ON ${b.id} = ${MIDDLE}`, RISING[field])} ORDER BY target`,
  )
  return (await session.rows(sql, totals.depth + 1, integerList(targets))).map(({ place }) => place)
}

/** The last canonical block before this instant, or -1. The network must have timestamps. */
export async function depthBefore(snapshot: Snapshot, milliseconds: number): Promise<number> {
  return (await firstBlocksReaching(snapshot, 'timestamp', [milliseconds]))[0]! - 1
}

export function checkHasTimes({ network }: Snapshot, advice: string): void {
  if (capabilitiesOf(network).hasTimestamps) return
  throw new Problem('malformed', `Blocks have no time under classic rules. ${advice}`)
}

function timeArgument(name: string, time: Time, edge: Edge, tz: string | undefined): number {
  const instant = parseTime(time, edge, tz)
  if (instant !== null) return instant
  throw new Problem(
    'malformed',
    `"${name}" must be a date such as 2026-11-03, a time such as 2026-11-03T14:30, or milliseconds since 1970, not ${quote(String(time))}.${timeAdvice(time)}`,
  )
}

function finalDepth({ final }: Snapshot): number {
  if (final) return final.depth
  throw new Problem('malformed', 'This network has no finality, so "final" cannot apply. Give "toDepth" instead.')
}

/** The depths of a range's blocks. `high` is at most the tip's, and is below `low` if there are none. */
export async function depthsIn(snapshot: Snapshot, range: Range & Pick<CommonFilter, 'final'>): Promise<Span> {
  const { since, until, tz, fromDepth, toDepth, final } = range
  wholeArgument('lowest depth', fromDepth)
  wholeArgument('highest depth', toDepth)
  if (tz !== undefined) zoneOf(tz)
  const depths = {
    low: fromDepth ?? 0,
    high: Math.min(toDepth ?? Infinity, final ? finalDepth(snapshot) : snapshot.totals.depth),
  }
  if (since === undefined && until === undefined) return depths

  checkHasTimes(snapshot, 'Give "fromDepth" and "toDepth" instead.')
  const start = since === undefined ? -Infinity : timeArgument('since', since, 'start', tz)
  const end = until === undefined ? Infinity : timeArgument('until', until, 'end', tz)
  // The day before `since` ends at the very instant that `since` starts.
  if (end < start || (end === start && parseTime(until!, 'start', tz)! < start))
    throw new Problem('malformed', 'The range is reversed: "until" is before "since".')
  if (since !== undefined) depths.low = Math.max(depths.low, (await depthBefore(snapshot, start)) + 1)
  if (until !== undefined) depths.high = Math.min(depths.high, await depthBefore(snapshot, end))
  return depths
}

/** The same for totals, where zeros for reversed depths could be taken for a result. */
export function depthsToSum(snapshot: Snapshot, range: Range): Promise<Span> {
  if ((range.fromDepth ?? 0) > (range.toDepth ?? Infinity))
    throw new Problem('malformed', 'The range is reversed: "toDepth" is below "fromDepth".')
  return depthsIn(snapshot, range)
}

/** How an answer names the blocks that it covers. */
export function coveredBlocks({ low, high }: Span): { fromDepth: number | null; toDepth: number | null } {
  return high < low ? { fromDepth: null, toDepth: null } : { fromDepth: low, toDepth: high }
}

/** The ids of the transactions in these blocks. */
export async function transactionIdsIn(snapshot: Snapshot, { low, high }: Span): Promise<Span> {
  const end = await transactionsThrough(snapshot, high)
  return { low: high < low ? end : await transactionsThrough(snapshot, low - 1), high: end - 1 }
}

/** The block after which the chain was in that state, or -1 before genesis. */
export async function depthAt(snapshot: Snapshot, { depth, at, tz }: Moment): Promise<number> {
  wholeArgument('depth', depth)
  if (tz !== undefined) zoneOf(tz)
  if (at === undefined) {
    if (depth !== undefined && depth > snapshot.totals.depth)
      throw new Problem('not-found', noSuchDepth(snapshot, depth))
    return depth ?? snapshot.totals.depth
  }
  if (depth !== undefined) throw new Problem('malformed', 'Give "depth" or "at", not both.')
  checkHasTimes(snapshot, 'Give "depth" instead, or "fromDepth" and "toDepth" for a list.')
  return depthBefore(snapshot, timeArgument('at', at, 'end', tz))
}
