import { countOf, formatCount } from '../../node/protocol/text'
import { isProblem } from '../problem'
import type { Snapshot } from '../queries/snapshot'
import type { NodeStatus } from './gateway/calls'

/** A live index is always a moment behind. Past either of these it counts as lagging. */
export const LAG = { ms: 2000, blocks: 50 }

export const OLDER_NODE =
  'The node runs an older version, which reports no warnings and no evidence. Run the same ncoin as this replica.'

export function blocksBehind(count: number): string {
  return `The index is ${countOf(count, 'block')} behind the node.`
}

/** For `.catch` on the node's status: whatever it answers in place of one, it counts as away. */
export function nullIfAway(error: unknown): null {
  if (isProblem(error)) return null
  throw error
}

/** Why an explorer is not ready, as sentences. A replica's node may be writing some other index, or none. */
export function problemsOf(
  { network, totals }: Pick<Snapshot, 'network' | 'totals'>,
  node: NodeStatus | null,
): string[] {
  if (!node) return ['The node cannot be reached, so nothing new arrives.']
  if (node.genesis !== network.genesis) return ['The node and the index are of different networks.']
  if (!node.warnings) return [...node.problems, OLDER_NODE]
  if (node.problems.length > 0) return node.problems
  const behind = node.tip.depth - totals.depth
  if (behind >= LAG.blocks) return [blocksBehind(behind)]
  // A shorter branch can win, so an index that has not followed it is deeper than the node.
  return -behind >= LAG.blocks ? [`The index holds ${formatCount(-behind)} blocks above the node's tip.`] : []
}
