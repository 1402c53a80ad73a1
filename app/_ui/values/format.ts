import { parseWholeNumber } from '../../../node/support/numbers'
import { countOf, formatCount } from '../../../node/support/text'
import { DAY_MS } from '../../../node/support/time-units'

/** Groups digits. As text that is quicker, and a page has hundreds of numbers. */
export function count(value: number | string): string {
  return formatCount(String(value))
}

/** A percentage from 0 to 100, to two decimals. */
export function percentOf(part: number | string, whole: number | string): number {
  return BigInt(whole) === 0n ? 0 : Math.round(Number((BigInt(part) * 100_000n) / BigInt(whole)) / 10) / 100
}

export function share(part: number | string, whole: number | string): string {
  const percent = percentOf(part, whole)
  if (percent === 0 && BigInt(part) > 0n) return '<0.01%'
  return percent === 100 && BigInt(part) < BigInt(whole) ? '>99.99%' : `${percent.toFixed(2)}%`
}

const threeDigits = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 })

export function rounded(value: number): string {
  return threeDigits.format(value)
}

function scaled(value: number, units: string[]): string {
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(Number(value.toPrecision(3))) / 3)))
  return `${rounded(value / 1000 ** power)} ${units[power]}`
}

export function byteSize(bytes: number): string {
  return scaled(bytes, ['B', 'kB', 'MB'])
}

export function hashRate(perSecond: number): string {
  return scaled(perSecond, ['H/s', 'kH/s', 'MH/s', 'GH/s', 'TH/s', 'PH/s'])
}

const SPANS = [
  ['years', 365 * DAY_MS],
  ['days', DAY_MS],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const

function withUnit(amount: string, unit: string): string {
  return `${amount} ${amount === '1' ? unit.replace(/(day|year)s/, '$1') : unit}`
}

/** From a minute on it has two whole units, such as `1 min 44 s`, because nobody counts in hundredths of a minute. */
export function duration(ms: number): string {
  if (!Number.isFinite(ms)) return 'unknown'
  if (ms < 999.5) return `${rounded(ms)} ms`
  if (ms < 59_950) return `${rounded(ms / 1000)} s`
  const roundedTo = (size: number): number => Math.round(ms / size) * size
  const index = SPANS.findIndex(([, size], at) => roundedTo(SPANS[at + 1]![1]) >= size)
  const [[unit, size], [smallUnit, smallSize]] = [SPANS[index]!, SPANS[index + 1]!]
  const whole = roundedTo(smallSize)
  const large = withUnit(count(Math.floor(whole / size)), unit)
  return whole % size === 0 ? large : `${large} ${withUnit(count((whole % size) / smallSize), smallUnit)}`
}

export function relativeTime(at: number, now: number): string {
  const distance = Math.abs(now - at)
  const span = SPANS.find(([, size]) => distance >= size)
  if (!span) return 'just now'
  const words = withUnit(count(Math.floor(distance / span[1])), span[0])
  return at < now ? `${words} ago` : `in ${words}`
}

/** Clocks differ, so something that has just happened can be dated a little ahead. */
const CLOCK_DIFFERENCE_MS = 60_000

/** The age of a block or a transfer. Only a date that is far ahead, as a genesis block's may be, reads as the future. */
export function age(at: number, now: number): string {
  return relativeTime(at > now + CLOCK_DIFFERENCE_MS ? at : Math.min(at, now), now)
}

/** Null for a timestamp past the calendar's end, which the rules allow. */
export function isoTime(at: number): string | null {
  const date = new Date(at)
  return Number.isNaN(date.getTime()) ? null : date.toISOString()
}

export function utcTime(at: number): string {
  const iso = isoTime(at)
  return iso ? iso.replace('T', ' ').replace(/\.\d+Z$/, ' UTC') : `${count(at)} ms after 1970`
}

/** An id in three parts, of which the middle may be hidden. The first is long enough to search for. */
export function idParts(id: string): [head: string, middle: string, tail: string] {
  return id.length <= 14 ? [id, '', ''] : [id.slice(0, 8), id.slice(8, -5), id.slice(-5)]
}

export function shortId(id: string): string {
  const [head, middle, tail] = idParts(id)
  return middle ? `${head}…${tail}` : id
}

/** Only a plain word gets a capital. An id, a path or a parameter's name would become another one. */
export function sentence(text: string): string {
  const start = /^[a-z]{1,20}(?:['’-][a-z]+)?(?:[,:;.]?(?: |$))/.test(text)
    ? text.charAt(0).toUpperCase()
    : text.charAt(0)
  return `${start}${text.slice(1)}${/[.!?]$/.test(text) ? '' : '.'}`
}

/** A depth or a page number as people type it, such as `1,234` or `#1234`. Null for anything else, such as `0,500`. */
export function parseWhole(text: string): number | null {
  return parseWholeNumber(text.trim().replace(/^#/, ''))
}

export function pendingNote(transfers: number): string {
  if (transfers === 0) return 'Nothing is pending.'
  return `${countOf(transfers, 'transfer is', 'transfers are')} pending, and not counted yet.`
}

export function sourceOfCoinbase({ depth }: { depth: number | null }): string {
  return depth === 0 ? 'Starting balance' : 'Block reward'
}
