import { createHash } from 'node:crypto'
import { Mutex } from 'async-mutex'
import type pg from 'pg'
import { UserError } from '../../../node/protocol/refusal'
import { codeOf } from '../../../node/support/system-error'
import type { Database, Role, Session } from '../database'
import { BEGIN_READ, CHANNEL, connectAlone, PostgresqlConnection, refuseSharingPooler, SETTINGS } from './connection'
import { PrismaPool } from './prisma'
import { openReader } from './reader'
import { dropIndex, moveOlderIndex, prepareSchema, refuseDuringRestore } from './schema'
import { sessionOn } from './session'
import { DEFAULT_SCHEMA, readUrl, type PostgresqlTarget } from './url'

/** "ncoin" in ASCII. PostgreSQL keeps advisory locks apart for each database. */
const WRITER_LOCK = 0x6e636f696e
/** Long enough for the server to notice that the last writer has gone. */
const LOCK_WAIT_MS = 2000
const LOCK_TIMED_OUT = '55P03'

type Bounds = [begin: string, commit: string]
const READ: Bounds = [BEGIN_READ, 'COMMIT']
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

/** Each schema has a lock of its own. The default one's is the same in every version. */
function lockStatement(take: 'pg_advisory_lock' | 'pg_advisory_xact_lock', schema: string): string {
  const key =
    schema === DEFAULT_SCHEMA ? WRITER_LOCK : createHash('sha256').update(`ncoin ${schema}`).digest().readUIntBE(0, 6)
  return `SET LOCAL lock_timeout = ${LOCK_WAIT_MS}; SELECT ${take}(${key})`
}

async function becomeWriter(connection: PostgresqlConnection, schema: string, storeId?: string): Promise<void> {
  await connection.script(SETTINGS.writer)
  const [found] = await connection.rows<{ encoding: string }>("SELECT current_setting('server_encoding') AS encoding")
  if (!['UTF8', 'SQL_ASCII'].includes(found!.encoding))
    throw new UserError(`The PostgreSQL database has the encoding ${found!.encoding}. Create one with UTF8`)
  await connection.script(`BEGIN; ${lockStatement('pg_advisory_lock', schema)}; COMMIT`)
  await refuseDuringRestore(connection, schema)
  await prepareSchema(connection, schema)
  if (storeId) await moveOlderIndex(connection, storeId, lockStatement('pg_advisory_xact_lock', DEFAULT_SCHEMA))
}

/** The lock lives and dies with the one connection that writes, so nothing is ever written without it. */
async function connectWriter(target: PostgresqlTarget, storeId?: string): Promise<PostgresqlConnection<pg.Client>> {
  const client = await connectAlone(target)
  const connection = new PostgresqlConnection(client)
  try {
    await refuseSharingPooler(client, target)
    await becomeWriter(connection, target.schema, storeId)
    return connection
  } catch (error) {
    await client.end()
    if (codeOf(error) !== LOCK_TIMED_OUT) throw error
    throw new UserError(
      'Another ncoin writes the index in this PostgreSQL database. Stop that one, or choose another database or ?schema=',
    )
  }
}

async function openWriter(target: PostgresqlTarget, storeId: string | undefined): Promise<Database> {
  const connection = await connectWriter(target, storeId)
  const mutex = new Mutex()
  const clients = new PrismaPool()
  return {
    kind: 'postgresql',
    lost: connection.lost,
    read: (use) => mutex.runExclusive(() => transact(connection, clients, READ, use)),
    write: (use) => mutex.runExclusive(() => transact(connection, clients, WRITE, use)),
    close: () => mutex.runExclusive(() => connection.client.end().finally(() => clients.close())),
  }
}

export async function openPostgresql(url: string, role: Role, storeId?: string): Promise<Database> {
  return role === 'writer' ? openWriter(readUrl(url), storeId) : openReader(readUrl(url))
}

export async function erasePostgresql(url: string, storeId: string, ofAnyStore: boolean): Promise<void> {
  const connection = await connectWriter(readUrl(url), storeId)
  try {
    await connection.script(WRITE[0])
    await dropIndex(connection, ofAnyStore ? undefined : storeId)
    await connection.script(WRITE[1])
  } finally {
    await connection.client.end()
  }
}
