import { countOf } from '../../node/support/text'
import { isProblem, type Problem } from '../problem'
import type { Snapshot } from '../queries/snapshot'
import type { NodeStatus } from './gateway/calls'

/** A live index is always a moment behind. Past either of these it counts as lagging. */
export const LAG = { ms: 2000, blocks: 50 }

const NODE_AWAY = 'The node cannot be reached, so nothing new arrives.'
export const OTHER_VERSION = 'The node runs another version of ncoin. A replica and its node must run the same one.'

export function blocksBehind(count: number): string {
  return `The index is ${countOf(count, 'block')} behind the node.`
}

/** For `.catch` on the node's status: whatever it answers in place of one, it counts as away. */
export function nullIfAway(error: unknown): null {
  if (isProblem(error)) return null
  throw error
}

/** Judges the index that one thread reads. A replica's may be on a standby that has stopped, or be no index of its node. */
export class Readiness {
  /** The index's tip when it was last seen to differ from the node's, and since when that tip has. */
  private stale: { tipHash: string; since: number } | null = null

  /** Why the explorer is not ready, as sentences. */
  problemsOf({ network, totals }: Pick<Snapshot, 'network' | 'totals'>, node: NodeStatus | Problem): string[] {
    if (isProblem(node)) return [node.message === OTHER_VERSION ? OTHER_VERSION : NODE_AWAY]
    if (node.genesis !== network.genesis) return ['The node and the index are of different networks.']
    const isStuck = this.isStuck(totals.tipHash, node.tip.hash)
    if (node.problems.length > 0) return node.problems
    const behind = node.tip.depth - totals.depth
    if (!isStuck && Math.abs(behind) < LAG.blocks) return []
    if (behind === 0) return ['The index is on another branch than the node.']
    // A shorter branch can win, so an index that has not followed it is deeper than the node.
    return [behind > 0 ? blocksBehind(behind) : `The index holds ${countOf(-behind, 'block')} above the node's tip.`]
  }

  private isStuck(tipHash: string, nodeTip: string): boolean {
    if (tipHash === nodeTip) this.stale = null
    else if (this.stale?.tipHash !== tipHash) this.stale = { tipHash, since: performance.now() }
    return this.stale !== null && performance.now() - this.stale.since >= LAG.ms
  }
}
