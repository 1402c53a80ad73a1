// Instants as dates in a time zone. For the server alone, since it reads the data of all zones.
import { offsetAt } from '../../../indexer/zones'
import { DAY_MS } from '../../../node/support/time-units'
import { clockText, isBareDate, shortDate } from './date-words'
import { utcTime } from './format'

/** `2026-11-03 14:05:09`. */
export function localDateTime(at: number, zone: string): string {
  return clockText(at, offsetAt(at, zone))
}

/** `2026-11-03`. */
export function localDate(at: number, zone: string): string {
  return localDateTime(at, zone).split(' ')[0]!
}

/** `3 Nov 2026, 14:05`. */
export function shortDateTime(at: number, zone: string): string {
  const [date = '', time = ''] = localDateTime(at, zone).split(' ')
  return isBareDate(date) ? `${shortDate(date)}, ${time.slice(0, 5)}` : utcTime(at)
}

/** Labels an axis that runs between two instants, as finely as it takes to tell its marks apart. */
export function timeAxis(first: number, last: number, zone: string): (at: number) => string {
  const span = last - first
  return (at) => {
    const [date = '', time = ''] = localDateTime(at, zone).split(' ')
    if (span > 300 * DAY_MS) return shortDate(date)
    const day = shortDate(date).replace(/ \d{4}$/, '')
    if (span > 4 * DAY_MS) return day
    const clock = span > 600_000 ? time.slice(0, 5) : time
    return at === first || span > DAY_MS / 2 ? `${day} ${clock}` : clock
  }
}
