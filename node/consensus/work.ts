import { leadingZeroBits } from '../protocol/hash'
import { fault } from '../protocol/refusal'
import type { Consensus } from './rules'

export function proofOfWork(difficulty: number): Consensus {
  return {
    kind: 'pow',
    difficulty,
    slotOf: () => 0,
    checkTime: ({ timestamp = 0 }, { timestamp: parentTime = 0 }) =>
      timestamp >= parentTime ? null : fault('bad-timestamp', `${timestamp} is below the parent's ${parentTime}`),
    checkProducer: (_header, hash) =>
      leadingZeroBits(hash) >= difficulty
        ? null
        : fault('bad-work', `the hash starts with ${leadingZeroBits(hash)} zero bits, and needs ${difficulty}`),
  }
}
