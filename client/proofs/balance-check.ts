// Compares the balance that a page shows with the account's proof.
import { fault, Refusal } from '../../node/protocol/refusal'
import type { Address, Genesis, Hash } from '../../node/protocol/types'
import { checkProof, type CheckedProof } from './check-proof'

/** What the page shows, as it was after the block with this time. */
export interface BalanceClaim {
  address: Address
  network: Hash
  timestamp: number
  transactionCount: number
}

/**
 * `later`: the page has movements that no certificate covers yet, so its balance is neither proved nor disproved.
 * `differs`: the page is wrong.
 */
export type BalanceVerdict = 'same' | 'later' | 'differs'

/** A balance is the statement of the empty period just after its block. */
export const periodOfClaim = ({ timestamp }: BalanceClaim): { since: number; until: number } => ({
  since: timestamp + 1,
  until: timestamp + 1,
})

/** `isShown` says whether the page shows this balance. Throws a Refusal if the proof is not valid. */
export function checkBalance(
  claim: BalanceClaim,
  [proof, genesis]: [unknown, Genesis],
  isShown: (balance: number) => boolean,
): { verdict: BalanceVerdict; checked: CheckedProof } {
  const checked = checkProof(proof, genesis, { expected: { address: claim.address, ...periodOfClaim(claim) } })
  if (checked.network !== claim.network) throw new Refusal(fault('wrong-network', 'the proof is of another network'))
  const newer = claim.transactionCount - checked.earlierTransactions
  if (newer > 0 && checked.timestamp < claim.timestamp) return { verdict: 'later', checked }
  return { verdict: newer === 0 && isShown(checked.closing) ? 'same' : 'differs', checked }
}
