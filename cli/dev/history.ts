import { randomInt } from 'node:crypto'
import { assembleBlock } from '../../node/consensus/assemble'
import type { FullNode } from '../../node/full-node'
import { dueProducer, finalityKeys } from '../../node/miner/authority-miner'
import { signAndAdd } from '../../node/miner/mining'
import findNonce from '../../node/miner/work-worker'
import { hashBlock } from '../../node/protocol/hash'
import { formatCount } from '../../node/protocol/text'
import type { BlockRef } from '../../node/protocol/types'
import { startProgress } from '../output'
import { BLOCK_INTERVAL, historySlots, type Cast } from './cast'
import type { Traffic } from './traffic'

/** At these slots the producer has not heard of the last block, so its branch competes and then wins. */
const FORK_SLOTS = [130, 270]
const MISSED_SHARE = 0.04
/** Nobody misses a turn this close to a fork or to the end, so each fork happens and a new network has no warning. */
const CALM_SLOTS = 12

/** Fills the slots between the genesis and its making with real blocks. If it is interrupted, it goes on next time. */
export async function writeHistory(node: FullNode, cast: Cast, traffic: Traffic, signal: AbortSignal): Promise<void> {
  const { rules, chain, pool, store } = node
  const start = rules.genesis.header.timestamp!
  const { difficulty } = rules.consensus
  const slots = historySlots(difficulty ?? 0)
  const producers = new Map(cast.authorities.map(({ address, key }) => [address, key]))

  /** Builds on the tip, unless `on` is given. Undefined if no key of the folder may sign there. */
  async function produce(slot: number, on?: BlockRef): Promise<BlockRef | undefined> {
    const timestamp = start + slot * BLOCK_INTERVAL
    const state = on ? chain.states.after(on.hash)! : chain.state
    const producer = rules.consensus.scheduleAfter(state)
      ? dueProducer({ node, producers }, state, timestamp)
      : [...producers.keys()][randomInt(producers.size)]
    if (!producer) return undefined
    const { parent, transfers } = on ? { parent: on, transfers: [] } : await pool.select(producer)
    const finality = finalityKeys(node, state, producer)
    const block = assembleBlock(rules, { parent, producer, transfers, payload: '', timestamp, finality })
    if (difficulty)
      block.header.nonce = findNonce({ header: block.header, difficulty, firstNonce: 0, stop: new Int32Array(1) })!
    await signAndAdd({ node, producers }, block)
    return { hash: hashBlock(block), depth: block.header.depth }
  }

  const isCalm = (slot: number): boolean => [...FORK_SLOTS, slots].some((other) => Math.abs(other - slot) <= CALM_SLOTS)
  const first = Math.floor((chain.tip.timestamp! - start) / BLOCK_INTERVAL) + 1
  if (first > slots) return
  const progress = startProgress('Mining some history', slots)
  try {
    for (let slot = first; slot <= slots && !signal.aborted; slot++) {
      const busyness = 4 + 3 * Math.sin(slot / 23)
      await Promise.all(Array.from({ length: Math.round(Math.random() * 2 * busyness) }, () => traffic.sendOne()))
      const depth = chain.tip.depth - 1
      if (FORK_SLOTS.includes(slot)) {
        const rival = await produce(slot, { depth, hash: store.hashAt(depth)! })
        await produce(++slot, rival)
      } else if (isCalm(slot) || Math.random() > MISSED_SHARE) await produce(slot)
      progress.show(slot, `${formatCount(chain.tip.depth)} blocks`)
    }
  } finally {
    progress.stop()
  }
}
