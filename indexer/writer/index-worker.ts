// The thread that writes the index, so that SQL never holds up the node.
import { parentPort, workerData } from 'node:worker_threads'
import { createBirpc } from 'birpc'
import type { ChainEvent } from '../../node/stream/events'
import type { FillProgress } from '../database/migrations/migrate'
import { IndexWriter, type Progress, type WriterSetup, type Written } from './index-writer'

export interface WorkerCalls {
  /** Migrates the tables, and says where the index stands. */
  open(): Promise<Progress>
  write(events: ChainEvent[]): Promise<Written>
  commit(): Promise<Progress | null>
  followSearch(): Promise<Progress | null>
  check(): Promise<void>
  close(): Promise<void>
}

export interface HostCalls {
  /** The connection to the database has ended, and the writer's lock with it. */
  lost(error: PostedError): void
  filled(progress: FillProgress): void
}

/** An error loses its class between threads, so its name travels in the message that is posted. */
export interface PostedError {
  name: string
  message: string
}

let opening: Promise<IndexWriter>

function post(error: unknown): never {
  const { name, message } = error as Error
  throw { name, message } satisfies PostedError
}

async function open(): Promise<Progress> {
  const writer = await (opening = IndexWriter.open(workerData as WriterSetup, (progress) => void host.filled(progress)))
  void writer.database.lost?.then(({ name, message }) => host.lost({ name, message }))
  return writer.progress
}

const host = createBirpc<HostCalls, WorkerCalls>(
  {
    open: () => open().catch(post),
    write: (events) => opening.then((writer) => writer.write(events)).catch(post),
    commit: () => opening.then((writer) => writer.commit()).catch(post),
    followSearch: () => opening.then((writer) => writer.followSearch()).catch(post),
    check: () => opening.then((writer) => writer.check()).catch(post),
    close: () => opening.then((writer) => writer.close()).catch(post),
  },
  {
    post: (message) => parentPort!.postMessage(message),
    on: (listener) => parentPort!.on('message', listener),
    eventNames: ['lost', 'filled'],
    timeout: -1,
  },
)
