import { isAccepted } from '../chain/outcome'
import type { FullNode } from '../full-node'
import { signBlock } from '../protocol/keys'
import { Refusal } from '../protocol/refusal'
import type { Address, Block } from '../protocol/types'
import type { Restraint } from './restraint'

/** What a miner asks about the peers. */
export interface PeerState {
  /** While this is true nothing is produced, as when the node is catching up with its peers. */
  isPaused: () => boolean
  /** Whether a peer has announced a block that has not come yet. An authority waits a little for it. */
  expectsBlock: () => boolean
  /** Whether a block could come from elsewhere at all. */
  hasPeers: () => boolean
}

export interface Mining extends PeerState {
  node: FullNode
  /** Private keys by their address. */
  producers: Map<Address, Uint8Array>
  payload: string
  restraint: Restraint
  signal: AbortSignal
}

/** Waits for a chance to produce a block, and takes it. It is called again and again. */
export type MiningStep = (mining: Mining) => Promise<void>

/** Our own blocks are validated like anyone's, but a signature that the pool has just checked is not checked again. */
export async function signAndAdd({ node, producers }: Pick<Mining, 'node' | 'producers'>, block: Block): Promise<void> {
  const key = producers.get(block.transactions[0]!.data.to)!
  const outcome = (await node.addBlocks([signBlock(block, key)], { isOwn: true }))[0]!
  if (!isAccepted(outcome)) throw new Refusal(outcome.fault)
  node.log.debug(
    { depth: outcome.depth, hash: outcome.hash, transfers: block.transactions.length - 1 },
    'Produced a block',
  )
}
