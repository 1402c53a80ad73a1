import { votesNeeded } from '../node/consensus/finality/membership'
import type { FullNode } from '../node/full-node'
import { blockingVote, setVote, whyIneffective } from '../node/miner/voting'
import { UserError } from '../node/protocol/refusal'
import type { Address, Vote } from '../node/protocol/types'
import type { OperatorVote } from '../node/store/layout'

export interface VoteResult {
  vote: Vote
  /** How many members stand for it now, and how many must. */
  backers: number
  needed: number
  /** An earlier vote that must be out of the way first. */
  waitsFor: Vote | null
  /** Whether the node produces with a member's key. Null if it is not running. */
  isMember: boolean | null
}

/** `ownAddresses` are those of the keys that a running node produces with. */
export async function castOperatorVote(
  node: FullNode,
  wish: OperatorVote,
  ownAddresses: Address[] | null,
): Promise<VoteResult> {
  const { vote, isForced } = wish
  const { authorities, finality } = node.chain.state
  const ineffective = finality && whyIneffective(node, vote)
  if (ineffective) throw new UserError(`The vote would change nothing: ${ineffective}`)
  await setVote(node, wish)
  const own = ownAddresses?.filter((address) => authorities.includes(address))
  const blocking = vote && !isForced ? own?.map((address) => blockingVote(node, address, vote)).find(Boolean) : null
  return {
    vote,
    backers: vote ? finality!.members.filter((member) => member.vote === vote).length : 0,
    needed: votesNeeded(authorities.length),
    waitsFor: blocking?.vote ?? null,
    isMember: own ? own.length > 0 : null,
  }
}
