// Who a receipt says the authorities were. Each change has its votes, but nothing shows that none was left out.
import { tipOf, type ConsensusState } from '../../node/consensus/consensus'
import { isEffective, votesNeeded } from '../../node/consensus/finality/membership'
import type { HeaderReceipt, ReceiptHeader } from '../../node/consensus/receipt/format'
import { checkSignedHeader, refuseAt } from '../../node/consensus/receipt/signed-header'
import type { Rules } from '../../node/consensus/rules'
import { fault } from '../../node/protocol/refusal'
import type { Address } from '../../node/protocol/types'

/** The authorities from the block after `tip` on. */
export type Membership = Pick<ConsensusState, 'tip' | 'authorities'>

function checkChange(rules: Rules, before: Membership, votes: ReceiptHeader[], place: string): Membership {
  const voters = new Set<Address>()
  let { tip } = before
  for (const [index, signed] of votes.entries()) {
    const at = `${place}.votes[${index}]`
    const { hash, header, producer } = checkSignedHeader(rules, before, signed, at)
    // Otherwise the votes for an earlier change could be used again.
    if (header.depth <= tip.depth)
      refuseAt(at, fault('bad-depth', `the depth ${header.depth} is not above ${tip.depth}, of the header before it`))
    refuseAt(at, rules.consensus.checkTime({ ...before, tip }, header))
    if (header.vote !== votes[0]!.header.vote || !isEffective(header.vote!, before.authorities))
      refuseAt(at, fault('bad-finality', 'its vote is not for this change of membership'))
    voters.add(producer)
    tip = tipOf(hash, header)
  }
  const needed = votesNeeded(before.authorities.length)
  if (voters.size < needed)
    refuseAt(place, fault('bad-finality', `it has the votes of ${voters.size} authorities, and needs ${needed}`))

  const vote = votes[0]!.header.vote!
  const others = before.authorities.filter((address) => address !== vote.slice(1))
  return { tip, authorities: vote.startsWith('+') ? [...others, vote.slice(1)] : others }
}

/** The membership at genesis, and after each change. Throws a Refusal. */
export function checkChanges(rules: Rules, changes: HeaderReceipt['changes']): Membership[] {
  const { tip, authorities, finality } = rules.consensus.genesisState
  if (!finality && changes.length > 0)
    refuseAt('changes', fault('malformed', 'the authorities of this network never change'))
  const memberships: Membership[] = [{ tip, authorities }]
  for (const [index, { votes }] of changes.entries())
    memberships.push(checkChange(rules, memberships.at(-1)!, votes, `changes[${index}]`))
  return memberships
}
