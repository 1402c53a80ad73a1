import { availableParallelism } from 'node:os'
import { Piscina } from 'piscina'
import { inspectBlock, type Inspection } from '../consensus/inspect'
import type { Rules } from '../consensus/rules'
import { workerPath } from '../support/package-root'

/** About fifty signatures. Below this, the trip to a worker costs more than it saves. */
const INLINE_CHARACTERS = 16 * 1024
const IDLE_MS = 30_000

export function totalLength(texts: string[]): number {
  return texts.reduce((sum, text) => sum + text.length, 0)
}

/** Runs the stateless checks in worker threads, which start when there is work and end when there is none. */
export class Inspector {
  private workers: Piscina<string[], Inspection[]> | null = null

  constructor(private readonly rules: Rules) {}

  /** Takes the JSON of blocks. A worker that dies is replaced, and its work is tried once more. */
  async inspect(texts: string[]): Promise<Inspection[]> {
    if (totalLength(texts) <= INLINE_CHARACTERS) return texts.map((text) => inspectBlock(this.rules, text))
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
