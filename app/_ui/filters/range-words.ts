// Ranges and past moments in words, for headlines.
import type { Moment, Range, Time } from '../../../indexer/parameters'
import { parseTime } from '../../../indexer/time'
import { zoneOf } from '../../../indexer/zones'
import { countOf } from '../../../node/support/text'
import { DAY_MS } from '../../../node/support/time-units'
import { isBareDate, longDate } from '../values/date-words'
import { localDate, localDateTime } from '../values/dates'
import { count } from '../values/format'

/** The first or last day that a bound includes, if it falls on midnight. Else its date and time. */
export function boundOf(time: Time, edge: 'start' | 'end', tz: string): string {
  const zone = zoneOf(tz)
  const at = parseTime(time, edge, zone)!
  const isMidnight = localDate(at, zone) !== localDate(at - 1, zone)
  return isMidnight ? localDate(edge === 'start' ? at : at - 1, zone) : localDateTime(at, zone)
}

function isLastOfMonth(date: string): boolean {
  return new Date(Date.parse(date) + DAY_MS).getUTCDate() === 1
}

function betweenDates(first: string, last: string): string {
  if (isBareDate(first) && isBareDate(last)) {
    const [year, month] = [first.slice(0, 4), first.slice(0, 7)]
    if (first === last) return `on ${longDate(first)}`
    if (first === `${year}-01-01` && last === `${year}-12-31`) return `in ${year}`
    if (first === `${month}-01` && last.startsWith(month) && isLastOfMonth(last))
      return `in ${longDate(first).slice(2)}`
    if (last.startsWith(month)) return `from ${Number(first.slice(8))} to ${longDate(last)}`
    if (last.startsWith(year)) return `from ${longDate(first).slice(0, -5)} to ${longDate(last)}`
  }
  return `from ${longDate(first)} to ${longDate(last)}`
}

function timeWords({ since, until, tz = 'UTC' }: Range): string {
  const first = since === undefined ? null : boundOf(since, 'start', tz)
  const last = until === undefined ? null : boundOf(until, 'end', tz)
  if (first && last) return betweenDates(first, last)
  if (first) return `since ${longDate(first)}`
  return last ? `up to ${longDate(last)}` : ''
}

export function depthWords({ fromDepth, toDepth }: Range): string {
  if (fromDepth === undefined) return toDepth === undefined ? '' : `up to block ${count(toDepth)}`
  if (toDepth === undefined) return `from block ${count(fromDepth)} on`
  return fromDepth === toDepth ? `in block ${count(toDepth)}` : `in blocks ${count(fromDepth)} to ${count(toDepth)}`
}

/** Such as ` in November 2026`, with its space, to follow a sentence's verb. Empty for the whole chain. */
export function rangeWords(range: Range): string {
  const words = [timeWords(range), depthWords(range)].filter(Boolean).join(', ')
  return words && ` ${words}`
}

/** Starts a sentence about a past state. */
export function momentWords({ depth, at, tz = 'UTC' }: Moment): string {
  if (at === undefined) return `After block ${count(depth!)}`
  const bound = boundOf(at, 'end', tz)
  return isBareDate(bound) ? `At the end of ${longDate(bound)}` : `Just before ${bound}`
}

/** Whether a moment is still to come, so that what is said of it can yet change. */
export function isAhead(time: Time | undefined, zone: string | undefined): boolean {
  return time !== undefined && parseTime(time, 'end', zone)! > Date.now()
}

/** The headline of a filtered list. `total` is null where the matches are not counted. */
export function matchWords(total: number | null, noun: string, range: Range): string {
  if (total === null) return `The list shows the ${noun}s that fit the filter${rangeWords(range)}.`
  return `${total === 0 ? `No ${noun} fits` : countOf(total, `${noun} fits`, `${noun}s fit`)} the filter${rangeWords(range)}.`
}
