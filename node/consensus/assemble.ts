import { merkleRoot } from '../protocol/merkle'
import type { Address, Block, BlockRef, Header, Transaction } from '../protocol/types'
import type { Rules } from './rules'

export interface BlockPlan {
  parent: BlockRef
  producer: Address
  transfers: Transaction[]
  payload: string
  /** Left out under classic rules. */
  timestamp?: number
  finality?: Required<Pick<Header, 'prevoted' | 'produced' | 'vote'>>
}

/** An unsigned block. Under proof of work its header still needs a nonce. */
export function assembleBlock(rules: Rules, plan: BlockPlan): Block {
  const { parent, producer, transfers, payload, timestamp, finality } = plan
  const depth = parent.depth + 1
  const transactions = [{ data: rules.coinbaseFor(depth, producer, payload) }, ...transfers]
  const root = merkleRoot(rules.name, transactions)
  const header: Header = { previousBlockHash: parent.hash, depth, type: 1, merkleRoot: root, payload }
  if (timestamp !== undefined) header.timestamp = timestamp
  return { header: { ...header, ...finality }, transactions }
}
