import { availableParallelism } from 'node:os'
import { Piscina } from 'piscina'
import { inspectBlock, type Inspection } from '../consensus/inspect'
import type { Rules } from '../consensus/rules'
import { workerPath } from '../support/package-root'

/** About fifty signatures. Below this, the trip to a worker costs more than it saves. */
const INLINE_CHARACTERS = 16 * 1024
/** Starting a worker takes far longer than checking this much, so a live block does not wait for that. */
const COLD_INLINE_CHARACTERS = 64 * 1024
const BURST_MS = 50
const IDLE_MS = 30_000

export function totalLength(texts: string[]): number {
  return texts.reduce((sum, text) => sum + text.length, 0)
}

/** Runs the stateless checks in worker threads, which start when there is work and end when there is none. */
export class Inspector {
  private workers: Piscina<string[], Inspection[]> | null = null
  private lastCallAt = -Infinity

  constructor(private readonly rules: Rules) {}

  /** Takes the JSON of blocks. A worker that dies is replaced, and its work is tried once more. */
  async inspect(texts: string[]): Promise<Inspection[]> {
    const size = totalLength(texts)
    // Work that follows close on the last is a sync, which the workers are for.
    const isCold = !this.workers?.threads.length && performance.now() - this.lastCallAt > BURST_MS
    if (size <= (isCold ? COLD_INLINE_CHARACTERS : INLINE_CHARACTERS)) {
      const inspections = texts.map((text) => inspectBlock(this.rules, text))
      this.lastCallAt = performance.now()
      return inspections
    }
    const workers = (this.workers ??= this.startWorkers())
    return workers.run(texts).catch((error: unknown) => {
      if (this.workers !== workers) throw error
      return workers.run(texts)
    })
  }

  async close(): Promise<void> {
    const { workers } = this
    this.workers = null
    await workers?.destroy()
  }

  private startWorkers(): Piscina<string[], Inspection[]> {
    const workers = new Piscina<string[], Inspection[]>({
      filename: workerPath('inspect-worker'),
      workerData: this.rules.genesis,
      minThreads: 0,
      maxThreads: Math.min(availableParallelism(), 8),
      // A second task waits in the worker, so that it never idles while the main thread is busy.
      concurrentTasksPerWorker: 2,
      idleTimeout: IDLE_MS,
      // Signatures can wait a moment; requests and the one thread that writes the index cannot.
      niceIncrement: 8,
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    })
    // The death of an idle worker loses nothing: the pool starts another when it needs one.
    workers.on('error', () => {})
    return workers
  }
}
