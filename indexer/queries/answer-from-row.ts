// A column appears in an answer as soon as the answer's schema has a field of the same name.
import { toBase64 } from '../../node/protocol/bytes'
import { pick, type Selection } from '../database/sql'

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
 * Returns a function that makes an answer from a row and the fields that had to be computed. Every other field is
 * copied from the row, with bytes as base64. A field that neither has does not compile.
 */
export function answerMaker<Answer>({
  shape,
}: {
  shape: Record<keyof Answer, unknown>
}): <Row extends object>(row: Row, computed: Omit<Answer, FieldsInRow<Answer, Row>> & Partial<Answer>) => Answer {
  const names = Object.keys(shape)
  // Copies of one object share their layout, which keeps them quick to fill and to turn into JSON.
  const blank = Object.fromEntries(names.map((name) => [name, null]))
  return (row, computed) => {
    const answer: Record<string, unknown> = { ...blank }
    for (const name of names) {
      const given = (computed as Record<string, unknown>)[name]
      const value = given === undefined ? (row as Record<string, unknown>)[name] : given
      answer[name] = value instanceof Uint8Array ? toBase64(value) : value
    }
    return answer as Answer
  }
}
