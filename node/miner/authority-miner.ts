import { assembleBlock } from '../consensus/assemble'
import { KEY } from '../store/layout'
import { Batch } from '../store/store'
import { signAndAdd, sleep, type Mining } from './mining'

/** The clock is read again at least this often, in case it has jumped. */
const LONGEST_SLEEP_MS = 1000

/** Produces a block if the current slot is ours and still open, and otherwise waits for the next slot. */
export async function mineInSlots(mining: Mining): Promise<void> {
  const { node, producers, payload } = mining
  const { genesis, consensus } = node.rules
  const timestamp = node.now()
  const slot = consensus.slotOf({ timestamp })
  const producer = genesis.authorities[slot % genesis.authorities.length]!
  const lastSigned = consensus.slotOf({ timestamp: node.store.value<number>(KEY.lastSigned) })

  if (!producers.has(producer) || slot <= lastSigned || slot <= consensus.slotOf(node.chain.tip) || mining.isPaused()) {
    const untilNextSlot = (slot + 1) * genesis.header.blockInterval! - timestamp
    return sleep(Math.min(untilNextSlot, LONGEST_SLEEP_MS), mining.signal)
  }

  const { parent, transfers } = await node.pool.select(producer)
  if (slot <= consensus.slotOf(parent)) return
  // On disk before the block exists, so that neither a crash nor a fork makes us sign one slot twice.
  await node.store.write(new Batch().put(KEY.lastSigned, timestamp), { sync: true })
  await signAndAdd(mining, assembleBlock(node.rules, { parent, producer, transfers, payload, timestamp }))
}
