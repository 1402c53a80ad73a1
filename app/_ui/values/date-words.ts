// Dates as text. The words are put together here, so that the server and every browser agree on them.
import type { ZoneOffsets } from '../../../indexer/zones'
import { isoTime, utcTime } from './format'

const MONTHS = 'January February March April May June July August September October November December'.split(' ')

/** `2026-11-03 14:05:09`, on a clock that is so many milliseconds ahead of UTC. */
export function clockText(at: number, offset: number): string {
  const iso = isoTime(at + offset)
  return iso ? iso.slice(0, -5).replace('T', ' ') : utcTime(at)
}

/** The same for a browser, whose own data of zones may be of any age. */
export function clockAt(at: number, offsets: ZoneOffsets): string {
  let end = 0
  const [, offset] = offsets.find(([lasts]) => at < (end += lasts * 1000)) ?? offsets.at(-1)!
  return clockText(at, offset * 1000)
}

export function isBareDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text)
}

/** `3 November 2026` for `2026-11-03`. */
export function longDate(date: string): string {
  const [year, month, day] = date.split('-').map(Number)
  return isBareDate(date) ? `${day} ${MONTHS[month! - 1]} ${year}` : date
}

/** `3 Nov 2026` for `2026-11-03`. */
export function shortDate(date: string): string {
  return longDate(date).replace(/(?<=[A-Z][a-z]{2})[a-z]+/, '')
}
