// The thread that writes the index, so that SQL never holds up the node.
import { parentPort } from 'node:worker_threads'
import { createBirpc } from 'birpc'
import type { FillProgress } from '../database/migrations/migrate'
import { IndexWriter, type Progress, type WriterSetup } from './index-writer'

export interface WorkerCalls extends Pick<IndexWriter, 'write' | 'commit' | 'followSearch' | 'check' | 'close'> {
  /** Migrates the tables, and says where the index stands. It comes before any other call. */
  open(setup: WriterSetup): Promise<Progress>
}

export interface HostCalls {
  /** The connection to the database has ended, and the writer's lock with it. */
  lost(error: PostedError): void
  filled(progress: FillProgress): void
}

/** An error loses its class between threads, so its name travels in the message that is posted. */
export type PostedError = Pick<Error, 'name' | 'message'>

let opening: Promise<IndexWriter>

const toPosted = ({ name, message }: Error): PostedError => ({ name, message })

async function open(setup: WriterSetup): Promise<Progress> {
  const writer = await (opening = IndexWriter.open(setup, (progress) => void host.filled(progress)))
  void writer.database.lost?.then((error) => host.lost(toPosted(error)))
  return writer.progress
}

const host = createBirpc<HostCalls, WorkerCalls>(
  {
    open,
    write: (events) => opening.then((writer) => writer.write(events)),
    commit: () => opening.then((writer) => writer.commit()),
    followSearch: () => opening.then((writer) => writer.followSearch()),
    check: () => opening.then((writer) => writer.check()),
    close: () => opening.then((writer) => writer.close()),
  },
  {
    post: (message) => parentPort!.postMessage(message),
    on: (listener) => parentPort!.on('message', listener),
    serialize: (message: { e?: Error }) => (message.e ? { ...message, e: toPosted(message.e) } : message),
    eventNames: ['lost', 'filled'],
    timeout: -1,
  },
)
