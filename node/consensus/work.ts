import { leadingZeroBits } from '../protocol/hash'
import { fault, type Fault } from '../protocol/refusal'
import { isLonger, withFixedAuthorities, type Consensus, type ConsensusState, type ProducedHeader } from './consensus'
import { WHOLE } from './shape'

export function proofOfWork(genesisState: ConsensusState, difficulty: number): Consensus {
  const checkWork = ({ hash }: ProducedHeader): Fault | null =>
    leadingZeroBits(hash) >= difficulty
      ? null
      : fault('bad-work', `the hash starts with ${leadingZeroBits(hash)} zero bits, and needs ${difficulty}`)
  return {
    ...withFixedAuthorities(genesisState),
    kind: 'pow',
    difficulty,
    headerFields: { nonce: WHOLE },
    scheduleAfter: () => null,
    eligibleProducers: () => null,
    checkTime: ({ tip: { timestamp: parentTime = 0 } }, { timestamp = 0 }) =>
      timestamp >= parentTime ? null : fault('bad-timestamp', `${timestamp} is below the parent's ${parentTime}`),
    screenProducer: checkWork,
    checkProducer: (_parent, block) => checkWork(block),
    prefers: isLonger,
  }
}
