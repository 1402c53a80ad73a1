// Takes an operator's vote, and says what will come of it.
import { votesNeeded } from '../../node/consensus/finality/membership'
import { quorumOf } from '../../node/consensus/finality/state'
import type { FullNode } from '../../node/full-node'
import { blockingVote, operatorVote, setVote, whyIneffective } from '../../node/miner/voting'
import { UserError } from '../../node/protocol/refusal'
import { formatCount } from '../../node/support/text'
import type { Address, Vote } from '../../node/protocol/types'
import { KEY, type OperatorVote } from '../../node/store/layout'
import { Batch } from '../../node/store/store'

export interface VoteResult {
  vote: Vote
  /** How many members stand for it on the chain, and how many must. This node counts from its next block. */
  backers: number
  needed: number
  /** An earlier vote that must be out of the way first. */
  waitsFor: Vote | null
  /** Whether the node produces with a member's key. Null if it is not running. */
  isMember: boolean | null
  warnings: string[]
}

/** What only a running node knows. */
export interface Voter {
  /** Of the keys that it produces with. */
  ownAddresses: Address[]
  /** The authorities that missed their last turns. */
  away: Address[]
}

const NOT_COUNTED = "this node does not produce with an authority's key, so its vote does not count"

export const describeVote = (vote: Vote): string => `${vote.startsWith('+') ? 'admit' : 'remove'} ${vote.slice(1)}`

/** No vote passes until the last change is final, so a change that leaves no quorum cannot be taken back. */
function quorumWarning(vote: Vote, authorities: readonly Address[], away: Address[]): string | null {
  const [isAdmission, subject] = [vote.startsWith('+'), vote.slice(1)]
  const size = authorities.length + (isAdmission ? 1 : -1)
  const signing = authorities.filter((address) => address !== subject && !away.includes(address)).length
  if (signing >= quorumOf(size)) return null
  const risk = isAdmission
    ? 'Unless the newcomer signs, nothing becomes final and no further vote passes. Start its node first'
    : 'Until the others are back, nothing becomes final and no further vote passes'
  const advice = isAdmission && away.length > 0 ? ', and remove a lost key before you admit another' : ''
  return `after this change, finality needs ${quorumOf(size)} of ${size} authorities, and has only ${signing} for sure. ${risk}${advice}`
}

/** A folder that is behind may not know an authority yet, so this names the depth. */
function whyPointless(node: FullNode, vote: Vote): string | null {
  const reason = node.chain.state.finality && whyIneffective(node, vote)
  return reason ? `would change nothing at depth ${formatCount(node.chain.tip.depth)}: ${reason}` : null
}

/** For `ncoin vote`. `voter` is null if the node is not running. */
export async function castOperatorVote(node: FullNode, choice: OperatorVote, voter: Voter | null): Promise<VoteResult> {
  const { vote, isForced } = choice
  const { authorities, finality } = node.chain.state
  const pointless = whyPointless(node, vote)
  if (pointless) throw new UserError(`The vote ${pointless}`)
  await setVote(node, choice)
  const own = voter?.ownAddresses.filter((address) => authorities.includes(address))
  const blocking = vote && !isForced ? own?.map((address) => blockingVote(node, address, vote)).find(Boolean) : null
  const warnings = vote
    ? [own?.length === 0 ? NOT_COUNTED : null, quorumWarning(vote, authorities, voter?.away ?? [])]
    : []
  return {
    vote,
    backers: vote ? finality!.members.filter((member) => member.vote === vote).length : 0,
    needed: votesNeeded(authorities.length),
    waitsFor: blocking?.vote ?? null,
    isMember: own ? own.length > 0 : null,
    warnings: warnings.filter((warning) => warning !== null),
  }
}

/** For `--vote`. A node that starts may be behind, so a vote that would change nothing yet is taken all the same. */
export async function castStartingVote(node: FullNode, vote: Vote | undefined, isMining: boolean): Promise<void> {
  const { store, log } = node
  const last = store.value<Vote>(KEY.startingVote)
  if (!vote) return last ? store.write(new Batch().delete(KEY.startingVote)) : undefined
  // A flag that was left in place would admit a key again that has since been removed.
  if (vote === last && vote !== operatorVote(node).vote)
    return log.warn({ vote }, 'The vote of --vote has passed or was replaced, and is not cast again. Take it out')
  await setVote(node, { vote, isForced: false })
  await store.write(new Batch().put(KEY.startingVote, vote))
  const pointless = whyPointless(node, vote)
  if (!isMining) log.warn({ vote }, 'The vote does not count until the node runs with -m and the key of an authority')
  else if (pointless) log.warn({ vote }, `The vote ${pointless}`)
  else log.info({ vote }, `This node's blocks vote to ${describeVote(vote)}`)
}
