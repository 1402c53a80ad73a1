// For server components. They leave out what the browser would receive and never show.
import type { BlockAnswer, NetworkAnswer } from '../../../indexer/answers'
import { publicName } from '../values/names'
import { preview } from '../values/visible-text'
import { countInBlock } from '../values/without-rewards'

export interface BlockTile extends Pick<BlockAnswer, 'hash' | 'depth' | 'timestamp' | 'producer' | 'size' | 'final'> {
  /** As the pages count them. */
  transactions: number
}

export interface ListedBlock extends BlockTile, Pick<BlockAnswer, 'payload' | 'volume'> {
  producerName: string | null
}

export function blockTile(network: NetworkAnswer, block: BlockAnswer): BlockTile {
  const { hash, depth, timestamp, producer, size, final } = block
  return { hash, depth, timestamp, producer, size, final, transactions: countInBlock(network, block) }
}

export function listedBlock(network: NetworkAnswer, block: BlockAnswer): ListedBlock {
  const { producer, payload, volume } = block
  const producerName = producer && publicName(producer)
  return { payload: payload && preview(payload), volume, producerName, ...blockTile(network, block) }
}
