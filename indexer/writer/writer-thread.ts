import { Worker } from 'node:worker_threads'
import { createBirpc, type BirpcReturn } from 'birpc'
import { ReplaySubject } from 'rxjs'
import { UserError } from '../../node/protocol/refusal'
import { messageOf } from '../../node/protocol/text'
import { workerPath } from '../../node/support/package-root'
import { ForeignIndex, UnreachableDatabase, UnusableIndex } from '../database/database'
import type { ChainSource } from './chain-source'
import type { Progress } from './follower'
import type { HostCalls, PostedError, WorkerCalls, WorkerSetup } from './index-worker'

const ERRORS: Record<string, new (message: string) => Error> = {
  UnusableIndex,
  UnreachableDatabase,
  ForeignIndex,
  UserError,
}

function revive(error: unknown): never {
  const { name, message } = error as PostedError
  throw new (ERRORS[name] ?? Error)(message)
}

/** The main thread's handle on the index worker. If the worker dies, every call fails. */
export class WriterThread {
  private readonly worker: Worker
  private readonly calls: BirpcReturn<WorkerCalls, HostCalls>
  private failure: PostedError | undefined
  /** Emits when the worker dies or loses its database, even between calls. */
  readonly failed$ = new ReplaySubject<void>(1)

  constructor(setup: WorkerSetup, source: ChainSource) {
    this.worker = new Worker(workerPath('index-worker'), {
      workerData: setup,
      resourceLimits: { maxYoungGenerationSizeMb: 24 },
    })
    this.calls = createBirpc<WorkerCalls, HostCalls>(
      { next: source, lost: (error) => this.fail(error) },
      {
        post: (message) => this.worker.postMessage(message),
        on: (listener) => this.worker.on('message', listener),
        eventNames: ['wake'],
        timeout: -1,
      },
    )
    this.worker.on('error', (error) => this.end(`its worker failed: ${messageOf(error)}`))
    this.worker.on('exit', () => this.end('its worker ended'))
  }

  /** Migrates the tables, and says where the index stands. */
  open(): Promise<Progress | null> {
    return this.calls.open().catch(revive)
  }

  advance(): Promise<Progress> {
    return (this.failure ? Promise.reject(this.failure) : this.calls.advance()).catch(revive)
  }

  wake(): void {
    if (!this.calls.$closed) void this.calls.wake()
  }

  async close(): Promise<void> {
    // A worker that has died has nothing left to close.
    await this.calls.close().catch(() => {})
    await this.worker.terminate()
  }

  private fail(error: PostedError): void {
    this.failure ??= error
    this.failed$.next()
  }

  private end(cause: string): void {
    this.calls.$close(new Error(cause))
    this.fail(new Error(cause))
  }
}
