import { PrismaPg } from '@prisma/adapter-pg'
import type { SqlDriverAdapter, SqlDriverAdapterFactory, Transaction } from '@prisma/driver-adapter-utils'
import pg from 'pg'
import { PrismaClient } from '../../prisma/generated/postgresql/client'
import type { Columns, ColumnType, Dialect, Parameter, Session } from './database'
import { SCHEMA, type PostgresqlConnection } from './postgresql-connection'

const FROM_JSON: Record<ColumnType, (text: string) => string> = {
  integer: (text) => `CAST(${text} AS BIGINT)`,
  text: (text) => text,
  bytes: (text) => `decode(${text}, 'hex')`,
}

function jsonRows(columns: Columns): string {
  const values = Object.entries(columns).map(([name, type], at) => `${FROM_JSON[type](`value ->> ${at}`)} AS ${name}`)
  return `SELECT ${values.join(', ')} FROM jsonb_array_elements(CAST(? AS JSONB))`
}

const DIALECT: Dialect = {
  jsonRows,
  // With IN, the planner may read all of an account's entries and then pick. An array is always looked up in the index.
  amongIntegers: `= ANY (ARRAY(${jsonRows({ n: 'integer' })}))`,
  searchId: 'id',
  searchCondition: 'text LIKE ?',
  searchPattern: (text) => `%${text.replace(/[\\%_]/g, '\\$&')}%`,
  searchDocument: (text) => text,
}

/** Prisma's adapter, kept to the one connection on which our transaction is open. */
function adapterOn(connection: PostgresqlConnection): SqlDriverAdapterFactory {
  const pool = Object.assign(new pg.Pool(), { query: connection.send.bind(connection) })
  const factory = new PrismaPg(pool, { schema: SCHEMA })
  return {
    provider: factory.provider,
    adapterName: factory.adapterName,
    connect: async (): Promise<SqlDriverAdapter> => {
      const adapter = await factory.connect()
      // Prisma asks for a transaction around some of its calls. A failure ends ours whole, so it needs no other.
      const joined: Transaction = {
        provider: adapter.provider,
        adapterName: adapter.adapterName,
        options: { usePhantomQuery: true },
        queryRaw: (query) => adapter.queryRaw(query),
        executeRaw: (query) => adapter.executeRaw(query),
        commit: async () => {},
        rollback: async () => {},
      }
      return Object.assign(adapter, { startTransaction: async () => joined })
    },
  }
}

export function sessionOn(connection: PostgresqlConnection): Session {
  let prisma: PrismaClient | undefined
  return {
    dialect: DIALECT,
    // Most readers never need it. Both clients are generated from the same models.
    get prisma(): Session['prisma'] {
      return (prisma ??= new PrismaClient({ adapter: adapterOn(connection) })) as unknown as Session['prisma']
    },
    rows: async <Row>(sql: string, ...parameters: Parameter[]): Promise<Row[]> => {
      if (!sql.includes(DIALECT.searchCondition)) return connection.rows<Row>(sql, parameters)
      // No plan suits every text: a rare one is found by its trigrams, a common one by reading from the newest row.
      await connection.script('SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL enable_bitmapscan = on')
      const rows = await connection.rows<Row>(sql, parameters)
      await connection.script('SET LOCAL enable_bitmapscan = off')
      return rows
    },
    run: async (sql, ...parameters) => void (await connection.rows(sql, parameters)),
    script: (sql) => connection.script(sql),
  }
}
