import { LRUCache } from 'lru-cache'
import pg from 'pg'
import { LIMITS } from '../../../node/protocol/limits'
import { UserError } from '../../../node/protocol/refusal'
import { causeOf, codeOf } from '../../../node/support/system-error'
import type { Parameter, Role } from '../database'
import { CancelledTransaction, SharedConnections, UnreachableDatabase, UnusableIndex } from '../errors'
import { BoundClient } from './bound-client'
import type { PostgresqlTarget } from './url'

/** Notified by each commit. */
export const CHANNEL = 'ncoin_index'
export const BEGIN_READ = 'BEGIN ISOLATION LEVEL REPEATABLE READ'

// Every query is written to follow indexes. Statistics trail an import and misjudge busy accounts, so the plans
// that statistics could mislead are switched off.
const SHARED_SETTINGS = `
  SET jit = off; SET max_parallel_workers_per_gather = 0; SET enable_seqscan = off;
  SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_memoize = off;
  SET enable_material = off`
export const SETTINGS: Record<Role, string> = {
  reader: `${SHARED_SETTINGS}; SET plan_cache_mode = force_generic_plan; SET default_transaction_read_only = on`,
  // Tables grow many times over under a writer, so it plans afresh. The keepalives free the lock of a host that died.
  writer: `${SHARED_SETTINGS}; SET plan_cache_mode = force_custom_plan;
           SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3`,
}

/** A lost connection, a server that is starting or stopping, one out of connections, or a cancelled statement. */
const AWAY = /^(08|57|53300)/
/** PgBouncer gives all its errors the code of a lost connection. */
const POOLER_REFUSES = /authentication failed|no such (database|user)|unsupported startup parameter|SSL required/
/** A table or a column is missing, or one of those or a row is there already: the index has lost track of itself. */
const DAMAGE = /^(42P01|42703|42P07|42701|23505)$/
/** A conflict with recovery, or a deadlock. */
const CANCELLED = /^(40001|40P01)$/
/** A prepared statement is missing or there already, as when a pooler's mode is changed under a running node. */
const STATEMENT_OF_ANOTHER = /^(26000|42P05)$/
const UNKNOWN_AUTHORITY = /SELF_SIGNED|^UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)/
const WRONG_WAY = /does not support SSL|pg_hba\.conf/
const { INT8 } = pg.types.builtins

/** Integers are numbers: none that we store passes 2^53. */
export const TYPES: pg.CustomTypesConfig = {
  getTypeParser: (type, format) => (type === INT8 ? Number : (pg.types.getTypeParser(type, format) as unknown)),
}

/** PostgreSQL writes parameters as $1, $2 and so on. */
export function numberParameters(sql: string): string {
  let position = 0
  return sql.replaceAll('?', () => `$${++position}`)
}

let statementCount = 0
const statements = new LRUCache<string, { name: string; text: string }>({
  max: 500,
  memoMethod: (sql): { name: string; text: string } => ({
    name: `ncoin_${statementCount++}`,
    text: numberParameters(sql),
  }),
})

export function clientClass({ needsBinding }: PostgresqlTarget): typeof pg.Client {
  return needsBinding ? BoundClient : pg.Client
}

function explainServerError(code: string, cause: string): Error | null {
  if (DAMAGE.test(code)) return new UnusableIndex(`it is damaged (${cause})`)
  if (CANCELLED.test(code)) return new CancelledTransaction(`PostgreSQL cancelled a transaction: ${cause}`)
  return STATEMENT_OF_ANOTHER.test(code) ? new SharedConnections() : null
}

/** Sorts a failure of the driver by what can be done about it. No message of the driver holds the password. */
export function explainFailure(error: unknown): Error {
  if (error instanceof UserError) return error
  const code = codeOf(error) ?? ''
  const cause = causeOf(error instanceof AggregateError ? error.errors[0] : error)
  const isFromServer = error instanceof pg.DatabaseError
  const known = isFromServer && explainServerError(code, cause)
  if (known) return known
  const isAway = isFromServer ? AWAY.test(code) && !POOLER_REFUSES.test(cause) : !/SASL|SSL|certificate|PEM/.test(cause)
  if (isAway) return new UnreachableDatabase(`PostgreSQL cannot be reached: ${cause}`)
  const advice = UNKNOWN_AUTHORITY.test(code)
    ? ". Name the file of its authority's certificate with sslrootcert, or do without the check by sslmode=no-verify"
    : ''
  return Object.assign(new UserError(`PostgreSQL refuses: ${cause}${advice}`), { code })
}

/** Connects in the first way that works. The next is tried only if a server was there, and refused. */
export async function firstToConnect<Way, Client>(
  ways: Way[],
  connect: (way: Way) => Promise<Client>,
): Promise<Client> {
  const refusals: Error[] = []
  for (const way of ways) {
    try {
      return await connect(way)
    } catch (error) {
      const failure = explainFailure(error)
      if (failure instanceof UnreachableDatabase) throw failure
      refusals.push(failure)
    }
  }
  // That the server takes only the other way says nothing of why that way failed.
  throw refusals.find(({ message }) => !WRONG_WAY.test(message)) ?? refusals.at(-1)!
}

/** A connection outside any pool. */
export function connectAlone(target: PostgresqlTarget, settings: pg.ClientConfig = {}): Promise<pg.Client> {
  const Client = clientClass(target)
  return firstToConnect(target.ways, async (way) => {
    const client = new Client({ ...way, types: TYPES, ...settings }).on('error', () => {})
    try {
      await client.connect()
      return client
    } catch (error) {
      await client.end()
      throw error
    }
  })
}

async function serverProcessOf(client: pg.ClientBase): Promise<number> {
  return (await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')).rows[0]!.pid
}

/** In session mode each client has a process of its own, and keeps it. Other modes reuse the last, or take turns. */
async function sharesProcesses(client: pg.ClientBase, target: PostgresqlTarget): Promise<boolean> {
  const first = await serverProcessOf(client)
  // The server names its process at the login. A pooler makes a number up.
  if (first === (client as { processID?: number }).processID) return false
  if ((await serverProcessOf(client)) !== first) return true
  const other = await connectAlone(target, { query_timeout: LIMITS.databaseConnectMs })
  try {
    return (await serverProcessOf(other)) === first || (await serverProcessOf(client)) !== first
  } finally {
    await other.end()
  }
}

/** Refuses a pooler that lends its connections out by transaction. Call it first, or our settings would reach others. */
export async function refuseSharingPooler(client: pg.ClientBase, target: PostgresqlTarget): Promise<void> {
  if (await sharesProcesses(client, target).catch((error: unknown) => Promise.reject(explainFailure(error))))
    throw new SharedConnections()
}

/** One connection that prepares each statement once. */
export class PostgresqlConnection<Client extends pg.ClientBase = pg.ClientBase> {
  /** Prisma wraps whatever a driver throws, so the first failure is kept here. */
  failure: Error | null = null
  readonly lost: Promise<Error>
  /** Where its statements look for tables. */
  schema = ''

  constructor(readonly client: Client) {
    this.lost = new Promise((resolve) => client.on('error', (error) => resolve(this.fail(error))))
  }

  async send(query: pg.QueryConfig): Promise<pg.QueryResult> {
    if (this.failure) throw this.failure
    try {
      const result = await this.client.query(query)
      // A statement that was sent ahead of this one may have failed.
      if (this.failure) throw this.failure
      return result
    } catch (error) {
      throw this.fail(error)
    }
  }

  async rows<Row>(sql: string, values: (Parameter | Parameter[])[] = []): Promise<Row[]> {
    return (await this.send({ ...statements.memo(sql), values })).rows as Row[]
  }

  async script(sql: string): Promise<void> {
    await this.send({ text: sql })
  }

  async useSchema(schema: string): Promise<void> {
    await this.script(`SET search_path = ${pg.escapeIdentifier(schema)}`)
    this.schema = schema
  }

  /** Returns the first failure, after which the connection takes nothing more. */
  fail(error: unknown): Error {
    return (this.failure ??= explainFailure(error))
  }
}
