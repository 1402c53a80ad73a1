// Reads the times that people give. It uses luxon, so keep it out of the browser's scripts.
import { DateTime } from 'luxon'
import { quote } from '../node/protocol/text'
import { Problem } from './problem'
import type { Time } from './questions'

/** Which end of a bare date or month is meant. The end is the first instant after it. */
export type Edge = 'start' | 'end'

const MONTH_OR_DATE = /^\d{4}-\d\d(-\d\d)?$/
/** A `+` that was not escaped in a URL arrives as a space. */
const DATE_AND_TIME = /^(\d{4}-?\d\d-?\d\d)[T ](\d[\d:.,]*)(Z|[+ -]\d\d(?::?\d\d)?)?$/i

/** By the name in lower case. Only real zones get in, so visitors cannot make it grow. */
const zones = new Map<string, string>()

/** The proper name of an IANA zone. */
export function zoneOf(tz: string = 'UTC'): string {
  const key = tz.trim().replace(' ', '+').toLowerCase()
  try {
    if (!zones.has(key)) zones.set(key, new Intl.DateTimeFormat('en', { timeZone: key }).resolvedOptions().timeZone)
  } catch {
    throw new Problem('malformed', `${quote(tz)} is not a time zone. Give an IANA name, such as Europe/Zurich or UTC.`)
  }
  return zones.get(key)!
}

/** A time that the clocks show twice means the first. One that they skip is read with the offset from before. */
function instantOf(iso: string, zone: string): number | null {
  const time = DateTime.fromISO(iso, { zone })
  return time.isValid ? Math.min(...time.getPossibleOffsets().map((each) => each.toMillis())) : null
}

/** Milliseconds since 1970, or null if this is no time. */
export function parseTime(time: Time, edge: Edge, tz?: string): number | null {
  const [text, zone] = [String(time).trim(), zoneOf(tz)]
  if (/^\d+$/.test(text)) return Number.isSafeInteger(Number(text)) ? Number(text) : null

  const period = MONTH_OR_DATE.exec(text)
  if (period) {
    // Days are counted on the calendar, since one can have 23 or 25 hours.
    const first = DateTime.fromISO(text, { zone: 'UTC' })
    const date = (edge === 'start' ? first : first.plus(period[1] ? { days: 1 } : { months: 1 })).toISODate()
    return date === null ? null : instantOf(date, zone)
  }

  const [, date, clock, offset] = DATE_AND_TIME.exec(text) ?? []
  if (date === undefined) return null
  return instantOf(`${date}T${clock}${offset?.replace(' ', '+').toUpperCase() ?? ''}`, offset ? 'UTC' : zone)
}

/** The rows of a download come block by block, so most have the time of the one before. */
let lastFormatted: { milliseconds: number; tz: string | undefined; text: string | null } | undefined

/** ISO 8601, with the zone's offset. */
export function formatTime(milliseconds: number, tz?: string): string | null {
  if (lastFormatted?.milliseconds !== milliseconds || lastFormatted.tz !== tz)
    lastFormatted = { milliseconds, tz, text: DateTime.fromMillis(milliseconds, { zone: zoneOf(tz) }).toISO() }
  return lastFormatted.text
}
