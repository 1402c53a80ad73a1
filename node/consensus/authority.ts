import { fault, type Fault } from '../protocol/refusal'
import type { Address } from '../protocol/types'
import type { Consensus, Timed } from './rules'

export function proofOfAuthority(authorities: Address[], blockInterval: number): Consensus {
  const slotOf = ({ timestamp = 0 }: Timed): number => (timestamp - (timestamp % blockInterval)) / blockInterval
  return {
    kind: 'poa',
    difficulty: null,
    slotOf,
    checkTime: (block, parent) =>
      slotOf(block) > slotOf(parent)
        ? null
        : fault('bad-timestamp', `slot ${slotOf(block)} is not above the parent's slot ${slotOf(parent)}`),
    checkProducer: (header, _hash, producer): Fault | null => {
      const due = authorities[slotOf(header) % authorities.length]
      return producer === due
        ? null
        : fault('bad-producer', `slot ${slotOf(header)} belongs to ${due}, not ${producer}`)
    },
  }
}
