import { LRUCache } from 'lru-cache'
import pg from 'pg'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { causeOf, codeOf } from '../../node/support/system-error'
import { UnreachableDatabase, UnusableIndex, type Parameter } from './database'
import type { PostgresqlTarget } from './postgresql-url'

/** Notified by each commit. */
export const CHANNEL = 'ncoin_index'
export const BEGIN_READ = 'BEGIN ISOLATION LEVEL REPEATABLE READ'

/** A lost connection, a server that is starting or stopping, one out of connections, or a cancelled statement. */
const AWAY = /^(08|57|53300)/
const MISSING_TABLE_OR_COLUMN = /^(42P01|42703)$/
const WRONG_WAY = /does not support SSL|pg_hba\.conf/
const { INT8 } = pg.types.builtins

/** Integers are numbers: none that we store passes 2^53. */
const TYPES: pg.CustomTypesConfig = {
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

export function clientConfig(way: PostgresqlTarget['ways'][number]): pg.ClientConfig {
  return {
    ...way,
    fallback_application_name: 'ncoin',
    connectionTimeoutMillis: LIMITS.databaseConnectMs,
    query_timeout: LIMITS.databaseQueryMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    types: TYPES,
  }
}

/** Sorts a failure of the driver by what can be done about it. No message of the driver holds the password. */
export function explainFailure(error: unknown): Error {
  const code = codeOf(error) ?? ''
  const cause = causeOf(error instanceof AggregateError ? error.errors[0] : error)
  const isFromServer = error instanceof pg.DatabaseError
  if (isFromServer && MISSING_TABLE_OR_COLUMN.test(code)) return new UnusableIndex(`it is damaged (${cause})`)
  const isAway = isFromServer ? AWAY.test(code) : !/SASL|SSL|certificate|PEM/.test(cause)
  return isAway
    ? new UnreachableDatabase(`PostgreSQL cannot be reached: ${cause}`)
    : Object.assign(new UserError(`PostgreSQL refuses: ${cause}`), { code })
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
export function connectAlone({ ways }: PostgresqlTarget, settings: pg.ClientConfig = {}): Promise<pg.Client> {
  return firstToConnect(ways, async (way) => {
    const client = new pg.Client({ ...clientConfig(way), ...settings }).on('error', () => {})
    try {
      await client.connect()
      return client
    } catch (error) {
      await client.end()
      throw error
    }
  })
}

/** One connection that prepares each statement once. */
export class PostgresqlConnection {
  /** Prisma wraps whatever a driver throws, so the first failure is kept here. */
  failure: Error | null = null
  readonly lost: Promise<Error>
  /** Where its statements look for tables. */
  schema = ''

  constructor(private readonly client: pg.ClientBase) {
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

  async rows<Row>(sql: string, values: (Parameter | Parameter[])[]): Promise<Row[]> {
    return (await this.send({ ...statements.memo(sql), values })).rows as Row[]
  }

  async script(sql: string): Promise<void> {
    await this.send({ text: sql })
  }

  async useSchema(schema: string): Promise<void> {
    await this.script(`SET search_path = ${pg.escapeIdentifier(schema)}`)
    this.schema = schema
  }

  private fail(error: unknown): Error {
    return (this.failure ??= explainFailure(error))
  }
}
