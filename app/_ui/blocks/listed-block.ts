import type { BlockAnswer, NetworkAnswer } from '../../../indexer/answers'
import { publicName } from '../values/names'
import { preview } from '../values/visible-text'
import { countInBlock } from '../values/without-rewards'

type Shown = 'hash' | 'depth' | 'timestamp' | 'producer' | 'payload' | 'volume' | 'size' | 'final'

export interface ListedBlock extends Pick<BlockAnswer, Shown> {
  producerName: string | null
  /** As the pages count them. */
  transactions: number
}

/** For server components. It leaves out what the browser would receive and never show. */
export function listedBlock(network: NetworkAnswer, block: BlockAnswer): ListedBlock {
  const { hash, depth, timestamp, producer, payload, volume, size, final } = block
  const added = { producerName: producer && publicName(producer), transactions: countInBlock(network, block) }
  return { hash, depth, timestamp, producer, payload: payload && preview(payload), volume, size, final, ...added }
}
