import type { Worker } from 'node:worker_threads'
import { createBirpc, type BirpcReturn } from 'birpc'
import { exhaustMap, ignoreElements, interval, merge, Subject, type Observable } from 'rxjs'
import { UserError } from '../../node/protocol/refusal'
import { GatedWorker } from '../../node/support/native-gate'
import { messageOf } from '../../node/support/text'
import { workerPath } from '../../node/support/package-root'
import * as indexErrors from '../database/errors'
import type { HostCalls, PostedError, WorkerCalls } from './index-worker'
import type { Progress, WriterSetup } from './index-writer'

const CHECK_MS = 1000
const ERRORS: Record<string, new (message: string) => Error> = { ...indexErrors, UserError }

const revive = ({ name, message }: PostedError): Error => new (ERRORS[name] ?? Error)(message)

const startWorker = (): Worker =>
  new GatedWorker(workerPath('index-worker'), { resourceLimits: { maxYoungGenerationSizeMb: 48 } })

let loaded: Worker | undefined

/** Loads the next writer's code while the store is being checked. Until it is used, it keeps no process alive. */
export function loadWriterEarly(): void {
  const worker = (loaded = startWorker())
  worker.on('error', () => (loaded = undefined)).unref()
}

/** An IndexWriter on a thread of its own. If that thread dies, every call fails. */
export class WriterThread {
  private readonly worker: Worker
  readonly calls: BirpcReturn<WorkerCalls, HostCalls>
  private readonly failure = new Subject<never>()

  constructor(
    private readonly setup: WriterSetup,
    filled: HostCalls['filled'],
  ) {
    this.worker = loaded ?? startWorker()
    this.worker.ref()
    loaded = undefined
    this.calls = createBirpc<WorkerCalls, HostCalls>(
      { lost: (error) => this.failure.error(revive(error)), filled },
      {
        post: (message) => this.worker.postMessage(message),
        on: (listener) => this.worker.on('message', listener),
        deserialize: (message: { e?: PostedError }) => (message.e ? { ...message, e: revive(message.e) } : message),
        timeout: -1,
      },
    )
    this.worker.on('error', (error) => this.end(`its worker failed: ${messageOf(error)}`))
    this.worker.on('exit', () => this.end('its worker ended'))
  }

  open(): Promise<Progress> {
    return this.calls.open(this.setup)
  }

  /** Fails once the thread dies, or the index is not as it left it. No block may come for a long time to show that. */
  watch(): Observable<never> {
    return merge(this.failure, interval(CHECK_MS).pipe(exhaustMap(() => this.calls.check()))).pipe(ignoreElements())
  }

  async close(): Promise<void> {
    // A worker that has died has nothing left to close.
    await this.calls.close().catch(() => {})
    await this.worker.terminate()
  }

  private end(cause: string): void {
    this.calls.$close(new Error(cause))
    this.failure.error(new Error(cause))
  }
}
