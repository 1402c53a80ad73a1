// The types of rows, derived from prisma/schema.prisma.
import { TABLES } from '../../prisma/generated/tables'
import type { ColumnType } from './database'

export type Model = keyof typeof TABLES

type ColumnsOf<M extends Model> = (typeof TABLES)[M]['columns']
export type Field<M extends Model> = keyof ColumnsOf<M> & string
export type KeyField<M extends Model> = (typeof TABLES)[M]['key'][number] & Field<M>

export interface ColumnDescription {
  /** In SQL */
  name: string
  type: ColumnType
  nullable: boolean
}

/** Integers are numbers: none that we store passes 2^53. */
interface Values {
  integer: number
  text: string
  bytes: Uint8Array
}

type ValueOf<Column> = Column extends ColumnDescription
  ? Values[Column['type']] | (Column['nullable'] extends true ? null : never)
  : never

/** A whole row. Nullable columns are required too, so that whoever writes a row must say what each column holds. */
export type Row<M extends Model> = { -readonly [F in Field<M>]: ValueOf<ColumnsOf<M>[F]> }

export function columnsOf<M extends Model>(model: M): Record<Field<M>, ColumnDescription> {
  return TABLES[model].columns as Record<Field<M>, ColumnDescription>
}

export function fieldsOf<M extends Model>(model: M): Field<M>[] {
  return Object.keys(TABLES[model].columns) as Field<M>[]
}

export function keyFieldsOf<M extends Model>(model: M): KeyField<M>[] {
  return [...TABLES[model].key] as KeyField<M>[]
}

/** The bits of a transaction's `flags`. */
export const FLAG = { namesNetwork: 1, mints: 2 } as const

type WithNumbers<Value> = Value extends bigint
  ? number
  : Value extends Uint8Array | string | number | null
    ? Value
    : { [Key in keyof Value]: WithNumbers<Value[Key]> }

/** Prisma's typed client gives integers as bigint. This turns them into numbers, in related rows too. */
export function withNumbers<Value>(value: Value): WithNumbers<Value> {
  return convert(value) as WithNumbers<Value>
}

function convert(value: unknown): unknown {
  if (typeof value === 'bigint') return Number(value)
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value
  if (Array.isArray(value)) return value.map(convert)
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, convert(each)]))
}
