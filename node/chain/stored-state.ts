import { tipOf, type Consensus, type ConsensusState } from '../consensus/consensus'
import type { Hash } from '../protocol/types'
import type { StoreReader } from '../store/reader'

/** The consensus state after a validated block, canonical or not. Going back to a fork point is this one read. */
export function stateAfter(consensus: Consensus, store: StoreReader, hash: Hash): ConsensusState | undefined {
  const record = store.header(hash)
  return record && consensus.restore(tipOf(hash, record.header), record.consensus)
}
