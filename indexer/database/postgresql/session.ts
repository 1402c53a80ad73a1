import type { PrismaClient } from '../../../prisma/generated/postgresql/client'
import type { Columns, ColumnType, Dialect, Parameter, Session, TypedClient } from '../database'
import { numberParameters, type PostgresqlConnection } from './connection'
import { batchLookups } from './lookups'
import { checkTables } from './schema'
import { findCandidates, sortNewTokens } from './search'

const FROM_JSON: Record<ColumnType, (text: string) => string> = {
  integer: (text) => `CAST(${text} AS BIGINT)`,
  text: (text) => text,
  bytes: (text) => `decode(${text}, 'hex')`,
}

function jsonRows(columns: Columns): string {
  const values = Object.entries(columns).map(([name, type], at) => `${FROM_JSON[type](`value ->> ${at}`)} AS ${name}`)
  return `SELECT ${values.join(', ')} FROM jsonb_array_elements(CAST(? AS JSONB))`
}

const INTEGER_ROWS = 'SELECT CAST(value AS BIGINT) AS n FROM jsonb_array_elements(CAST(? AS JSONB))'

const DIALECT: Dialect = {
  jsonRows,
  integerRows: INTEGER_ROWS,
  placedIntegers: `SELECT CAST(value AS BIGINT) AS n, CAST(ordinality - 1 AS INTEGER) AS place
                   FROM jsonb_array_elements(CAST(? AS JSONB)) WITH ORDINALITY`,
  // With IN, the planner may read all of an account's entries and then pick. An array is always looked up in the index.
  amongIntegers: `= ANY (ARRAY(${INTEGER_ROWS}))`,
  bytesType: 'BYTEA',
  hexOf: (bytes) => `encode(${bytes}, 'hex')`,
  searchId: 'id',
  findCandidates,
  sortNewTokens,
  checkTables,
}

/** `prisma` is called only when a statement needs the client. */
export function sessionOn(connection: PostgresqlConnection, prisma: () => PrismaClient): Session {
  return {
    dialect: DIALECT,
    // Both databases' clients are generated from the same models.
    get prisma(): TypedClient {
      return prisma() as unknown as TypedClient
    },
    rows: <Row>(sql: string, ...parameters: Parameter[]): Promise<Row[]> => connection.rows<Row>(sql, parameters),
    row: batchLookups(connection),
    run: async (sql, ...parameters) => void (await prisma().$executeRawUnsafe(numberParameters(sql), ...parameters)),
    script: (sql) => connection.script(sql),
  }
}
