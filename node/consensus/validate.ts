// The checks of a header that need its parent's consensus state, in the protocol's order.
import { hashBlock } from '../protocol/hash'
import { fault, type Fault } from '../protocol/refusal'
import type { Block, Hash, Header } from '../protocol/types'
import type { Consensus, ConsensusState, ProducedHeader } from './consensus'
import type { Rules } from './rules'

export function producedHeader(hash: Hash, { header, transactions }: Block): ProducedHeader {
  return { hash, header, producer: transactions[0]!.data.to, holdsTransfers: transactions.length > 1 }
}

export function checkDepthAndTime(consensus: Consensus, parent: ConsensusState, header: Header): Fault | null {
  if (header.depth !== parent.tip.depth + 1) {
    return fault('bad-depth', `the depth is ${header.depth}, but the parent's is ${parent.tip.depth}`)
  }
  return consensus.checkTime(parent, header)
}

/** `headerFault` is what inspection found. The producer's check stands between that of the coinbase and the others. */
export function validateHeader(
  consensus: Consensus,
  parent: ConsensusState,
  { hash, block, headerFault }: { hash: Hash; block: Block; headerFault: Fault | null },
): Fault | null {
  return (
    checkDepthAndTime(consensus, parent, block.header) ??
    (headerFault?.code === 'bad-coinbase' ? null : consensus.checkProducer(parent, producedHeader(hash, block))) ??
    headerFault
  )
}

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
