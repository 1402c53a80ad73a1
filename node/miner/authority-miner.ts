import { assembleBlock } from '../consensus/assemble'
import { producerAt, slotAt, slotStart } from '../consensus/schedule'
import { KEY } from '../store/layout'
import { Batch } from '../store/store'
import { signAndAdd, sleep, type Mining } from './mining'

/** The clock is read again at least this often, in case it has jumped. */
const LONGEST_SLEEP_MS = 1000

/** Produces a block if the current slot is ours and still open, and otherwise waits for the next slot. */
export async function mineInSlots(mining: Mining): Promise<void> {
  const { node, producers, payload } = mining
  const schedule = node.rules.consensus.scheduleAfter(node.chain.state)!
  const timestamp = node.now()
  const slot = slotAt(schedule, timestamp)
  const isOpenAfter = (time: number = 0): boolean => slot > slotAt(schedule, time)
  const producer = producerAt(schedule, timestamp)

  const isOpen = isOpenAfter(node.store.value(KEY.lastSigned)) && isOpenAfter(node.chain.tip.timestamp)
  if (!producers.has(producer) || !isOpen || mining.isPaused())
    return sleep(Math.min(slotStart(schedule, slot + 1) - timestamp, LONGEST_SLEEP_MS), mining.signal)

  const { parent, transfers } = await node.pool.select(producer)
  if (!isOpenAfter(parent.timestamp)) return
  // On disk before the block exists, so that neither a crash nor a fork makes us sign one slot twice.
  await node.store.write(new Batch().put(KEY.lastSigned, timestamp), { sync: true })
  await signAndAdd(mining, assembleBlock(node.rules, { parent, producer, transfers, payload, timestamp }))
}
