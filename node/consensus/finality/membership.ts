import { LIMITS } from '../../protocol/limits'
import type { Address, Vote } from '../../protocol/types'
import { newMember, type FinalityState } from './state'

/** Whether a vote would change these authorities. One that would not counts as no vote. */
export function isEffective(vote: Vote, authorities: readonly Address[]): boolean {
  const isMember = authorities.includes(vote.slice(1))
  if (vote.startsWith('+')) return !isMember && authorities.length < LIMITS.authorities
  return vote.startsWith('-') && isMember && authorities.length > 1
}

/** How many members must stand for a change. With a simple majority, each side of a split could vote the other out. */
export function votesNeeded(members: number): number {
  return Math.ceil((2 * members) / 3)
}

/** Makes a header's vote its producer's standing vote, and carries the change out if that passes it. */
export function castVote(state: FinalityState, producer: Address, depth: number, given: Vote): FinalityState {
  const addresses = state.members.map(({ address }) => address)
  const vote = isEffective(given, addresses) ? given : ''
  const members = state.members.map((member) => (member.address === producer ? { ...member, vote } : member))
  const backers = members.filter((member) => member.vote === vote).length
  if (vote === '' || backers < votesNeeded(members.length) || state.final < state.changedAt)
    return { ...state, members }

  const subject = vote.slice(1)
  const changed = vote.startsWith('+')
    ? [...members, newMember(subject, depth + 1)]
    : members.filter(({ address }) => address !== subject)
  return { ...state, members: changed.map((member) => ({ ...member, vote: '' })), changedAt: depth }
}
