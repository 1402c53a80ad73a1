// A GIN index gives all of a token's rows, in no order. That suits a rare text, and a common one is found sooner by
// reading from the newest row. The planner often takes one for the other, so a sample of the rows decides.
import type { Clue } from '../../search/tokens'
import type { Candidates, Session } from '../database'
import { candidatesOf, onSearchTable } from '../payload-search'

/** A text is common if so many of so many transactions may hold it. */
const SAMPLE = { matches: 8, transactions: 256 }
/** A text that was common in the sample may be rare further down, so the reading ends here. */
const READ_TRANSACTIONS = 50_000

const BY_READING = onSearchTable<{ id: number }>(
  `SELECT id FROM payload_search WHERE tokens LIKE ALL (string_to_array(?, ' ')) AND id < ? AND id >= ?
   ORDER BY id DESC LIMIT ?`,
)
// With "+ 0", the primary key is of no use to the planner.
const BY_TOKENS = onSearchTable<{ id: number }>(
  `SELECT id FROM payload_search WHERE array_to_tsvector(string_to_array(tokens, ' ')) @@ CAST(? AS TSQUERY)
   AND id + 0 < ? ORDER BY id + 0 DESC LIMIT ?`,
)

export async function findCandidates(
  session: Session,
  clues: Clue[],
  below: number,
  limit: number,
): Promise<Candidates> {
  const pieces = clues.map(({ piece }) => `%${piece}%`).join(' ')
  const sample = await session.rows(BY_READING, pieces, below, below - SAMPLE.transactions, SAMPLE.matches)
  if (sample.length === SAMPLE.matches) {
    const low = Math.max(0, below - READ_TRANSACTIONS)
    return candidatesOf(await session.rows(BY_READING, pieces, below, low, limit), limit, low)
  }
  const pattern = clues.map(({ tokens }) => `(${tokens.join(' | ')})`).join(' & ')
  await session.script(onSearchTable('SET LOCAL enable_bitmapscan = on'))
  const rows = await session.rows(BY_TOKENS, pattern, below, limit)
  await session.script(onSearchTable('SET LOCAL enable_bitmapscan = off'))
  return candidatesOf(rows, limit)
}

// Only the index's owner may call this function. For any other writer, the work is left to autovacuum.
const SORT_NEW_TOKENS = onSearchTable(
  `SELECT gin_clean_pending_list(oid) FROM pg_class
   WHERE oid = to_regclass('payload_search_by_tokens') AND pg_has_role(relowner, 'USAGE')`,
)

/** GIN first keeps new tokens in an unsorted list of up to 4 MB. That speeds an import, but every search reads all of it. */
export function sortNewTokens(session: Session): Promise<void> {
  return session.script(SORT_NEW_TOKENS)
}
