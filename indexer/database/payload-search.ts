// Every statement on `payload_search`. The table is a text index of each database's own kind, so it has no model.
import { runInBatches } from './bulk'
import { foldForSearch } from './codec'
import type { Session } from './database'
import { handwritten, type Sql } from './handwritten'

/** A canonical transaction's payload, as `foldForSearch` gives it. */
export interface SearchedPayload {
  transactionId: number
  text: string
}

const onSearchTable = <Row>(text: string): Sql<Row> => handwritten('payloadSearch', text)

export async function addPayloads(session: Session, payloads: SearchedPayload[]): Promise<void> {
  const { searchId, searchDocument, jsonRows } = session.dialect
  // One at a time, since SQLite's document is ten times as long as its payload.
  function* documents(): Generator<[number, string]> {
    for (const { transactionId, text } of payloads) yield [transactionId, searchDocument(text)]
  }
  const sql = `INSERT INTO payload_search (${searchId}, text) ${jsonRows({ id: 'integer', text: 'text' })}`
  await runInBatches(session, onSearchTable(sql), documents())
}

export function deletePayloadsFrom(session: Session, transactionId: number): Promise<void> {
  return session.run(onSearchTable(`DELETE FROM payload_search WHERE ${session.dialect.searchId} >= ?`), transactionId)
}

export async function countPayloads(session: Session): Promise<number> {
  const [row] = await session.rows(onSearchTable<{ count: number }>('SELECT COUNT(*) AS count FROM payload_search'))
  return row!.count
}

/** The ids of the newest transactions below an id whose payload holds the text. */
export async function findPayloads(session: Session, text: string, below: number, limit: number): Promise<number[]> {
  const { searchId, searchCondition, searchPattern } = session.dialect
  const sql = onSearchTable<{ id: number }>(
    `SELECT ${searchId} AS id FROM payload_search WHERE ${searchCondition} AND ${searchId} < ? ORDER BY ${searchId} DESC LIMIT ?`,
  )
  return (await session.rows(sql, searchPattern(foldForSearch(text)), below, limit)).map(({ id }) => id)
}
