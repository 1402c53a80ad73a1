// Statements for many rows at once. The rows travel as one JSON parameter.
import { hex } from './codec'
import type { Columns, Session } from './database'
import { handwritten, type Sql } from './handwritten'
import { selectFrom, table, type Selection } from './sql'
import { columnsOf, fieldsOf, keyFieldsOf, type Field, type KeyField, type Model, type Row } from './tables'

/**
 * Prisma keeps its latest calls in memory for error reports, with their parameters. So a statement is sent once its
 * rows reach this size, and the rest goes in the next.
 */
export const STATEMENT_CHARACTERS = 512 * 1024
/** A longer value, such as a classic payload, is written in pieces. Its hex is twice as long. */
const PIECE_BYTES = STATEMENT_CHARACTERS
const NUMBER_CHARACTERS = 8

type Value = number | string | Uint8Array | null
type JsonRow = (number | string | null)[]
type Key<M extends Model> = Pick<Row<M>, KeyField<M>>

/** Runs `sql`, which takes its rows from `Dialect.jsonRows`, as often as their size calls for. */
export async function runInBatches(session: Session, sql: Sql, rows: Iterable<JsonRow>): Promise<void> {
  const batch: JsonRow[] = []
  let characters = 0
  for (const row of rows) {
    batch.push(row)
    for (const value of row) characters += typeof value === 'string' ? value.length : NUMBER_CHARACTERS
    if (characters < STATEMENT_CHARACTERS) continue
    await session.run(sql, JSON.stringify(batch.splice(0)))
    characters = 0
  }
  if (batch.length > 0) await session.run(sql, JSON.stringify(batch))
}

export async function insertRows<M extends Model>(session: Session, model: M, rows: Row<M>[]): Promise<void> {
  const fields = fieldsOf(model)
  const columns = sqlColumns(model, fields)
  const text = `INSERT INTO ${table(model)} (${Object.keys(columns).join(', ')}) ${session.dialect.jsonRows(columns)}`
  await writeRows(session, handwritten('insertRows', text), model, fields, rows)
}

/** Sets these fields in the rows that have the same keys. */
export async function updateRows<M extends Model, F extends Field<M>>(
  session: Session,
  model: M,
  changed: F[],
  rows: Pick<Row<M>, KeyField<M> | NoInfer<F>>[],
): Promise<void> {
  const fields = [...keyFieldsOf(model), ...changed]
  const assignments = Object.keys(sqlColumns(model, changed)).map((name) => `${name} = given.${name}`)
  const text = `UPDATE ${table(model)} AS stored SET ${assignments.join(', ')}
                FROM (${session.dialect.jsonRows(sqlColumns(model, fields))}) AS given WHERE ${sameKey(model)}`
  await writeRows(session, handwritten('updateRows', text), model, fields, rows)
}

/** The rows that have these keys, in no order. */
export async function findRows<M extends Model>(session: Session, model: M, keys: Key<M>[]): Promise<Row<M>[]> {
  const [stored, key] = [table(model, 'stored'), keyFieldsOf(model)]
  const given = `(${session.dialect.jsonRows(sqlColumns(model, key))}) AS given`
  // LEFT JOIN makes both databases start from the given keys.
  const sql = selectFrom('findRows', stored as Selection, given)(`LEFT JOIN ${stored} ON ${sameKey(model)}`)
  const rows = await session.rows(
    sql,
    JSON.stringify(keys.map((row) => key.map((field) => toJson(row[field] as Value)))),
  )
  return rows.filter((row) => row[key[0]!] !== null) as Row<M>[]
}

function sqlColumns<M extends Model>(model: M, fields: Field<M>[]): Columns {
  const columns = columnsOf(model)
  return Object.fromEntries(fields.map((field) => [columns[field].name, columns[field].type]))
}

function sameKey(model: Model): string {
  const names = Object.keys(sqlColumns(model, keyFieldsOf(model)))
  return names.map((name) => `stored.${name} = given.${name}`).join(' AND ')
}

function toJson(value: Value): JsonRow[number] {
  return typeof value === 'object' && value !== null ? hex(value) : value
}

async function writeRows<M extends Model>(
  session: Session,
  sql: Sql,
  model: M,
  fields: Field<M>[],
  rows: Key<M>[],
): Promise<void> {
  const remainders: [row: Key<M>, field: Field<M>, bytes: Uint8Array][] = []
  function* jsonRows(): Generator<JsonRow> {
    for (const row of rows) {
      yield fields.map((field) => {
        const value = (row as Record<string, Value>)[field] as Value
        if (!(value instanceof Uint8Array) || value.length <= PIECE_BYTES) return toJson(value)
        remainders.push([row, field, value.subarray(PIECE_BYTES)])
        return hex(value.subarray(0, PIECE_BYTES))
      })
    }
  }
  await runInBatches(session, sql, jsonRows())
  for (const [row, field, bytes] of remainders) await appendBytes(session, model, row, field, bytes)
}

async function appendBytes<M extends Model>(
  session: Session,
  model: M,
  row: Key<M>,
  field: Field<M>,
  bytes: Uint8Array,
): Promise<void> {
  const [target, key] = [table(model), keyFieldsOf(model)]
  const sql = handwritten(
    'appendBytes',
    `UPDATE ${target} SET ${target[field]} = CAST(${target[field]} || ? AS ${session.dialect.bytesType})
     WHERE ${key.map((name) => `${target[name]} = ?`).join(' AND ')}`,
  )
  for (let at = 0; at < bytes.length; at += PIECE_BYTES)
    await session.run(sql, bytes.subarray(at, at + PIECE_BYTES), ...key.map((name) => row[name] as number))
}
