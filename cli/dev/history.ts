import { randomInt } from 'node:crypto'
import { assembleBlock } from '../../node/consensus/assemble'
import type { FullNode } from '../../node/full-node'
import { dueProducer, finalityKeys } from '../../node/miner/authority-miner'
import { signAndAdd } from '../../node/miner/mining'
import findNonce from '../../node/miner/work-worker'
import { hashBlock } from '../../node/protocol/hash'
import { formatCount } from '../../node/support/text'
import type { BlockRef } from '../../node/protocol/types'
import { startProgress } from '../runtime/output'
import type { Cast } from './cast'
import { BLOCK_INTERVAL, historyTurns, turnTimes } from './timeline'
import type { Traffic } from './traffic'

/** At these turns the producer has not heard of the last block, so its branch competes and then wins. */
const FORK_TURNS = [130, 270]
const MISSED_SHARE = 0.04
/** Nobody misses a turn this close to a fork or to the end, so each fork happens and a new network has no warning. */
const CALM_TURNS = 12
const WEEKEND = [6, 0]

/** Weekends are quiet. So are the blocks that follow each other closely, or their day would dwarf the others in a chart. */
function meanTransfers(time: number, previous: number): number {
  if (time - previous === BLOCK_INTERVAL) return 1.5
  return WEEKEND.includes(new Date(time).getUTCDay()) ? 2.5 : 6.5
}

/** Fills the time between the genesis and its making with real blocks. If it is interrupted, it goes on next time. */
export async function writeHistory(node: FullNode, cast: Cast, traffic: Traffic, signal: AbortSignal): Promise<void> {
  const { rules, chain, pool, store } = node
  const { difficulty } = rules.consensus
  const turns = historyTurns(difficulty ?? 0)
  const times = turnTimes(rules.genesis.header.timestamp!, turns, node.now())
  const producers = new Map(cast.authorities.map(({ address, key }) => [address, key]))

  /** Builds on the tip, unless `on` is given. Undefined if no key of the folder may sign there. */
  async function produce(turn: number, on?: BlockRef): Promise<BlockRef | undefined> {
    const timestamp = times[turn]!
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

  const isCalm = (turn: number): boolean => [...FORK_TURNS, turns].some((other) => Math.abs(other - turn) <= CALM_TURNS)
  // A tip at any other time was mined live, after the history.
  const first = times.indexOf(chain.tip.timestamp!) + 1
  if (first === 0 || first > turns) return
  const progress = startProgress('Mining some history', turns)
  try {
    for (let turn = first; turn <= turns && !signal.aborted; turn++) {
      const time = times[turn]!
      const busyness = meanTransfers(time, times[turn - 1]!) * (1 + Math.sin(turn / 23) / 2)
      await Promise.all(Array.from({ length: Math.round(Math.random() * 2 * busyness) }, () => traffic.sendOne(time)))
      const depth = chain.tip.depth - 1
      if (FORK_TURNS.includes(turn)) {
        const rival = await produce(turn, { depth, hash: store.hashAt(depth)! })
        await produce(++turn, rival)
      } else if (isCalm(turn) || Math.random() > MISSED_SHARE) await produce(turn)
      progress.show(turn, `${formatCount(chain.tip.depth)} blocks`)
    }
  } finally {
    progress.stop()
  }
}
