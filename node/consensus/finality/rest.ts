// Which slots are due on a network that rests. Honest producers and the warnings follow this, and no rule of validity does.
import type { Address, GenesisHeader } from '../../protocol/types'
import type { ConsensusState, ProducedHeader } from '../consensus'
import { slotAt } from '../schedule'
import { quorumOf, type FinalityState, type RestState } from './state'

/** How many rounds of blocks show whether a busy branch has a quorum. */
const ROUNDS = 3

export interface Intervals {
  blockInterval: number
  idleInterval: number
}

/** From a genesis header. Null unless its network rests. */
export function intervalsOf({ blockInterval, idleInterval }: GenesisHeader): Intervals | null {
  return idleInterval === undefined ? null : { blockInterval: blockInterval!, idleInterval }
}

export const INITIAL_REST: RestState = { activeAt: 0, missed: {}, missedInARow: {} }

/** Whether something on the branch waits to become final. */
export function isBusy({ rest, final }: FinalityState): boolean {
  return rest!.activeAt > final
}

/** The members whose every slot is due after this block. The others produce only at heartbeats. */
function alwaysDue(
  { blockInterval, idleInterval }: Intervals,
  { authorities, finality }: ConsensusState,
): readonly Address[] {
  if (idleInterval / blockInterval <= authorities.length) return authorities
  if (!isBusy(finality!)) return []
  const last = finality!.window.slice(-ROUNDS * authorities.length)
  const absent = authorities.filter((address) => !last.some(({ producer }) => producer === address))
  const isWeak =
    last.length === ROUNDS * authorities.length && authorities.length - absent.length < quorumOf(authorities.length)
  // The weak side of a split must not run far ahead, or its members could not vote for long after it.
  return isWeak ? absent : authorities
}

/** Whether nothing but heartbeats is due, because there is nothing to do. */
export function isIdle({ blockInterval, idleInterval }: Intervals, { authorities, finality }: ConsensusState): boolean {
  return idleInterval / blockInterval > authorities.length && !isBusy(finality!)
}

/** How many due slots each member has after a block, in the slots from `first` through `last`. */
export function dueSlots(intervals: Intervals, state: ConsensusState, first: number, last: number): number[] {
  const [size, always] = [state.authorities.length, alwaysDue(intervals, state)]
  return state.authorities.map((address, place) => {
    // It has one due slot in each period, within the period's first round.
    const period = always.includes(address) ? size : intervals.idleInterval / intervals.blockInterval
    const through = (slot: number): number => {
      const periods = Math.floor(slot / period)
      const offset = (((place - periods * period) % size) + size) % size
      return periods + (periods * period + offset <= slot ? 1 : 0)
    }
    return Math.max(0, through(last) - through(first - 1))
  })
}

export function isDue(intervals: Intervals, state: ConsensusState, slot: number): boolean {
  return dueSlots(intervals, state, slot, slot).includes(1)
}

/** The first heartbeat after this slot. */
export function nextHeartbeat({ blockInterval, idleInterval }: Intervals, members: number, slot: number): number {
  const period = idleInterval / blockInterval
  return (slot + 1) % period < members ? slot + 1 : slot - (slot % period) + period
}

/** How many due slots each member has left empty since the tip, before the slot of this time. */
export function missedSince(intervals: Intervals, state: ConsensusState, timestamp: number): number[] {
  return dueSlots(intervals, state, slotAt(intervals, state.tip.timestamp!) + 1, slotAt(intervals, timestamp) - 1)
}

/** `after` is the rest of the state after the block. */
export function advanceRest(
  intervals: Intervals,
  parent: ConsensusState,
  { header, producer, holdsTransfers }: ProducedHeader,
  after: FinalityState,
): RestState {
  const { members, rest } = parent.finality!
  const voteOf = (state: Pick<FinalityState, 'members'>): unknown =>
    state.members.find(({ address }) => address === producer)?.vote
  const isActive = holdsTransfers || after.changedAt === header.depth || voteOf(after) !== voteOf({ members })
  const [missed, missedInARow]: [RestState['missed'], RestState['missed']] = [{ ...rest!.missed }, {}]
  // A genesis may be dated long before its network starts.
  const gap = header.depth === 1 ? [] : missedSince(intervals, parent, header.timestamp!)
  for (const [place, address] of parent.authorities.entries()) {
    missed[address] = (missed[address] ?? 0) + (gap[place] ?? 0)
    if (address !== producer && after.members.some((member) => member.address === address))
      missedInARow[address] = (rest!.missedInARow[address] ?? 0) + (gap[place] ?? 0)
  }
  return { activeAt: isActive ? header.depth : rest!.activeAt, missed, missedInARow }
}
