import { Mutex } from 'async-mutex'
import pg from 'pg'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { codeOf } from '../../node/support/system-error'
import { TABLES } from '../../prisma/generated/tables'
import { ForeignIndex, type Database, type Role, type Session } from './database'
import { handwritten } from './handwritten'
import { CHANNEL, clientConfig, explainFailure, PostgresqlConnection, SCHEMA } from './postgresql-connection'
import { PrismaPool } from './postgresql-prisma'
import { sessionOn } from './postgresql-session'

/** "ncoin" in ASCII. PostgreSQL keeps advisory locks apart for each database. */
const WRITER_LOCK = 0x6e636f696e
/** Long enough for the server to notice that the last writer has gone. */
const LOCK_WAIT_MS = 2000
const LOCK_TIMED_OUT = '55P03'

// Every query is written to follow indexes. Statistics trail an import and misjudge busy accounts, so the plans
// that statistics could mislead are switched off.
const SHARED_SETTINGS = `
  SET search_path = ${SCHEMA}; SET jit = off; SET max_parallel_workers_per_gather = 0; SET enable_seqscan = off;
  SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_memoize = off;
  SET enable_material = off`
const SETTINGS: Record<Role, string> = {
  reader: `${SHARED_SETTINGS}; SET plan_cache_mode = force_generic_plan; SET default_transaction_read_only = on`,
  // Tables grow many times over under a writer, so it plans afresh. The keepalives free the lock of a host that died.
  writer: `${SHARED_SETTINGS}; SET plan_cache_mode = force_custom_plan;
           SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3`,
}
type Bounds = [begin: string, commit: string]
const READ: Bounds = ['BEGIN ISOLATION LEVEL REPEATABLE READ', 'COMMIT']
const WRITE: Bounds = ['BEGIN', `NOTIFY ${CHANNEL}; COMMIT`]

/** After a failure of the database itself, the connection takes nothing more and must be closed. */
async function transact<Result>(
  connection: PostgresqlConnection,
  clients: PrismaPool,
  [begin, commit]: Bounds,
  use: (session: Session) => Promise<Result>,
): Promise<Result> {
  await connection.script(begin)
  try {
    const result = await clients.lend(connection, (prisma) => use(sessionOn(connection, prisma)))
    await connection.script(commit)
    return result
  } catch (error) {
    const cause = connection.failure ?? error
    await connection.script('ROLLBACK').catch(() => {})
    throw cause
  }
}

function openReader(url: string): Database {
  const pool = new pg.Pool({ ...clientConfig(url), max: LIMITS.databaseConnections, idleTimeoutMillis: 60_000 })
  // The pool discards an idle connection that fails, and the next read makes another.
  pool.on('error', () => {})
  const connections = new WeakMap<pg.PoolClient, PostgresqlConnection>()
  const clients = new PrismaPool()
  return {
    kind: 'postgresql',
    read: async <Result>(use: (session: Session) => Promise<Result>): Promise<Result> => {
      const client = await pool.connect().catch((error: unknown) => Promise.reject(explainFailure(error)))
      const isNew = !connections.has(client)
      if (isNew) connections.set(client, new PostgresqlConnection(client))
      const connection = connections.get(client)!
      try {
        if (isNew) await connection.script(SETTINGS.reader)
        return await transact(connection, clients, READ, use)
      } finally {
        client.release(connection.failure !== null)
      }
    },
    write: () => Promise.reject(new Error('A reader cannot write the index')),
    close: () => pool.end().finally(() => clients.close()),
  }
}

async function becomeWriter(connection: PostgresqlConnection): Promise<void> {
  await connection.script(SETTINGS.writer)
  const [found] = await connection.rows<{ encoding: string; schema: string | null }>(
    `SELECT current_setting('server_encoding') AS encoding, to_regnamespace('${SCHEMA}') AS schema`,
    [],
  )
  if (!['UTF8', 'SQL_ASCII'].includes(found!.encoding))
    throw new UserError(`The PostgreSQL database has the encoding ${found!.encoding}. Create one with UTF8`)
  await connection
    .script(`BEGIN; SET LOCAL lock_timeout = ${LOCK_WAIT_MS}; SELECT pg_advisory_lock(${WRITER_LOCK}); COMMIT`)
    .catch((error: unknown) => {
      if (codeOf(error) !== LOCK_TIMED_OUT) throw error
      throw new UserError(
        'Another ncoin writes the index in this PostgreSQL database. Stop that one, or choose another database',
      )
    })
  if (found!.schema === null) await connection.script(`CREATE SCHEMA IF NOT EXISTS ${SCHEMA}`)
}

/** The lock lives and dies with the one connection that writes, so nothing is ever written without it. */
async function openWriter(url: string): Promise<Database> {
  const client = new pg.Client(clientConfig(url))
  const connection = new PostgresqlConnection(client)
  try {
    await client.connect().catch((error: unknown) => Promise.reject(explainFailure(error)))
    await becomeWriter(connection)
  } catch (error) {
    await client.end()
    throw error
  }
  const mutex = new Mutex()
  const clients = new PrismaPool()
  return {
    kind: 'postgresql',
    lost: connection.lost,
    read: (use) => mutex.runExclusive(() => transact(connection, clients, READ, use)),
    write: (use) => mutex.runExclusive(() => transact(connection, clients, WRITE, use)),
    close: () => mutex.runExclusive(() => client.end().finally(() => clients.close())),
  }
}

export async function openPostgresql(url: string, role: Role): Promise<Database> {
  return role === 'writer' ? openWriter(url) : openReader(url)
}

const STATE_TABLE = TABLES.IndexState.name
// Every read starts at the state's table. Dropping that first lets the reads under way finish, without a deadlock.
const TABLE_NAMES = handwritten<{ name: string }>(
  'tableNames',
  `SELECT quote_ident(tablename) AS name FROM pg_tables WHERE schemaname = '${SCHEMA}' ORDER BY tablename <> '${STATE_TABLE}'`,
)

/** The schema stays, and with it the rights that were granted on it. */
export async function erasePostgresql(url: string, onlyOfStore: string | undefined): Promise<void> {
  const database = await openWriter(url)
  try {
    await database.write(async (session) => {
      const tables = await session.rows(TABLE_NAMES)
      if (onlyOfStore !== undefined && tables[0]?.name === STATE_TABLE) {
        const others = await session.prisma.indexState.count({ where: { storeId: { not: onlyOfStore } } })
        if (others > 0) throw new ForeignIndex()
      }
      for (const { name } of tables) await session.script(handwritten('dropTable', `DROP TABLE ${name}`))
    })
  } finally {
    await database.close()
  }
}
