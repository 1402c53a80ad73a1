import { hashBlock } from '../protocol/hash'
import { fault, type Fault } from '../protocol/refusal'
import type { Header } from '../protocol/types'
import type { ConsensusState, ProducedHeader } from './consensus'
import type { Rules } from './rules'

/**
 * A header does not name its producer, so the signature is tried against each authority that may have made it.
 * Where anyone may produce, the producer is empty.
 */
export function identifyProducer(
  { consensus, curve }: Rules,
  parent: ConsensusState,
  { header, signature = '' }: { header: Header; signature?: string },
): ProducedHeader | Fault {
  const hash = hashBlock({ header })
  const eligible = consensus.eligibleProducers(parent, header)
  const producer = eligible === null ? '' : eligible.find((authority) => curve.verify(hash, signature, authority))
  if (producer === undefined) return fault('bad-signature', 'no authority that may produce this block signed it')
  return { hash, header, producer }
}
