import type { Header } from '../../protocol/types'

/** Where a header stands in the choice of branch. */
export type Rank = Pick<Header, 'prevoted' | 'depth'>

/** Above zero if `a` ranks higher: by `prevoted`, and then by depth. */
export function compareRanks(a: Rank, b: Rank): number {
  return (a.prevoted ?? 0) - (b.prevoted ?? 0) || a.depth - b.depth
}

function mayFollow(first: Header, second: Header): boolean {
  return second.produced! >= Math.max(first.depth, first.produced!) && compareRanks(second, first) > 0
}

/** Whether an honest producer could not have signed both of these different headers, in either order. */
export function contradict(a: Header, b: Header): boolean {
  return !mayFollow(a, b) && !mayFollow(b, a)
}
