// Time zones, for the API and the pages. Node's own data is only as new as its release, so this uses a package's.
// It is too large for a browser, which gets the offsets of one zone from `offsetsUpTo`.
import type Moment from 'moment-timezone'
import { quote } from '../node/support/text'
import { Problem } from './problem'

/** A zone's offsets from UTC in a row, starting in 1970, both in seconds. The last one has no end. */
export type ZoneOffsets = [lasts: number, offset: number][]

const UTC = 'UTC'

let loaded: { tz: typeof Moment.tz; byLowerCase: Map<string, string> } | undefined

/** Loaded on first use, and unseen by Next.js. A copy in the built pages would fall behind the installed package. */
function data(): NonNullable<typeof loaded> {
  if (loaded) return loaded
  const load = process.getBuiltinModule('node:module').createRequire(import.meta.url)
  const { tz } = load('moment-timezone') as typeof Moment
  return (loaded = { tz, byLowerCase: new Map(tz.names().map((name) => [name.toLowerCase(), name])) })
}

const rulesOf = (zone: string): Moment.MomentZone => data().tz.zone(zone)!
/** The package counts minutes west of Greenwich. */
const toOffsetMs = (minutes: number): number => Math.round(minutes * -60) * 1000

/** The proper name of an IANA zone, if it is one. An abbreviation such as BST is none: several zones share it. */
export function knownZone(text: string | undefined): string | undefined {
  if (text === undefined || text === UTC) return text
  // A `+` that was not escaped in a URL arrives as a space.
  const name = data().byLowerCase.get(text.trim().replace(' ', '+').toLowerCase())
  return name && rulesOf(name).offsets.every((minutes) => minutes === 0) ? UTC : name
}

export function zoneOf(tz: string = UTC): string {
  const zone = knownZone(tz)
  if (zone) return zone
  throw new Problem('malformed', `${quote(tz)} is not a time zone. Give an IANA name, such as Europe/Zurich or UTC.`)
}

/** How many milliseconds the zone's clocks are ahead of UTC at an instant. */
export function offsetAt(at: number, zone: string): number {
  return zone === UTC ? 0 : toOffsetMs(rulesOf(zone).utcOffset(at))
}

/**
 * When the zone's clocks show what those of UTC show at `clock`. A time that they show twice means the first. One that
 * they skip is read with the offset from before.
 */
export function instantOf(clock: number, zone: string): number {
  return zone === UTC ? clock : clock - toOffsetMs(rulesOf(zone).parse(clock))
}

/** Lengths repeat where instants would not, so these compress to little. */
export function offsetsUpTo(zone: string, end: number): ZoneOffsets {
  const changes = zone === UTC ? [] : rulesOf(zone).untils.filter((at) => at > 0 && at <= end)
  return [0, ...changes].map((start, index) => [
    ((changes[index] ?? start) - start) / 1000,
    offsetAt(start, zone) / 1000,
  ])
}
