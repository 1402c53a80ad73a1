import type { AuthorityAnswer, BlockAnswer, NetworkAnswer } from '../../../indexer/answers'
import { slotAt } from '../../../node/consensus/schedule'
import type { Address } from '../../../node/protocol/types'

/** A count since block 1 would be mostly old pauses, and say little about who is failing now. */
export const RECENT_BLOCKS = 100

export interface RecentMisses {
  /** How many blocks were looked at. */
  blocks: number
  byAuthority: Map<Address, number>
}

/**
 * Each current authority's empty slots between these blocks, which are newest first. Slots belonged to others before
 * the last change of authorities, so older blocks are left out.
 */
export function recentMisses(
  { authorities, blockInterval }: NetworkAnswer,
  terms: AuthorityAnswer[],
  newestFirst: Pick<BlockAnswer, 'depth' | 'timestamp'>[],
): RecentMisses {
  const firstDepth = Math.max(1, ...terms.map(({ since, until }) => (until === null ? since : until + 1)))
  const schedule = { authorities, blockInterval: blockInterval! }
  const slots = newestFirst.flatMap(({ depth, timestamp }) => (depth >= firstDepth ? slotAt(schedule, timestamp!) : []))
  const missedBy = (place: number): number => {
    if (slots.length === 0) return 0
    const turnsUpTo = (slot: number): number => Math.floor((slot - place) / authorities.length)
    const filled = slots.filter((slot) => slot % authorities.length === place).length
    return turnsUpTo(slots[0]!) - turnsUpTo(slots.at(-1)! - 1) - filled
  }
  return { blocks: slots.length, byAuthority: new Map(authorities.map((address, place) => [address, missedBy(place)])) }
}
