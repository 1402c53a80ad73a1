// The pieces of hand-written SQL, with their names and types taken from the schema.
import { TABLES } from '../../prisma/generated/tables'
import { handwritten, type HandwrittenName, type Sql } from './handwritten'
import { columnsOf, fieldsOf, type Field, type Model, type Row } from './tables'

declare const VALUE: unique symbol

/** The text of a column or another SQL expression, which remembers the type of its value. */
export type Expression<Value> = string & { readonly [VALUE]: Value }

/** The result's field names, each with the expression that gives it. */
export type Selection = Record<string, Expression<unknown>>
export type RowOf<S extends Selection> = { [Name in keyof S]: S[Name][typeof VALUE] }

export type Table<M extends Model> = { [F in Field<M>]: Expression<Row<M>[F]> }

/**
 * A table for use in a template. With `b = table('Block', 'b')`, `${b}` is "blocks b" and `${b.hashKey}` is
 * "b.hash_key". Without an alias, they are "blocks" and "hash_key", as an INSERT or a SET needs them.
 */
export function table<M extends Model>(model: M, alias?: string): Table<M> {
  const [{ name }, columns] = [TABLES[model], columnsOf(model)]
  const prefix = alias ? `${alias}.` : ''
  const expressions = Object.fromEntries(fieldsOf(model).map((field) => [field, prefix + columns[field].name]))
  return Object.defineProperty(expressions, 'toString', {
    value: () => (alias ? `${name} ${alias}` : name),
  }) as Table<M>
}

export function expression<Value>(text: string): Expression<Value> {
  return text as Expression<Value>
}

/** For a column of a table that a LEFT JOIN may not find. */
export function orNull<Value>(column: Expression<Value>): Expression<Value | null> {
  return column
}

/** For a nullable column, where the statement's condition rules null out. */
export function notNull<Value>(column: Expression<Value | null>): Expression<Value> {
  return column as Expression<Value>
}

/** One column of the first row that `rest` finds. `rest` starts at FROM. */
export function subquery<Value>(column: Expression<Value>, rest: string): Expression<Value | null> {
  return expression(`(SELECT ${column} ${rest})`)
}

export function pick<Source, Name extends keyof Source>(source: Source, names: readonly Name[]): Pick<Source, Name> {
  return Object.fromEntries(names.map((name) => [name, source[name]])) as Pick<Source, Name>
}

/** Returns a function that completes the SELECT with a WHERE and whatever follows that. */
export function selectFrom<S extends Selection>(
  name: HandwrittenName,
  selection: S,
  from: string | object,
): (rest: string) => Sql<RowOf<S>> {
  const list = Object.entries(selection).map(([field, text]) => `${text} AS "${field}"`)
  const start = `SELECT ${list.join(', ')} FROM ${from}`
  return (rest) => handwritten(name, `${start} ${rest}`)
}

/** The parameter for `Dialect.integerRows` and `amongIntegers`. */
export function integerList(values: Iterable<number>): string {
  return JSON.stringify([...values])
}
