// The rules of finality once more, step by step. It takes nothing from the product but types.
import type { Block, Genesis, Header } from '../../node/protocol/types'

export interface Finality {
  members: { address: string; since: number; precommitted: number; vote: string }[]
  window: { depth: number; producer: string; produced: number; quorum: number; prevotes: number; precommits: number }[]
  prevoted: number
  final: number
  changedAt: number
}

export const quorumOf = (members: number) => Math.floor((2 * members) / 3) + 1
export const signerOf = (block: Block) => block.transactions[0]!.data.to

export function finalityAtGenesis({ authorities }: Genesis): Finality {
  const members = authorities.map((address) => ({ address, since: 1, precommitted: 0, vote: '' }))
  return { members, window: [], prevoted: 0, final: 0, changedAt: 0 }
}

export function finalityAfter(parent: Finality, block: Block): Finality {
  const state = structuredClone(parent)
  const { depth, produced, vote } = block.header as Required<Header>
  const [producer, n] = [signerOf(block), state.members.length]
  const member = state.members.find(({ address }) => address === producer)!

  state.window.push({ depth, producer, produced, quorum: quorumOf(n), prevotes: 0, precommits: 0 })
  state.window = state.window.slice(-3 * n)

  if (produced < depth) {
    const entryAt = (wanted: number) => state.window.find((entry) => entry.depth === wanted)
    let stop = entryAt(produced)
    while (stop && stop.producer === producer && stop.produced < stop.depth) stop = entryAt(stop.produced)
    const stray = stop ? stop.depth : state.window[0]!.depth - 1
    const precommitted = state.window
      .filter((entry) => entry.prevotes >= entry.quorum)
      .filter((entry) => entry.depth > stray && entry.depth > member.precommitted && entry.depth > member.since - 1)
    for (const entry of precommitted) entry.precommits++
    member.precommitted = precommitted.at(-1)?.depth ?? member.precommitted
    for (const entry of state.window) if (entry.depth > produced && entry.depth >= member.since) entry.prevotes++
  }

  for (const entry of state.window) {
    if (entry.prevotes >= entry.quorum) state.prevoted = Math.max(state.prevoted, entry.depth)
    if (entry.precommits >= entry.quorum) state.final = Math.max(state.final, entry.depth)
  }

  const [sign, subject] = [vote[0], vote.slice(1)]
  const isMember = state.members.some(({ address }) => address === subject)
  const counts = sign === '+' ? !isMember && n < 64 : isMember && n > 1
  member.vote = counts ? vote : ''

  const backers = state.members.filter((each) => each.vote === vote).length
  if (counts && 3 * backers >= 2 * n && state.final >= state.changedAt) {
    if (sign === '+') state.members.push({ address: subject, since: depth + 1, precommitted: 0, vote: '' })
    else state.members = state.members.filter(({ address }) => address !== subject)
    for (const each of state.members) each.vote = ''
    state.changedAt = depth
  }
  return state
}

/** A genesis has no `prevoted`, and without finality no header has. */
export function outranks(a: Header, b: Header) {
  const [ofA, ofB] = [a.prevoted ?? 0, b.prevoted ?? 0]
  return ofA > ofB || (ofA === ofB && a.depth > b.depth)
}

/** For two different headers of one producer. */
export function contradict(a: Header, b: Header) {
  const follows = (first: Header, second: Header) =>
    second.produced! >= first.depth && second.produced! >= first.produced! && outranks(second, first)
  return !follows(a, b) && !follows(b, a)
}
