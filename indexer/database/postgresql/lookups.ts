// Starting a statement costs PostgreSQL more than finding a row by its key. So the reads that share a transaction also
// share their statements: one finds the row for each of them. Without this, reads by random id lose a fifth of their rate.
import { LRUCache } from 'lru-cache'
import type { Parameter, Session } from '../database'
import { batchPerTick } from '../per-tick'
import type { PostgresqlConnection } from './connection'

const typeOf = (value: Parameter): string =>
  typeof value === 'number' ? 'BIGINT' : typeof value === 'string' ? 'TEXT' : 'BYTEA'

/** By the statement for one row. It takes an array for each parameter of that. */
const statementsForMany = new LRUCache<string, string, Parameter[]>({
  max: 100,
  memoMethod(sql, _stale, { context: example }): string {
    const arrays = example.map((value) => `CAST(? AS ${typeOf(value)}[])`)
    const names = example.map((_value, at) => `parameter_${at}`)
    let at = 0
    return `SELECT found.*, wanted.caller
            FROM unnest(${arrays.join(', ')}) WITH ORDINALITY AS wanted (${names.join(', ')}, caller),
                 LATERAL (${sql.replaceAll('?', () => `wanted.${names[at++]}`)}) AS found`
  },
})

async function findAll(connection: PostgresqlConnection, sql: string, wanted: Parameter[][]): Promise<unknown[]> {
  const first = wanted[0]!
  if (wanted.length === 1) return connection.rows(sql, first)
  const arrays = first.map((_value, at) => wanted.map((parameters) => parameters[at]!))
  const found: unknown[] = []
  for (const row of await connection.rows<{ caller: number }>(statementsForMany.memo(sql, { context: first }), arrays))
    found[row.caller - 1] = row
  return found
}

/** A session's `row`, which sends the same statement of several callers as one. */
export function batchLookups(connection: PostgresqlConnection): Session['row'] {
  const lookups = new Map<string, (parameters: Parameter[]) => Promise<unknown>>()
  return async <Row>(sql: string, ...parameters: Parameter[]): Promise<Row | undefined> => {
    if (parameters.length === 0) return (await connection.rows<Row>(sql))[0]
    const lookUp = lookups.get(sql) ?? batchPerTick((wanted: Parameter[][]) => findAll(connection, sql, wanted))
    lookups.set(sql, lookUp)
    return (await lookUp(parameters)) as Row | undefined
  }
}
