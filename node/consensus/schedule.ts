// Whose turn it is under proof of authority. The rules, the miner, the index and the pages all ask here.
import type { Address } from '../protocol/types'

export interface Schedule {
  /** In the order of their turns. */
  authorities: readonly Address[]
  /** The length of a slot in milliseconds. */
  blockInterval: number
}

export function slotAt({ blockInterval }: Pick<Schedule, 'blockInterval'>, timestamp: number): number {
  // Subtracting first keeps the division exact up to 2^53.
  return (timestamp - (timestamp % blockInterval)) / blockInterval
}

export function slotStart({ blockInterval }: Pick<Schedule, 'blockInterval'>, slot: number): number {
  return slot * blockInterval
}

export function producerAt(schedule: Schedule, timestamp: number): Address {
  return schedule.authorities[slotAt(schedule, timestamp) % schedule.authorities.length]!
}

/** How many slots belong to an authority, from the slot of one time to the slot of another, both included. */
export function countTurns(schedule: Schedule, authority: Address, from: number, to: number): number {
  const { authorities } = schedule
  const roundsThrough = (slot: number): number =>
    Math.floor((slot - authorities.indexOf(authority)) / authorities.length)
  return roundsThrough(slotAt(schedule, to)) - roundsThrough(slotAt(schedule, from) - 1)
}

/** For a network as the API describes it. Null where blocks have no slots. */
export function scheduleOf(network: {
  authorities: readonly Address[]
  blockInterval: number | null
}): Schedule | null {
  const { authorities, blockInterval } = network
  return blockInterval === null ? null : { authorities, blockInterval }
}
