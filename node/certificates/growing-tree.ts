// A tree that only grows at its end: an account's history, or the chain's blocks. Its leaves are stored elsewhere, so it
// keeps just the roots of its large subtrees, and its right edge.
import { nodeHash, rootOf, subtreesOutside, type Subtree } from '../consensus/certificates/hashes'
import type { Hash } from '../protocol/types'
import type { Layer, TreeReader } from './tree-store'

export interface Edge {
  count: number
  /** The roots of the full subtrees that make it up, largest first. */
  peaks: Hash[]
}

/** Smaller subtrees are worked out from their leaves when a proof needs them. */
export const STORED_LEAVES = 32

export const edgeKey = (owner: string): string => `edge-${owner}`
const subtreeKey = (owner: string, [start, end]: Subtree): string => `subtree-${owner}-${start}-${end - start}`

/** A copy, which may be appended to. */
export function edgeOf(read: TreeReader, owner: string): Edge {
  const { count = 0, peaks = [] } = read<Edge>(edgeKey(owner)) ?? {}
  return { count, peaks: [...peaks] }
}

export function appendLeaf(layer: Layer, owner: string, edge: Edge, leaf: Hash): void {
  const count = ++edge.count
  let hash = leaf
  for (let size = 2; count % size === 0; size *= 2) {
    hash = nodeHash(edge.peaks.pop()!, hash)
    if (size >= STORED_LEAVES) layer.set(subtreeKey(owner, [count - size, count]), hash)
  }
  edge.peaks.push(hash)
}

export const rootOfEdge = ({ peaks }: Edge): Hash => peaks.reduceRight((right, left) => nodeHash(left, right))

/** The roots outside a run of leaves. `leafAt` is needed unless the run starts and ends at multiples of `STORED_LEAVES`. */
export function rootsOutside(read: TreeReader, owner: string, run: Subtree, leafAt?: (index: number) => Hash): Hash[] {
  const { count, peaks } = edgeOf(read, owner)
  const onEdge = new Map<string, Hash>()
  for (let end = count, size = 1; end > 0; size *= 2) {
    if (end % (2 * size) === 0) continue
    onEdge.set(String([end - size, end]), peaks.pop()!)
    end -= size
  }

  function known(subtree: Subtree): Hash | undefined {
    const size = subtree[1] - subtree[0]
    const stored = size >= STORED_LEAVES ? read<Hash>(subtreeKey(owner, subtree)) : undefined
    return onEdge.get(String(subtree)) ?? stored ?? (size === 1 ? leafAt?.(subtree[0]) : undefined)
  }
  return subtreesOutside([0, count], run).map((subtree) => rootOf(subtree, known))
}
