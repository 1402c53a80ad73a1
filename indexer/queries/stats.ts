import type { StatsAnswer } from '../answers'
import { totalsAt } from './blocks'
import { spread } from './paging'
import { wholeArgument } from './range'
import type { Snapshot } from './snapshot'

const CHART_SPANS = 60
const RECENT_BLOCKS = 100

/** Up to 60 spans over the last `blocks` blocks, or over the whole chain. It reads only the blocks at their ends. */
export async function stats(snapshot: Snapshot, blocks?: number): Promise<StatsAnswer> {
  wholeArgument('number of blocks', blocks)
  const { totals, network } = snapshot
  const edges = spread({ low: Math.max(0, totals.depth - (blocks ?? Infinity)), high: totals.depth }, CHART_SPANS + 1)
  const recent = Math.max(0, totals.depth - RECENT_BLOCKS)
  const samples = await totalsAt(snapshot, [...edges, recent, 1])

  // A genesis may be dated long before its network starts, so time is measured from block 1.
  const meanTime = (from: number, to: number): number | null => {
    const [first, last] = [samples.get(Math.max(1, from)), samples.get(to)!]
    if (!first || first.timestamp === null || last.depth <= first.depth) return null
    return (last.timestamp! - first.timestamp) / (last.depth - first.depth)
  }
  const points = edges.slice(1).map((depth, at) => {
    const [before, { timestamp, transactions, supply, accounts }] = [samples.get(edges[at]!)!, samples.get(depth)!]
    const blocks = depth - before.depth
    const transfers = transactions - before.transactions - blocks
    return { depth, timestamp, blocks, transfers, blockTime: meanTime(before.depth, depth), supply, accounts }
  })
  const blockTime = meanTime(recent, totals.depth)
  const hashRate = network.difficulty !== null && blockTime ? (2 ** network.difficulty * 1000) / blockTime : null
  return { points, blockTime, hashRate }
}
