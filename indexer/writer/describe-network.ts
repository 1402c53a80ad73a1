import { networkName } from '../../node/consensus/genesis'
import type { Rules } from '../../node/consensus/rules'
import type { NetworkAnswer } from '../answers'

/** The index stores this, so that a replica knows its network without the node. The authorities are genesis's. */
export function describeNetwork({ genesis, genesisHash, name, consensus }: Rules): NetworkAnswer {
  return {
    name: networkName(genesis),
    rules: name,
    consensus: consensus.kind,
    genesis: genesisHash,
    finality: consensus.genesisState.finality !== undefined,
    authorities: genesis.authorities,
    blockInterval: genesis.header.blockInterval ?? null,
    difficulty: consensus.difficulty,
  }
}
