import type { Clue } from '../../search/tokens'
import type { Candidates, Session } from '../database'
import { candidatesOf, onSearchTable } from '../payload-search'

const NEWEST_MATCHES = onSearchTable<{ id: number }>(
  'SELECT rowid AS id FROM payload_search WHERE payload_search MATCH ? AND rowid < ? ORDER BY rowid DESC LIMIT ?',
)

/** FTS5 reads each token's list from its newest end, and stops at the limit. */
export async function findCandidates(
  session: Session,
  clues: Clue[],
  below: number,
  limit: number,
): Promise<Candidates> {
  const pattern = clues.map(({ tokens }) => `(${tokens.join(' OR ')})`).join(' AND ')
  return candidatesOf(await session.rows(NEWEST_MATCHES, pattern, below, limit), limit)
}
