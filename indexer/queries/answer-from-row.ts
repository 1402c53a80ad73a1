// A column appears in an answer as soon as the answer's schema has a field of the same name.
import { toBase64 } from '../../node/protocol/bytes'
import { pick, type Selection } from '../database/sql'
import type { Snapshot } from './snapshot'

type AsJson<Value> = Value extends Uint8Array ? string : Value

/** The answer's fields for which the row has a value of a fitting type. */
type FieldsInRow<Answer, Row> = {
  [Name in keyof Answer & keyof Row]: AsJson<Row[Name]> extends Answer[Name] ? Name : never
}[keyof Answer & keyof Row]

/** The table's columns that the answer has fields for. */
export function columnsInAnswer<Table extends Selection, Shape extends object>(
  table: Table,
  { shape }: { shape: Shape },
): Pick<Table, keyof Table & keyof Shape> {
  return pick(table, Object.keys(table).filter((name) => name in shape) as (keyof Table & keyof Shape)[])
}

/**
 * Returns a function that makes an answer from a row. `compute` gives the fields that need working out, the same ones
 * for every row. The others are copied from the row, with bytes as base64. A field that neither has does not compile.
 */
export function answerMaker<Answer, Row extends object>(
  { shape }: { shape: Record<keyof Answer, unknown> },
  compute: (snapshot: Snapshot, row: Row) => Omit<Answer, FieldsInRow<Answer, Row>> & Partial<Answer>,
): (snapshot: Snapshot, row: Row) => Answer {
  const names = Object.keys(shape)
  // It puts the fields in the schema's order.
  const blank = Object.fromEntries(names.map((name) => [name, null]))
  let copied: string[] | undefined
  return (snapshot, row) => {
    const computed = compute(snapshot, row)
    // Callers add fields, which is slow on an object that a spread has made.
    const answer: Record<string, unknown> = Object.assign({}, blank, computed)
    for (const name of (copied ??= names.filter((name) => !(name in computed)))) {
      const value = (row as Record<string, unknown>)[name]
      answer[name] = value instanceof Uint8Array ? toBase64(value) : value
    }
    return answer as Answer
  }
}
