// The table `payload_search`. It is a text index of each database's own kind, so it has no model.
import { decodeWtf8 } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { searchedText } from '../search/terms'
import { tokensOf } from '../search/tokens'
import { runInBatches } from './bulk'
import type { Candidates, Session } from './database'
import { handwritten, type Sql } from './handwritten'
import { integerList, table } from './sql'

/** A canonical transaction's payload, as `searchedText` gives it. */
export interface SearchedPayload {
  transactionId: number
  text: string
}

export const onSearchTable = <Row>(text: string): Sql<Row> => handwritten('payloadSearch', text)

const t = table('Transaction', 't')
// A UTF-16 unit takes at most three bytes, and the last may be half of a character of four.
const PAYLOAD_START = `substr(${t.payload}, 1, ${3 * LIMITS.searchedPayloadCharacters + 1})`
const PAYLOADS_PER_READ = 256

/**
 * The payloads that are neither empty nor over `mostBytes`, in the order of the ids. They are read as they are asked
 * for, some at a time.
 */
export async function* readPayloads(
  session: Session,
  ids: number[],
  mostBytes: number = 2 ** 31 - 1,
): AsyncGenerator<SearchedPayload[]> {
  const { amongIntegers, hexOf } = session.dialect
  // As one text, since a row costs the driver more than its payload costs to compare.
  const sql = handwritten<{ payloads: string | null }>(
    'searchedPayloads',
    `SELECT string_agg(${t.id} || ':' || ${hexOf(PAYLOAD_START)}, ' ') AS payloads FROM ${t}
     WHERE ${t.id} ${amongIntegers} AND length(${t.payload}) BETWEEN 1 AND ?`,
  )
  for (let at = 0; at < ids.length; at += PAYLOADS_PER_READ) {
    const some = ids.slice(at, at + PAYLOADS_PER_READ)
    const [row] = await session.rows(sql, integerList(some), mostBytes)
    const texts = new Map<number, string>()
    for (const pair of row!.payloads?.split(' ') ?? []) {
      const colon = pair.indexOf(':')
      texts.set(Number(pair.slice(0, colon)), searchedText(decodeWtf8(Buffer.from(pair.slice(colon + 1), 'hex'))))
    }
    yield some.filter((id) => texts.has(id)).map((id) => ({ transactionId: id, text: texts.get(id)! }))
  }
}

export async function addPayloads(session: Session, payloads: SearchedPayload[]): Promise<void> {
  const { searchId, jsonRows } = session.dialect
  // One at a time, since the tokens are four times as long as their payload.
  function* rows(): Generator<[number, string]> {
    for (const { transactionId, text } of payloads) yield [transactionId, tokensOf(text)]
  }
  const sql = `INSERT INTO payload_search (${searchId}, tokens) ${jsonRows({ id: 'integer', tokens: 'text' })}`
  await runInBatches(session, onSearchTable(sql), rows())
}

export function deletePayloadsFrom(session: Session, transactionId: number): Promise<void> {
  return session.run(onSearchTable(`DELETE FROM payload_search WHERE ${session.dialect.searchId} >= ?`), transactionId)
}

export async function countPayloads(session: Session): Promise<number> {
  const [row] = await session.rows(onSearchTable<{ count: number }>('SELECT COUNT(*) AS count FROM payload_search'))
  return row!.count
}

/** For the rows of a statement that gives at most `limit` ids, and looks no lower than `low`. */
export function candidatesOf(rows: { id: number }[], limit: number, low: number = 0): Candidates {
  const ids = rows.map(({ id }) => id)
  return { ids, lowest: ids.length === limit ? ids.at(-1)! : low }
}
