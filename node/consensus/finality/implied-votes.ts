// Lisk-BFT: a header prevotes and precommits the blocks before it, so finality needs no messages of its own.
import type { Address } from '../../protocol/types'
import { quorumOf, type FinalityState, type WindowEntry } from './state'

const WINDOW_ROUNDS = 3

export interface Ballot {
  depth: number
  producer: Address
  produced: number
}

/** The deepest block that the producer may not have prevoted on this branch. It can precommit only above that. */
function strayDepth(window: WindowEntry[], { producer, produced }: Ballot): number {
  const lowest = window[0]!.depth
  for (let depth = produced; depth >= lowest;) {
    const entry = window[depth - lowest]!
    if (entry.producer !== producer || entry.produced >= depth) return depth
    depth = entry.produced
  }
  return lowest - 1
}

/** The state after a block's votes are counted. `size` is the number of members before it. */
export function countVotes(state: FinalityState, ballot: Ballot, size: number = state.members.length): FinalityState {
  const { depth, producer, produced } = ballot
  const window = state.window.slice(1 - WINDOW_ROUNDS * size).map((entry) => ({ ...entry }))
  window.push({ depth, producer, produced, quorum: quorumOf(size), prevotes: 0, precommits: 0 })
  const members = state.members.map((member) => (member.address === producer ? { ...member } : member))
  const voter = members.find(({ address }) => address === producer)!

  // A producer that has signed this depth or a greater one on another branch casts no votes.
  if (produced < depth) {
    const floor = Math.max(strayDepth(window, ballot), voter.precommitted, voter.since - 1)
    for (const entry of window) {
      // Its precommit comes first, so that its own prevote cannot complete the quorum.
      if (entry.depth > floor && entry.prevotes >= entry.quorum) {
        entry.precommits++
        voter.precommitted = entry.depth
      }
      if (entry.depth > produced && entry.depth >= voter.since) entry.prevotes++
    }
  }

  const deepestWith = (votes: 'prevotes' | 'precommits'): number =>
    window.findLast((entry) => entry[votes] >= entry.quorum)?.depth ?? 0
  const prevoted = Math.max(state.prevoted, deepestWith('prevotes'))
  return { ...state, members, window, prevoted, final: Math.max(state.final, deepestWith('precommits')) }
}
