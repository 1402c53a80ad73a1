import type { Clue } from '../../search/tokens'
import type { Candidates, Dialect, Session } from '../database'
import { candidatesOf, onSearchTable } from '../payload-search'

const NEWEST_MATCHES = onSearchTable<{ id: number }>(
  'SELECT rowid AS id FROM payload_search WHERE payload_search MATCH ? AND rowid < ? ORDER BY rowid DESC LIMIT ?',
)

/** FTS5 reads each token's list from its newest end, and stops at the limit. */
async function findCandidates(session: Session, clues: Clue[], below: number, limit: number): Promise<Candidates> {
  const pattern = clues.map(({ tokens }) => `(${tokens.join(' OR ')})`).join(' AND ')
  return candidatesOf(await session.rows(NEWEST_MATCHES, pattern, below, limit), limit)
}

const INTEGER_ROWS = 'SELECT value AS n FROM json_each(?)'

export const DIALECT: Dialect = {
  jsonRows: (columns) => {
    const values = Object.entries(columns).map(
      ([name, type], at) => `${type === 'bytes' ? `unhex(value ->> ${at})` : `value ->> ${at}`} AS ${name}`,
    )
    // As JSONB, a row is parsed once for all its columns. The OFFSET keeps SQLite from merging the two SELECTs.
    const rows =
      values.length > 1 ? '(SELECT jsonb(value) AS value FROM json_each(?) LIMIT -1 OFFSET 0)' : 'json_each(?)'
    return `SELECT ${values.join(', ')} FROM ${rows}`
  },
  integerRows: INTEGER_ROWS,
  placedIntegers: 'SELECT value AS n, key AS place FROM json_each(?)',
  amongIntegers: `IN (${INTEGER_ROWS})`,
  bytesType: 'BLOB',
  hexOf: (bytes) => `hex(${bytes})`,
  searchId: 'rowid',
  findCandidates,
}
