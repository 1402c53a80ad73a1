import { Worker } from 'node:worker_threads'
import { createBirpc, type BirpcReturn } from 'birpc'
import { Subject, type Observable } from 'rxjs'
import { UserError } from '../../node/protocol/refusal'
import { messageOf } from '../../node/support/text'
import type { ChainEvent } from '../../node/stream/events'
import { workerPath } from '../../node/support/package-root'
import {
  CancelledTransaction,
  ForeignIndex,
  MovedIndex,
  RestoreUnderWay,
  SharedConnections,
  UnreachableDatabase,
  UnusableIndex,
} from '../database/database'
import type { HostCalls, PostedError, WorkerCalls } from './index-worker'
import type { Progress, WriterSetup, Written } from './index-writer'

const ERRORS: Record<string, new (message: string) => Error> = {
  UnusableIndex,
  UnreachableDatabase,
  CancelledTransaction,
  RestoreUnderWay,
  MovedIndex,
  SharedConnections,
  ForeignIndex,
  UserError,
}

const revive = ({ name, message }: PostedError): Error => new (ERRORS[name] ?? Error)(message)
const rethrow = (error: PostedError): Promise<never> => Promise.reject(revive(error))

/** An IndexWriter on a thread of its own. If that thread dies, every call fails. */
export class WriterThread implements WorkerCalls {
  private readonly worker: Worker
  private readonly calls: BirpcReturn<WorkerCalls, HostCalls>
  private readonly failure = new Subject<never>()
  /** Fails when the thread dies or loses its database, even between calls. */
  readonly failure$: Observable<never> = this.failure.asObservable()

  constructor(setup: WriterSetup, filled: HostCalls['filled']) {
    this.worker = new Worker(workerPath('index-worker'), {
      workerData: setup,
      resourceLimits: { maxYoungGenerationSizeMb: 48 },
    })
    this.calls = createBirpc<WorkerCalls, HostCalls>(
      { lost: (error) => this.failure.error(revive(error)), filled },
      {
        post: (message) => this.worker.postMessage(message),
        on: (listener) => this.worker.on('message', listener),
        timeout: -1,
      },
    )
    this.worker.on('error', (error) => this.end(`its worker failed: ${messageOf(error)}`))
    this.worker.on('exit', () => this.end('its worker ended'))
  }

  open(): Promise<Progress> {
    return this.calls.open().catch(rethrow)
  }

  write(events: ChainEvent[]): Promise<Written> {
    return this.calls.write(events).catch(rethrow)
  }

  commit(): Promise<Progress | null> {
    return this.calls.commit().catch(rethrow)
  }

  followSearch(): Promise<Progress | null> {
    return this.calls.followSearch().catch(rethrow)
  }

  check(): Promise<void> {
    return this.calls.check().catch(rethrow)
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
