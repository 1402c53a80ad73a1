import type { NetworkAnswer } from '../../../indexer/answers'
import type { ConsensusKind } from '../../../node/protocol/types'

interface ConsensusWords {
  name: string
  /** Heads the column or the fact that names who made a block. */
  producer: string
  producers: string
  /** Titles the chart of what blocks hold. */
  activity: string
}

const WORDS: Record<ConsensusKind, ConsensusWords> = {
  poa: {
    name: 'proof of authority',
    producer: 'Producer',
    producers: 'Authorities',
    activity: 'Transfers per block',
  },
  pow: {
    name: 'proof of work',
    producer: 'Miner',
    producers: 'Miners',
    activity: 'Records and transfers per block',
  },
}

export function consensusWords({ consensus }: NetworkAnswer): ConsensusWords {
  return WORDS[consensus]
}
