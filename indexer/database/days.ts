// The running totals of a UTC day. The state has those of the tip, and each block has them as they were after it.
import { DAY_MS } from '../../node/support/time-units'
import type { Row } from './tables'

export type DayTotals = Pick<Row<'IndexState'>, 'day' | 'dayNumber' | 'dayStart' | 'dayAccounts' | 'dayVolume'>
export type DayColumns = Omit<DayTotals, 'day'>

export const BEFORE_GENESIS: DayTotals = { day: -1, dayNumber: -1, dayStart: 0, dayAccounts: 0, dayVolume: '0' }

/** Without timestamps, the whole chain is one day. */
const dayOf = (timestamp: number | null): number => Math.floor((timestamp ?? 0) / DAY_MS)

export function dayColumns({ dayNumber, dayStart, dayAccounts, dayVolume }: DayColumns): DayColumns {
  return { dayNumber, dayStart, dayAccounts, dayVolume }
}

export function dayTotalsAfter(block: DayColumns & { timestamp: number | null }): DayTotals {
  return { day: dayOf(block.timestamp), ...dayColumns(block) }
}

/** Counts the next block into its day, which it may begin. Its entries follow with `countEntry`. */
export function countBlock(
  totals: DayTotals,
  { timestamp, firstTransaction, volume }: Pick<Row<'Block'>, 'timestamp' | 'firstTransaction' | 'volume'>,
): void {
  const day = dayOf(timestamp)
  if (day !== totals.day)
    Object.assign(totals, BEFORE_GENESIS, { day, dayNumber: totals.dayNumber + 1, dayStart: firstTransaction })
  if (volume !== '0') totals.dayVolume = String(BigInt(totals.dayVolume) + BigInt(volume))
}

/** `previous` is the id of the account's transaction before this one. */
export function countEntry(totals: DayTotals, previous: number | null): void {
  if (previous === null || previous < totals.dayStart) totals.dayAccounts++
}
