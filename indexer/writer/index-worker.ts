// The thread that writes the index, so that SQL never holds up a request or the node.
import { parentPort, workerData } from 'node:worker_threads'
import { createBirpc } from 'birpc'
import { rulesOf } from '../../node/consensus/genesis'
import type { Genesis } from '../../node/protocol/types'
import type { Database, IndexLocation } from '../database/database'
import { migrate } from '../database/migrate'
import { openDatabase } from '../database/open'
import type { ChainSource } from './chain-source'
import { Follower, type Progress } from './follower'

export interface WorkerSetup {
  location: IndexLocation
  genesis: Genesis
  storeId: string
}

export interface WorkerCalls {
  open(): Promise<Progress | null>
  advance(): Promise<Progress>
  wake(): void
  close(): Promise<void>
}

export interface HostCalls {
  next: ChainSource
  /** The connection to the database has ended, and the writer's lock with it. */
  lost(error: PostedError): void
}

/** An error loses its class between threads, so its name travels in the message that is posted. */
export interface PostedError {
  name: string
  message: string
}

const { location, genesis, storeId } = workerData as WorkerSetup
let database: Database | undefined
let follower: Follower | undefined

function post(error: unknown): never {
  const { name, message } = error as Error
  throw { name, message } satisfies PostedError
}

async function open(): Promise<Progress | null> {
  database = await openDatabase(location, 'writer')
  void database.lost?.then(({ name, message }) => host.lost({ name, message }))
  await migrate(database)
  follower = new Follower({
    database,
    rules: rulesOf(genesis),
    storeId,
    source: (position): ReturnType<ChainSource> => host.next(position),
  })
  return follower.position()
}

const host = createBirpc<HostCalls, WorkerCalls>(
  {
    open: () => open().catch(post),
    advance: () => follower!.advance().catch(post),
    wake: () => follower?.wake(),
    close: async () => database?.close().catch(post),
  },
  {
    post: (message) => parentPort!.postMessage(message),
    on: (listener) => parentPort!.on('message', listener),
    eventNames: ['lost'],
    timeout: -1,
  },
)
