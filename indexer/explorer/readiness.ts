import { formatCount } from '../../node/protocol/text'
import type { Snapshot } from '../queries/snapshot'
import type { NodeStatus } from './gateway'

/** A live index is always a moment behind. Past either of these it counts as lagging. */
export const LAG = { ms: 2000, blocks: 50 }

export function blocksBehind(count: number): string {
  return `The index is ${formatCount(count)} blocks behind the node.`
}

/** Why an explorer is not ready, as sentences. A replica's node may be writing some other index, or none. */
export function problemsOf({ network, totals }: Snapshot, node: NodeStatus | null): string[] {
  if (!node) return ['The node cannot be reached, so nothing new arrives.']
  if (node.genesis !== network.genesis) return ['The node and the index are of different networks.']
  const behind = node.tip.depth - totals.depth
  return node.problems.length === 0 && behind >= LAG.blocks ? [blocksBehind(behind)] : node.problems
}
