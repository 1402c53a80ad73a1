import { LRUCache } from 'lru-cache'
import { tipOf, type Consensus, type ConsensusState, type ProducedHeader } from '../consensus/consensus'
import type { Address, Hash, Header } from '../protocol/types'
import type { StoreReader } from '../store/reader'

const STATES_KEPT = 256

/** The consensus state after any validated block, canonical or not. A switch needs no other undo for it. */
export class ConsensusStates {
  private readonly recent = new LRUCache<Hash, ConsensusState>({ max: STATES_KEPT })

  constructor(
    private readonly consensus: Consensus,
    private readonly store: StoreReader,
  ) {}

  /** Spares `after` the work for a block that was just validated. */
  remember(state: ConsensusState): void {
    this.recent.set(state.tip.hash, state)
  }

  /** Who signed a validated header, on a network whose blocks have slots. */
  producerOf(header: Header): Address {
    return this.consensus.eligibleProducers(this.after(header.previousBlockHash!)!, header)![0]!
  }

  /** Goes back to the nearest block whose state is at hand, and advances from there by the headers. */
  after(hash: Hash): ConsensusState | undefined {
    const { consensus } = this
    const later: Omit<ProducedHeader, 'producer'>[] = []
    let state: ConsensusState | undefined
    for (let at = hash; !state;) {
      const record = this.store.header(at)
      if (!record) return undefined
      state = this.recent.get(at) ?? consensus.restore(tipOf(at, record.header), record.consensus)
      if (!state) later.push({ hash: at, header: record.header, holdsTransfers: record.holdsTransfers })
      at = record.header.previousBlockHash!
    }
    for (const block of later.reverse()) {
      state = consensus.advance(state, { ...block, producer: consensus.eligibleProducers(state, block.header)![0]! })
    }
    this.remember(state)
    return state
  }
}
