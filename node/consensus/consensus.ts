// Who may produce a block and when, and which branch wins. Each kind of consensus implements this with pure functions.
import { compareBytes, fromBase64 } from '../protocol/bytes'
import type { Fault } from '../protocol/refusal'
import type { Address, BlockRef, ConsensusKind, Hash, Header } from '../protocol/types'
import type { FinalityState } from './finality/state'
import type { Schedule } from './schedule'
import type { Shape } from './shape'

/** What the choice of branch needs to know of a branch's last block. Peers tell each other this. */
export interface Tip extends BlockRef {
  timestamp?: number
  prevoted?: number
  /** When this node got the block, if it knows. It can break a tie, and is told to nobody. */
  arrivedAt?: number
}

/** All that consensus knows after one block. But for `finality.rest`, it follows from the branch's headers alone. */
export interface ConsensusState {
  tip: Tip
  /** Who may produce blocks, in the order of their turns. Empty where anyone may. */
  authorities: readonly Address[]
  /** On a network with finality. */
  finality?: FinalityState
}

export interface ProducedHeader {
  hash: Hash
  header: Header
  producer: Address
  /** Only a network that rests asks this, and no rule of validity does. */
  holdsTransfers?: boolean
}

export interface Consensus {
  kind: ConsensusKind
  /** The leading zero bits that a header's hash needs. Null where blocks take no work. */
  difficulty: number | null
  /** The keys that it adds to a header. */
  headerFields: Shape
  genesisState: ConsensusState

  /** The turns after a block. Null where blocks have no slots. */
  scheduleAfter(state: ConsensusState): Schedule | null
  /** Who may sign a child of `parent` with this header. Null if anyone may. */
  eligibleProducers(parent: ConsensusState, header: Header): readonly Address[] | null
  checkTime(parent: ConsensusState, header: Header): Fault | null
  /** As much of `checkProducer` as needs no parent, so that a stranger's block is refused before it costs more. */
  screenProducer(block: ProducedHeader): Fault | null
  checkProducer(parent: ConsensusState, block: ProducedHeader): Fault | null
  /** The state after a valid block. */
  advance(parent: ConsensusState, block: ProducedHeader): ConsensusState

  /** The JSON to store with a block, so that `restore` can undo what follows it. Undefined if the headers are enough. */
  save(state: ConsensusState): unknown
  /** Undefined if the state must be advanced from an earlier block's. */
  restore(tip: Tip, saved: unknown): ConsensusState | undefined

  /** Whether the branch that ends in `candidate` wins over the one that ends in `current`. */
  prefers(candidate: Tip, current: Tip): boolean
}

export function tipOf(hash: Hash, { depth, timestamp, prevoted }: Header): Tip {
  return prevoted === undefined ? { hash, depth, timestamp } : { hash, depth, timestamp, prevoted }
}

/** The authorities after a block, if that block changed them. */
export function changedAuthorities({ tip, authorities, finality }: ConsensusState): readonly Address[] | undefined {
  return tip.depth > 0 && finality?.changedAt === tip.depth ? authorities : undefined
}

/** The handling of state for a consensus whose authorities never change, so that a header tells all the rest. */
export function withFixedAuthorities(
  genesisState: ConsensusState,
): Pick<Consensus, 'genesisState' | 'advance' | 'save' | 'restore'> {
  const { authorities } = genesisState
  return {
    genesisState,
    advance: (_parent, { hash, header }) => ({ tip: tipOf(hash, header), authorities }),
    save: () => undefined,
    restore: (tip) => ({ tip, authorities }),
  }
}

/** The greater depth wins, then the earlier slot where there are slots, and then the lower hash. */
export function isLonger(candidate: Tip, current: Tip, slotOf: (tip: Tip) => number = (): number => 0): boolean {
  const lead =
    candidate.depth - current.depth ||
    slotOf(current) - slotOf(candidate) ||
    compareBytes(fromBase64(current.hash), fromBase64(candidate.hash))
  return lead > 0
}
