// A receipt's Merkle path gives sides, and no position or count: a root does not fix those, so nothing could prove them.
import { fromBase64, toBase64 } from '../../protocol/bytes'
import { followMerklePath, type MerkleProof, type RuleSet } from '../../protocol/merkle'
import type { Transaction } from '../../protocol/types'
import type { PathStep } from './format'

/** No block holds 2^32 transactions. */
const TALLEST_TREE = 32

export function toPathSteps(rules: RuleSet, transaction: Transaction, proof: MerkleProof): PathStep[] {
  return followMerklePath(rules, transaction, proof)!.steps.map(({ side, sibling }) =>
    side === 'left' ? { left: sibling } : { right: sibling },
  )
}

/** Null if this is no path. */
export function rootOfSteps(rules: RuleSet, transaction: Transaction, steps: PathStep[]): string | null {
  const path = steps.map((step) => ('left' in step ? step.left : step.right))
  if (path.length > TALLEST_TREE || path.some((sibling) => toBase64(fromBase64(sibling)) !== sibling)) return null
  // In a full tree, the bits of a position are the sides.
  const position = steps.reduce((sum, step, level) => ('left' in step ? sum + 2 ** level : sum), 0)
  return followMerklePath(rules, transaction, { position, count: 2 ** path.length, path })?.root ?? null
}
