import { slotAt, slotStart } from '../consensus/schedule'
import type { FullNode } from '../full-node'
import type { Address } from '../protocol/types'
import type { HealthFacts } from './warnings'

const ROUNDS = 3

/** Which authorities have signed a canonical block in the last three rounds of slots, by this node's clock. */
export function attendanceOf({ rules, chain, store, now }: FullNode): HealthFacts['attendance'] {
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
