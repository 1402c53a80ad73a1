import { availableParallelism } from 'node:os'
import { Piscina } from 'piscina'
import { firstValueFrom, fromEvent, merge, ReplaySubject, timer, type Observable } from 'rxjs'
import { assembleBlock } from '../consensus/assemble'
import type { Header } from '../protocol/types'
import { workerPath } from '../support/package-root'
import { signAndAdd, type Mining, type MiningStep } from './mining'
import type { Search } from './work-worker'

/** One core is left for the pages. */
const THREADS = Math.max(1, availableParallelism() - 1)
const NONCES_PER_THREAD = 2 ** 40
/** A search starts over this often, with the time and the transfers of that moment. No progress is lost by that. */
const ROUND_MS = 1000
const IDLE_MS = 30_000

type Workers = Piscina<Search, number | null>

function startWorkers(signal: AbortSignal): Workers {
  const filename = workerPath('work-worker')
  const workers: Workers = new Piscina({ filename, minThreads: 0, maxThreads: THREADS, idleTimeout: IDLE_MS })
  // The death of an idle worker loses nothing: the pool starts another when it needs one.
  workers.on('error', () => {})
  signal.addEventListener('abort', () => void workers.destroy())
  return workers
}

async function search(
  workers: Workers,
  header: Header,
  difficulty: number,
  over$: Observable<unknown>,
): Promise<number | null> {
  const stop = new Int32Array(new SharedArrayBuffer(4))
  const halt = (): void => void Atomics.store(stop, 0, 1)
  const subscription = over$.subscribe(halt)
  const searches = Array.from({ length: THREADS }, (_, thread) =>
    workers.run({ header, difficulty, firstNonce: thread * NONCES_PER_THREAD, stop }).finally(halt),
  )
  const nonces = await Promise.all(searches).finally(() => subscription.unsubscribe())
  return nonces.find((nonce) => nonce !== null) ?? null
}

/** Makes the step that mines whenever the pool holds something, and starts again when the tip moves. */
export function mineByWork(): MiningStep {
  let workers: Workers | undefined

  return async (mining: Mining): Promise<void> => {
    const { node, producers, payload, signal } = mining
    const producer = [...producers.keys()][node.chain.tip.depth % producers.size]!
    // Both listen from before the pool is read, so that nothing is missed in between.
    const [over$, added$] = [new ReplaySubject<unknown>(1), new ReplaySubject<unknown>(1)]
    const listening = merge(node.chain.changes$, timer(ROUND_MS), fromEvent(signal, 'abort')).subscribe(over$)
    listening.add(node.pool.added$.subscribe(added$))
    try {
      if (mining.isPaused()) return void (await firstValueFrom(over$))
      const { parent, transfers } = await node.pool.select(producer)
      if (transfers.length === 0 || signal.aborted) return void (await firstValueFrom(merge(over$, added$)))

      const timestamp = Math.max(node.now(), parent.timestamp!)
      const block = assembleBlock(node.rules, { parent, producer, transfers, payload, timestamp })
      workers ??= startWorkers(signal)
      const nonce = await search(workers, block.header, node.rules.consensus.difficulty!, over$)
      if (nonce === null || node.chain.tip.hash !== parent.hash) return
      await signAndAdd(mining, { ...block, header: { ...block.header, nonce } })
    } finally {
      listening.unsubscribe()
    }
  }
}
