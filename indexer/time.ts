// Reads the times that people give, and writes them with their zone's offset.
import { DAY_MS } from '../node/support/time-units'
import type { Time } from './parameters'
import { instantOf, offsetAt, zoneOf } from './zones'

/** Which end of a bare date, month or year is meant. The end is the first instant after it. */
export type Edge = 'start' | 'end'

const MINUTE_MS = 60_000
/** This is in 1973. A smaller number is more likely seconds since 1970, or a date without its hyphens. */
const LEAST_MILLISECONDS = 1e11
const PERIOD = /^(\d{4})(?:-(\d\d)(?:-(\d\d))?)?$/
/** A `+` that was not escaped in a URL arrives as a space. */
const DATE_AND_TIME =
  /^(\d{4})-?(\d\d)-?(\d\d)[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?(?:(Z)|([+ -]\d\d)(?::?(\d\d))?)?$/i

/** The start of a day in UTC, or NaN. `Date` alone would take 30 February for a day in March. */
function dayOf(year: string, month: string = '01', day: string = '01'): number {
  const start = new Date(`${year}-${month}-${day}`)
  return start.getUTCDate() === Number(day) && Number(year) === start.getUTCFullYear() ? start.getTime() : NaN
}

/** Days are counted on the calendar before the zone is applied, since one can have 23 or 25 hours. */
function edgeOf([, year, month, day]: string[], edge: Edge, zone: string): number {
  const start = new Date(dayOf(year!, month, day))
  if (edge === 'start') return instantOf(start.getTime(), zone)
  return instantOf(day ? start.getTime() + DAY_MS : start.setUTCMonth(start.getUTCMonth() + (month ? 1 : 12)), zone)
}

function momentOf([, year, month, day, ...clock]: string[], zone: string): number {
  const [hours, minutes = '00', seconds = '00', fraction = '0', utc, offsetHours, offsetMinutes = '00'] = clock
  const offset = offsetHours ? `${offsetHours.replace(' ', '+')}:${offsetMinutes}` : 'Z'
  const at = dayOf(year!, month, day) + Date.parse(`1970-01-01T${hours}:${minutes}:${seconds}.${fraction}${offset}`)
  return utc || offsetHours ? at : instantOf(at, zone)
}

function millisecondsOf(text: string): number {
  const number = /^\d+$/.test(text) ? Number(text) : NaN
  return number === 0 || number >= LEAST_MILLISECONDS ? number : NaN
}

/** Milliseconds since 1970, or null if this is no time. */
export function parseTime(time: Time, edge: Edge, tz?: string): number | null {
  const [text, zone] = [String(time).trim(), zoneOf(tz)]
  const [period, moment] = [PERIOD.exec(text), DATE_AND_TIME.exec(text)]
  const at = period ? edgeOf(period, edge, zone) : moment ? momentOf(moment, zone) : millisecondsOf(text)
  return Number.isSafeInteger(at) ? at : null
}

/** For digits that are no time, a sentence on what may have been meant, after a space. Otherwise empty. */
export function timeAdvice(time: Time): string {
  const text = String(time).trim()
  if (/^\d{9,10}$/.test(text)) return ` For seconds since 1970, write ${text}000.`
  const date = text.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3')
  return date !== text && parseTime(date, 'start') !== null ? ` For a date, write ${date}.` : ''
}

function isoIn(at: number, zone: string): string | null {
  // The format has no seconds in an offset, as some zones had until 1972.
  const minutes = Math.trunc(offsetAt(at, zone) / MINUTE_MS)
  const clock = new Date(at + minutes * MINUTE_MS).toJSON() as string | null
  if (clock === null || zone === 'UTC') return clock
  const offset = new Date(Math.abs(minutes) * MINUTE_MS).toISOString().slice(11, 16)
  return clock.replace('Z', (minutes < 0 ? '-' : '+') + offset)
}

/** The rows of a download come block by block, so most have the time of the one before. */
let lastFormatted: { milliseconds: number; tz: string | undefined; text: string | null } | undefined

/** ISO 8601, with the zone's offset. Null beyond the calendar's end. */
export function formatTime(milliseconds: number, tz?: string): string | null {
  if (lastFormatted?.milliseconds !== milliseconds || lastFormatted.tz !== tz)
    lastFormatted = { milliseconds, tz, text: isoIn(milliseconds, zoneOf(tz)) }
  return lastFormatted.text
}
