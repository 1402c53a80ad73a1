import { Mutex } from 'async-mutex'
import pg from 'pg'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { codeOf } from '../../node/support/system-error'
import { ForeignIndex, type Database, type Role, type Session } from './database'
import { CHANNEL, clientConfig, explainFailure, PostgresqlConnection, SCHEMA } from './postgresql-connection'
import { sessionOn } from './postgresql-session'

/** "ncoin" in ASCII. PostgreSQL keeps advisory locks apart for each database. */
const WRITER_LOCK = 0x6e636f696e
/** Long enough for the server to notice that the last writer has gone. */
const LOCK_WAIT_MS = 2000
const LOCK_TIMED_OUT = '55P03'

// Every query is written to follow indexes. Statistics trail an import and misjudge busy accounts, so they get no say.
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
const BEGIN_READ = 'BEGIN ISOLATION LEVEL REPEATABLE READ'

interface Link {
  connection: PostgresqlConnection
  session: Session
}

function linkTo(client: pg.ClientBase): Link {
  const connection = new PostgresqlConnection(client)
  return { connection, session: sessionOn(connection) }
}

/** After a failure of the database itself, the connection takes nothing more and must be closed. */
async function transact<Result>(
  { connection, session }: Link,
  [begin, commit]: [string, string],
  use: (session: Session) => Promise<Result>,
): Promise<Result> {
  await connection.script(begin)
  try {
    const result = await use(session)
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
  const links = new WeakMap<pg.PoolClient, Link>()
  return {
    kind: 'postgresql',
    read: async <Result>(use: (session: Session) => Promise<Result>): Promise<Result> => {
      const client = await pool.connect().catch((error: unknown) => Promise.reject(explainFailure(error)))
      const isNew = !links.has(client)
      if (isNew) links.set(client, linkTo(client))
      const link = links.get(client)!
      try {
        if (isNew) await link.connection.script(SETTINGS.reader)
        return await transact(link, [BEGIN_READ, 'COMMIT'], use)
      } finally {
        client.release(link.connection.failure !== null)
      }
    },
    write: () => Promise.reject(new Error('A reader cannot write the index')),
    close: () => pool.end(),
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
  const link = linkTo(client)
  try {
    await client.connect().catch((error: unknown) => Promise.reject(explainFailure(error)))
    await becomeWriter(link.connection)
  } catch (error) {
    await client.end()
    throw error
  }
  const turn = new Mutex()
  return {
    kind: 'postgresql',
    lost: link.connection.lost,
    read: (use) => turn.runExclusive(() => transact(link, [BEGIN_READ, 'COMMIT'], use)),
    write: (use) => turn.runExclusive(() => transact(link, ['BEGIN', `NOTIFY ${CHANNEL}; COMMIT`], use)),
    close: () => turn.runExclusive(() => client.end()),
  }
}

export async function openPostgresql(url: string, role: Role): Promise<Database> {
  return role === 'writer' ? openWriter(url) : openReader(url)
}

/** The schema stays, and with it the rights that were granted on it. */
export async function erasePostgresql(url: string, onlyOfStore: string | undefined): Promise<void> {
  const database = await openWriter(url)
  try {
    await database.write(async (session) => {
      // Every read starts at index_state. Dropping that first lets the reads under way finish, without a deadlock.
      const tables = await session.rows<{ name: string }>(
        `SELECT quote_ident(tablename) AS name FROM pg_tables WHERE schemaname = '${SCHEMA}' ORDER BY tablename <> 'index_state'`,
      )
      if (onlyOfStore !== undefined && tables[0]?.name === 'index_state') {
        const others = await session.rows('SELECT 1 FROM index_state WHERE store_id <> ?', onlyOfStore)
        if (others.length > 0) throw new ForeignIndex()
      }
      for (const { name } of tables) await session.script(`DROP TABLE ${name}`)
    })
  } finally {
    await database.close()
  }
}
