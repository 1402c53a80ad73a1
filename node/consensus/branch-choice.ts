import { compareBytes, fromBase64 } from '../protocol/bytes'
import type { BlockRef } from '../protocol/types'
import type { Rules, Timed } from './rules'

export type Tip = BlockRef & Timed

/** Whether the branch that ends in `candidate` wins over the one that ends in `current`. */
export function beats({ consensus }: Rules, candidate: Tip, current: Tip): boolean {
  const lead =
    candidate.depth - current.depth ||
    consensus.slotOf(current) - consensus.slotOf(candidate) ||
    compareBytes(fromBase64(current.hash), fromBase64(candidate.hash))
  return lead > 0
}
