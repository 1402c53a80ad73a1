import { setImmediate } from 'node:timers/promises'
import pg from 'pg'
import { LIMITS } from '../../../node/protocol/limits'
import type { Database, Session } from '../database'
import { shareReads } from '../shared-reads'
import {
  BEGIN_READ,
  clientClass,
  firstToConnect,
  PostgresqlConnection,
  refuseSharingPooler,
  SETTINGS,
  TYPES,
} from './connection'
import { PrismaPool } from './prisma'
import { sessionOn } from './session'
import type { PostgresqlTarget } from './url'

type Use<Result> = (session: Session) => Promise<Result>
/** Runs a reader's function in an open transaction. */
type Run = <Result>(use: Use<Result>) => Promise<Result>

/** Reads on a pool of connections. */
export function openReader(target: PostgresqlTarget): Database {
  const { schema, ways } = target
  // With `pipeline`, a statement is sent without waiting for the answer to the one before.
  const settings = { max: LIMITS.databaseConnections, idleTimeoutMillis: 60_000, pipeline: true }
  const Client = clientClass(target)
  // A pool discards an idle connection that fails, and the next read makes another.
  const pools = ways.map((way) => new pg.Pool({ ...way, ...settings, types: TYPES, Client }).on('error', () => {}))
  /** Each way to connect has a pool. The one that worked is kept to until a connection fails. */
  let working: pg.Pool[] | undefined
  /** It costs a connection, so it is made again only after a failure. */
  let poolerCheck: Promise<void> | undefined
  const connections = new WeakMap<pg.PoolClient, PostgresqlConnection>()
  const prismaClients = new PrismaPool()

  async function connect(pool: pg.Pool): Promise<pg.PoolClient> {
    try {
      const client = await pool.connect()
      working = [pool]
      return client
    } catch (error) {
      working = undefined
      throw error
    }
  }

  async function setUp(client: pg.PoolClient): Promise<void> {
    const connection = new PostgresqlConnection(client)
    connections.set(client, connection)
    await (poolerCheck ??= refuseSharingPooler(client, target)).catch((error: unknown) => connection.fail(error))
    await connection.script(SETTINGS.reader)
    await connection.useSchema(schema)
  }

  async function transact<Result>(use: (run: Run) => Promise<Result>): Promise<Result> {
    const client = await firstToConnect(working ?? pools, connect)
    const settingUp = connections.has(client) ? undefined : setUp(client)
    const connection = connections.get(client)!
    try {
      await settingUp
      // If it fails, so does every later statement.
      connection.script(BEGIN_READ).catch(() => {})
      return await prismaClients.lend(connection, (prisma) => {
        const session = sessionOn(connection, prisma)
        return use((read) => read(session).catch((error: unknown) => Promise.reject(connection.failure ?? error)))
      })
    } finally {
      // The result does not depend on the transaction's end, so it does not wait for that.
      void release(client, connection)
    }
  }

  /** After a failure of the database itself, the connection takes nothing more and is closed. */
  async function release(client: pg.PoolClient, connection: PostgresqlConnection): Promise<void> {
    await connection.script('COMMIT').catch(() => (working = poolerCheck = undefined))
    client.release(connection.failure !== null)
  }

  const shared = shareReads<Run>(transact)
  return {
    kind: 'postgresql',
    read: (use, isLookup) => (isLookup ? shared((run) => run(use)) : transact((run) => run(use))),
    write: () => Promise.reject(new Error('A reader cannot write the index')),
    async close(): Promise<void> {
      // Lookups that were asked for before this get their turn first.
      await setImmediate()
      await Promise.allSettled(pools.map((pool) => pool.end()))
      await prismaClients.close()
    },
  }
}
