import type { PrismaClient } from '../../prisma/generated/postgresql/client'
import type { Columns, ColumnType, Dialect, Parameter, Session, TypedClient } from './database'
import { numberParameters, type PostgresqlConnection } from './postgresql-connection'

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
  bytesType: 'BYTEA',
  searchId: 'id',
  searchCondition: 'text LIKE ?',
  searchPattern: (text) => `%${text.replace(/[\\%_]/g, '\\$&')}%`,
  searchDocument: (text) => text,
}

/** `prisma` is called only when a statement needs the client. */
export function sessionOn(connection: PostgresqlConnection, prisma: () => PrismaClient): Session {
  return {
    dialect: DIALECT,
    // Both databases' clients are generated from the same models.
    get prisma(): TypedClient {
      return prisma() as unknown as TypedClient
    },
    rows: async <Row>(sql: string, ...parameters: Parameter[]): Promise<Row[]> => {
      if (!sql.includes(DIALECT.searchCondition)) return connection.rows<Row>(sql, parameters)
      // No plan suits every text: a rare one is found by its trigrams, a common one by reading from the newest row.
      await connection.script('SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL enable_bitmapscan = on')
      const rows = await connection.rows<Row>(sql, parameters)
      await connection.script('SET LOCAL enable_bitmapscan = off')
      return rows
    },
    run: async (sql, ...parameters) => void (await prisma().$executeRawUnsafe(numberParameters(sql), ...parameters)),
    script: (sql) => connection.script(sql),
  }
}
