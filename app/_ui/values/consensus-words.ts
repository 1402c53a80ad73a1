// Wording that depends on the network's consensus.
import type { NetworkAnswer } from '../../../indexer/answers'
import type { ConsensusKind } from '../../../node/protocol/types'
import { count } from './format'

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

/** Empty where there are no authorities. */
function endorsementNote(endorsements: number | null, authorities: number): string {
  if (endorsements === null) return ''
  const noun = authorities === 1 ? 'authority' : 'authorities'
  return `${count(endorsements)} of ${count(authorities)} ${noun} ${endorsements === 1 ? 'has' : 'have'} built on it.`
}

/** How safe a block of the chain is from forks. `final` is null on a network without finality. */
export function finalityNote(
  { final, endorsements }: { final: boolean | null; endorsements: number | null },
  authorities: number,
): string {
  if (final) return 'No fork can replace it.'
  const note = endorsementNote(endorsements, authorities)
  return final === null ? note : `${note} It is not final yet.`.trim()
}
