import { shortDateTime, timeAxis } from '../values/dates'
import { count, isoTime } from '../values/format'

interface Placed {
  depth: number
  timestamp: number | null
}

export interface BlockAxis {
  at(block: Placed): number
  label(at: number): string
  /** What follows a block's depth in a reading: its date, if it has one. */
  when(block: Placed): string
}

/**
 * A chart's axis for some blocks, oldest first: by time where blocks have one, and else by depth.
 * A genesis may be dated years before its network starts, so it is drawn at `start`, the time of block 1.
 */
export function blockAxis(blocks: Placed[], zone: string, start: number | null = null): BlockAxis {
  const timeOf = ({ depth, timestamp }: Placed): number => (depth === 0 ? (start ?? timestamp!) : timestamp!)
  const when = ({ timestamp }: Placed): string => (timestamp === null ? '' : `, ${shortDateTime(timestamp, zone)}`)
  const hasTimes = blocks.every(({ timestamp }) => timestamp !== null && isoTime(timestamp) !== null)
  const [first, last] = [blocks[0], blocks.at(-1)]
  if (first && last && hasTimes && timeOf(first) < timeOf(last))
    return { at: timeOf, label: timeAxis(timeOf(first), timeOf(last), zone), when }
  return { at: ({ depth }) => depth, label: (at) => `${at === first?.depth ? 'block ' : ''}${count(at)}`, when }
}
