import { compareBytes, concat, fromBase64, sha256, toBase64, utf8 } from './bytes'
import { encode, hashTransaction } from './hash'
import type { Hash, Transaction } from './types'

export type RuleSet = 'classic' | 'strict'

interface Tree {
  leaf(transaction: Transaction, hash?: Hash): Uint8Array
  parent(left: Uint8Array, right: Uint8Array): Uint8Array
  /** Whether the last node of an odd level is paired with itself. Otherwise it moves up unchanged. */
  pairsLast: boolean
}

const LEAF_PREFIX = Uint8Array.of(0)
const PARENT_PREFIX = Uint8Array.of(1)

const TREES: Record<RuleSet, Tree> = {
  classic: {
    leaf: (transaction) => utf8(encode(transaction.data)),
    parent: (left, right) => sha256(concat(left, right)),
    pairsLast: true,
  },
  // RFC 6962. Moving the odd node up gives the same tree as its split at a power of two.
  strict: {
    leaf: (transaction, hash) => sha256(concat(LEAF_PREFIX, fromBase64(hash ?? hashTransaction(transaction)))),
    parent: (left, right) => sha256(concat(PARENT_PREFIX, left, right)),
    pairsLast: false,
  },
}

/** Every level of a block's tree, from the leaves to the root. Pass `hashes` if they are known already. */
export function merkleLevels(
  rules: RuleSet,
  transactions: Transaction[],
  hashes?: Record<number, Hash>,
): Uint8Array[][] {
  const tree = TREES[rules]
  let level = transactions.map((transaction, position) => tree.leaf(transaction, hashes?.[position]))
  const levels = [level]
  while (level.length > 1) {
    const above: Uint8Array[] = []
    for (let i = 0; i < level.length; i += 2) {
      const left = level[i]!
      const right = level[i + 1] ?? (tree.pairsLast ? left : undefined)
      above.push(right ? tree.parent(left, right) : left)
    }
    levels.push((level = above))
  }
  return levels
}

export function rootOfLevels(levels: Uint8Array[][]): string {
  return toBase64(levels.at(-1)?.[0] ?? sha256(''))
}

export function merkleRoot(rules: RuleSet, transactions: Transaction[], hashes?: Hash[]): string {
  return rootOfLevels(merkleLevels(rules, transactions, hashes))
}

/** Whether a level ends in two equal siblings. In the classic tree, a shorter body then has the same root. */
export function endsInEqualPair(levels: Uint8Array[][]): boolean {
  return levels.some(
    (level) => level.length > 0 && level.length % 2 === 0 && compareBytes(level.at(-1)!, level.at(-2)!) === 0,
  )
}

/** The siblings from the leaf at `position` upward, in base64. A node paired with itself is its own sibling. */
export function merklePath(rules: RuleSet, transactions: Transaction[], position: number): string[] {
  return pathInLevels(rules, merkleLevels(rules, transactions), position)
}

/** The same from a tree that is made already. */
export function pathInLevels(rules: RuleSet, levels: Uint8Array[][], position: number): string[] {
  return levels.slice(0, -1).flatMap((level, height) => {
    const index = position >> height
    const sibling = level[index ^ 1] ?? (TREES[rules].pairsLast ? level[index] : undefined)
    return sibling ? [toBase64(sibling)] : []
  })
}

export interface MerkleProof {
  position: number
  count: number
  path: string[]
}

export interface MerkleStep {
  sibling: string
  side: 'left' | 'right'
  parent: string
}

export interface MerkleWalk {
  leaf: string
  steps: MerkleStep[]
  root: string
}

/** Follows a proof from a transaction up to a root. Null if the path cannot belong to that position and count. */
export function followMerklePath(rules: RuleSet, transaction: Transaction, proof: MerkleProof): MerkleWalk | null {
  const { position, count, path } = proof
  if (!Number.isInteger(position) || !Number.isInteger(count) || position < 0 || position >= count) return null
  const tree = TREES[rules]
  const steps: MerkleStep[] = []
  let node = tree.leaf(transaction)
  const leaf = toBase64(node)
  for (let index = position, width = count; width > 1; index = Math.floor(index / 2), width = Math.ceil(width / 2)) {
    const alone = index === width - 1 && width % 2 === 1
    if (alone && !tree.pairsLast) continue
    const sibling = path[steps.length]
    if (sibling === undefined || (alone && sibling !== toBase64(node))) return null
    const side = index % 2 === 1 ? 'left' : 'right'
    node = side === 'left' ? tree.parent(fromBase64(sibling), node) : tree.parent(node, fromBase64(sibling))
    steps.push({ sibling, side, parent: toBase64(node) })
  }
  return steps.length === path.length ? { leaf, steps, root: toBase64(node) } : null
}

export function verifyMerkleProof(
  rules: RuleSet,
  transaction: Transaction,
  proof: MerkleProof & { header: { merkleRoot: string | null } },
): boolean {
  return followMerklePath(rules, transaction, proof)?.root === proof.header.merkleRoot
}
