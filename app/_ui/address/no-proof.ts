import type { StatusAnswer } from '../../../indexer/answers'

/** Why no balance or statement can be proved now, if that is so. */
export function whyNoProof({ network, node, certified }: StatusAnswer): string | null {
  if (!network.finality) return 'This network has no finality, so its balances have no proofs.'
  if (!node) return 'No proof can be made now: the node cannot be reached.'
  return certified ? null : 'There is no proof yet, since the authorities have certified no block.'
}
