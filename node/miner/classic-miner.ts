import { filter, firstValueFrom, fromEvent, merge, timer } from 'rxjs'
import { assembleBlock } from '../consensus/assemble'
import { signAndAdd, type Mining } from './mining'

const INTERVAL_MS = 10_000
const WAITING_TRANSFERS = 10

/** The original's pace: a block every 10 seconds, or as soon as more than 10 transfers wait. */
export async function mineAtClassicPace(mining: Mining): Promise<void> {
  const { node, producers, payload, signal } = mining
  const addresses = [...producers.keys()]
  const producer = addresses[node.chain.tip.depth % addresses.length]!

  const isCrowded = (): boolean => node.pool.size > WAITING_TRANSFERS && !mining.isPaused()
  const isDue = isCrowded() && (await node.pool.select(producer)).transfers.length > WAITING_TRANSFERS
  if (!isDue && !signal.aborted) {
    const crowded$ = node.pool.events$.pipe(filter(({ kind }) => kind === 'added' && isCrowded()))
    await firstValueFrom(merge(timer(INTERVAL_MS), crowded$, fromEvent(signal, 'abort')))
  }
  if (signal.aborted || mining.isPaused()) return

  const { parent, transfers } = await node.pool.select(producer)
  await signAndAdd(mining, assembleBlock(node.rules, { parent, producer, transfers, payload }))
}
