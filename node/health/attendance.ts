// Who has signed lately, and whether the network rests.
import { intervalsOf, isIdle, missedSince, nextHeartbeat, type Intervals } from '../consensus/finality/rest'
import { slotAt, slotStart } from '../consensus/schedule'
import type { FullNode } from '../full-node'
import type { Address } from '../protocol/types'
import type { HealthFacts } from './warnings'

const ROUNDS = 3

/** Which authorities have signed a canonical block in the last three rounds of slots, by this node's clock. */
function inEverySlot({ rules, chain, store, now }: FullNode): HealthFacts['attendance'] {
  const schedule = rules.consensus.scheduleAfter(chain.state)
  if (!schedule) return null
  // The slot that has just begun is not missed yet.
  const since = slotStart(schedule, slotAt(schedule, now()) - ROUNDS * schedule.authorities.length)
  const signers = new Set<Address>()
  let { header } = store.header(chain.tip.hash)!
  let { hash } = chain.tip
  // The bound matters only when the clock has gone back behind many blocks.
  for (let left = ROUNDS * schedule.authorities.length + 1; left > 0 && header.depth > 0; left--) {
    if (header.timestamp! < since) break
    signers.add(chain.states.producerOf(header))
    hash = header.previousBlockHash!
    header = store.header(hash)!.header
  }
  // A genesis may be dated long before its network starts, so the turns count from block 1.
  if (header.depth === 0 && (signers.size > 0 || header.timestamp! >= since)) return null

  // A member that was admitted since has not had three turns.
  const { authorities: earlier } = chain.states.after(hash)!
  return {
    present: schedule.authorities.filter((address) => signers.has(address)),
    away: schedule.authorities.filter((address) => !signers.has(address) && earlier.includes(address)),
  }
}

/** The same on a network that rests, where only due slots count as turns. */
function inDueSlots({ chain: { state }, now }: FullNode, intervals: Intervals): HealthFacts['attendance'] {
  const sinceTip = missedSince(intervals, state, now())
  const { missedInARow } = state.finality!.rest!
  const away = state.authorities.filter((address, place) => (missedInARow[address] ?? 0) + sinceTip[place]! >= ROUNDS)
  return { present: state.authorities.filter((address) => !away.includes(address)), away }
}

export function attendanceOf(node: FullNode): HealthFacts['attendance'] {
  const intervals = intervalsOf(node.rules.genesis.header)
  return intervals ? inDueSlots(node, intervals) : inEverySlot(node)
}

/** Whether a transfer should have woken a resting network three rounds ago, and no block has come. */
export function isOverdue({ rules, chain, pool, now }: FullNode): boolean {
  const intervals = intervalsOf(rules.genesis.header)
  if (!intervals) return false
  const roundMs = chain.state.authorities.length * intervals.blockInterval
  const [lastHeard, deadline] = [chain.tip.timestamp!, now() - ROUNDS * roundMs - intervals.blockInterval]
  // One that was there long before the last block was passed over, and says nothing about whether blocks come.
  return lastHeard < deadline && pool.hasReadyBetween(lastHeard - roundMs, deadline)
}

/** When the next heartbeat is due. Null unless the network is idle. */
export function nextHeartbeatAt({ rules, chain: { state }, now }: FullNode): number | null {
  const intervals = intervalsOf(rules.genesis.header)
  if (!intervals || !isIdle(intervals, state)) return null
  return slotStart(intervals, nextHeartbeat(intervals, state.authorities.length, slotAt(intervals, now())))
}
