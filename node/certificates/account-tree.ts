// The sparse tree of accounts. A branch is stored under the bits that lead to it, and names its two children.
import { bitAt, EMPTY_ROOT, nodeHash } from '../consensus/certificates/hashes'
import { fromBase64 } from '../protocol/bytes'
import type { Hash } from '../protocol/types'
import type { Pace } from '../support/pace'
import type { Layer, TreeReader } from './tree-store'

/** Empty, a branch's hash, or a leaf's hash with its account's key. */
type Child = [] | [hash: Hash] | [hash: Hash, key: Hash]
type Branch = [Child, Child]

interface Leaf {
  child: [hash: Hash, key: Hash]
  bits: Uint8Array
}

const ROOT = 'root'
const branchKey = (way: string): string => `branch-${way}`
const hashOf = (child: Child): Hash => child[0] ?? EMPTY_ROOT

export const leafOf = (hash: Hash, key: Hash): Leaf => ({ child: [hash, key], bits: fromBase64(key) })

/** Puts the branches that these new or changed leaves alter into `layer`, and returns the root. */
export async function updateAccountTree(read: TreeReader, layer: Layer, changed: Leaf[], pace: Pace): Promise<Hash> {
  async function update(old: Child, way: string, leaves: Leaf[]): Promise<Child> {
    if (leaves.length === 0) return old
    if (old.length === 2 && leaves.every(({ child }) => child[1] !== old[1])) leaves.push(leafOf(...old))
    if (old.length !== 1 && leaves.length === 1) return leaves[0]!.child
    if (pace.due()) await pace.rest()

    const [left, right]: Branch = old.length === 1 ? read<Branch>(branchKey(way))! : [[], []]
    const side = (bit: 0 | 1): Leaf[] => leaves.filter(({ bits }) => bitAt(bits, way.length) === bit)
    const branch: Branch = [await update(left, `${way}0`, side(0)), await update(right, `${way}1`, side(1))]
    layer.set(branchKey(way), branch)
    return [nodeHash(hashOf(branch[0]), hashOf(branch[1]))]
  }
  const root = await update(read<Child>(ROOT) ?? [], '', changed)
  layer.set(ROOT, root)
  return hashOf(root)
}

/** The siblings on the way to a key, and the key of the leaf at which that way ends, if it ends at one. */
export function pathTo(read: TreeReader, key: Hash): { path: Hash[]; found: Hash | undefined } {
  const [path, bits]: [Hash[], Uint8Array] = [[], fromBase64(key)]
  let child = read<Child>(ROOT)!
  for (let way = ''; child.length === 1;) {
    const [branch, bit] = [read<Branch>(branchKey(way))!, bitAt(bits, way.length)]
    path.push(hashOf(branch[1 - bit]!))
    child = branch[bit]
    way += bit
  }
  return { path, found: child[1] }
}
