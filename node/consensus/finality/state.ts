import type { Address, Vote } from '../../protocol/types'

export interface Member {
  address: Address
  /** The first depth at which it was a member. */
  since: number
  /** The deepest block that it has precommitted. */
  precommitted: number
  /** The change of membership that it stands for. */
  vote: Vote
}

/** A recent block, with the votes that later headers have implied for it. */
export interface WindowEntry {
  depth: number
  producer: Address
  /** From its header. */
  produced: number
  quorum: number
  prevotes: number
  precommits: number
}

export interface FinalityState {
  members: Member[]
  /** The last three rounds of blocks, lowest first. */
  window: WindowEntry[]
  /** The deepest block with a quorum of prevotes. */
  prevoted: number
  /** The deepest block with a quorum of precommits. */
  final: number
  /** The depth of the last change of membership. */
  changedAt: number
  /** On a network with `idleInterval`. */
  rest?: RestState
}

export interface RestState {
  /** The depth of the last block that held a transfer, or changed a standing vote or the members. */
  activeAt: number
  /** The due slots that each key has left empty, from block 1 on. */
  missed: Record<Address, number>
  /** Those of them since its last block. Only members are listed. */
  missedInARow: Record<Address, number>
}

export function newMember(address: Address, since: number): Member {
  return { address, since, precommitted: 0, vote: '' }
}

export function initialFinality(authorities: readonly Address[]): FinalityState {
  return {
    members: authorities.map((address) => newMember(address, 1)),
    window: [],
    prevoted: 0,
    final: 0,
    changedAt: 0,
  }
}

/** More than two thirds of the members. */
export function quorumOf(members: number): number {
  return Math.floor((2 * members) / 3) + 1
}
