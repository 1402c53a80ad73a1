// Instants as dates in a time zone. The words are put together here, so that the server and every browser agree on them.
import { DAY_MS } from '../../node/protocol/time-units'
import { isoTime, utcTime } from './format'

const MONTHS = 'January February March April May June July August September October November December'.split(' ')
/** A URL can spell a zone in any case, so the names have no bound of their own. */
const KEPT_FORMATS = 500
const formats = new Map<string, Intl.DateTimeFormat>()

function formatFor(timeZone: string): Intl.DateTimeFormat {
  let format = formats.get(timeZone)
  if (format) return format
  const two = '2-digit'
  const fields = { year: 'numeric', month: two, day: two, hour: two, minute: two, second: two } as const
  format = new Intl.DateTimeFormat('en-US', { timeZone, hourCycle: 'h23', ...fields })
  if (formats.size >= KEPT_FORMATS) formats.clear()
  formats.set(timeZone, format)
  return format
}

/** The name again, if it is that of an IANA zone. */
export function knownZone(name: string | undefined): string | undefined {
  if (!name || !/^[A-Za-z]/.test(name)) return undefined
  try {
    formatFor(name)
    return name
  } catch {
    return undefined
  }
}

/** `2026-11-03 14:05:09`. */
export function localDateTime(at: number, zone: string): string {
  const iso = isoTime(at)
  if (iso === null) return utcTime(at)
  // A chart has a date for each point, and these two ways are many times as quick as `formatToParts`.
  if (zone === 'UTC' && /^[1-9]/.test(iso)) return `${iso.slice(0, 10)} ${iso.slice(11, 19)}`
  const [month, day, year, hour, minute, second] = formatFor(zone).format(at).match(/\d+/g)!
  return `${year}-${month}-${day} ${hour}:${minute}:${second}`
}

/** `2026-11-03`. */
export function localDate(at: number, zone: string): string {
  return localDateTime(at, zone).split(' ')[0]!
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
