import { availableParallelism } from 'node:os'
import { Piscina } from 'piscina'
import type { InspectedTransfer, Inspection } from '../consensus/inspect'
import type { Rules } from '../consensus/rules'
import type { Fault } from '../protocol/refusal'
import { NativeGate } from '../support/native-gate'
import { inSlices } from '../support/slices'
import { workerPath } from '../support/package-root'
import { runTask, type Task, type TaskKind, type TaskResult } from './tasks'

/** About fifty signatures. Below this, the trip to a worker costs more than it saves. */
const INLINE_CHARACTERS = 16 * 1024
/** Starting a worker takes far longer than checking this much, so a live block does not wait for that. */
const COLD_INLINE_CHARACTERS = 64 * 1024
/** A batch is split into tasks of this size, so that every worker takes a part. */
const TRANSFERS_PER_TASK = 250
const BURST_MS = 50
const IDLE_MS = 30_000

export function totalLength(texts: string[]): number {
  return texts.reduce((sum, text) => sum + text.length, 0)
}

/** Runs the stateless checks in worker threads, which start when there is work and end when there is none. */
export class Inspector {
  private workers: Piscina<Task, unknown> | null = null
  private gate: NativeGate | undefined
  private lastCallAt = -Infinity

  constructor(private readonly rules: Rules) {}

  /** Takes the JSON of blocks. */
  async inspect(texts: string[], kind: 'blocks' | 'blocksFromPool' = 'blocks'): Promise<Inspection[]> {
    // Work that follows close on the last is a sync, which the workers are for.
    const isCold = !this.workers?.threads.length && performance.now() - this.lastCallAt > BURST_MS
    const task = { kind, texts }
    if (totalLength(texts) > (isCold ? COLD_INLINE_CHARACTERS : INLINE_CHARACTERS)) return this.onWorker(task)
    const inspections = runTask(this.rules, task)
    this.lastCallAt = performance.now()
    return inspections
  }

  /** Takes the JSON of transfers that are offered to the pool. */
  async inspectTransfers(texts: string[]): Promise<(InspectedTransfer | Fault)[]> {
    if (totalLength(texts) <= INLINE_CHARACTERS) return runTask(this.rules, { kind: 'transfers', texts })
    const parts = inSlices(texts, TRANSFERS_PER_TASK).map((slice) => this.onWorker({ kind: 'transfers', texts: slice }))
    return (await Promise.all(parts)).flat()
  }

  async close(): Promise<void> {
    const { workers } = this
    this.workers = null
    await this.gate?.close()
    await workers?.destroy()
  }

  /** A worker that dies is replaced, and its work is tried once more. */
  private onWorker<Kind extends TaskKind>(task: Task<Kind>): Promise<TaskResult<Kind>[]> {
    const workers = (this.workers ??= this.startWorkers())
    return workers.run(task).catch((error: unknown) => {
      if (this.workers !== workers) throw error
      return workers.run(task)
    }) as Promise<TaskResult<Kind>[]>
  }

  private startWorkers(): Piscina<Task, unknown> {
    this.gate = new NativeGate()
    const workers = new Piscina<Task, unknown>({
      filename: workerPath('inspect-worker'),
      workerData: { ...this.gate.workerData, genesis: this.rules.genesis },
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
