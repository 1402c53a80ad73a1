import { toBase64 } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import type { MatchAnswer, TransactionAnswer } from '../answers'
import { foldForSearch } from '../database/codec'
import type { Prefix } from './search-text'
import type { Snapshot } from './snapshot'

const BY_PREFIX: Record<MatchAnswer['kind'], string> = {
  block: 'SELECT hash AS id, depth FROM blocks WHERE hash_key BETWEEN ? AND ? ORDER BY hash_key LIMIT ?',
  transaction: `SELECT hash AS id, CASE WHEN block_id >= 0 THEN block_id END AS depth FROM transactions
                WHERE hash_key BETWEEN ? AND ? AND occurrence <= 1 ORDER BY hash_key, occurrence LIMIT ?`,
  address: `SELECT address AS id, NULL AS depth FROM accounts
            WHERE address_key BETWEEN ? AND ? AND entries > 0 AND length(address) = 33 ORDER BY address_key LIMIT ?`,
}

export function match(
  kind: MatchAnswer['kind'],
  id: string,
  by: MatchAnswer['by'],
  depth: number | null = null,
): MatchAnswer {
  return { kind, id, by, depth, payload: null }
}

export function payloadMatch({ hash, depth, payload }: TransactionAnswer): MatchAnswer {
  return { ...match('transaction', hash, 'payload', depth), payload }
}

/** Each id once: a later match replaces an earlier one. */
export function distinct(matches: MatchAnswer[]): MatchAnswer[] {
  return [...new Map(matches.map((each) => [`${each.kind} ${each.id}`, each])).values()]
}

export async function prefixMatches({ session }: Snapshot, prefixes: Prefix[]): Promise<MatchAnswer[]> {
  const matches: MatchAnswer[] = []
  for (const [kind, sql] of Object.entries(BY_PREFIX) as [MatchAnswer['kind'], string][]) {
    for (const prefix of prefixes) {
      const rows = await session.rows<{ id: Uint8Array; depth: number | null }>(
        sql,
        prefix.keys.low,
        prefix.keys.high,
        LIMITS.searchPrefixMatches,
      )
      matches.push(
        ...rows
          .map(({ id, depth }) => match(kind, toBase64(id), 'prefix', depth))
          .filter(({ id }) => prefix.matches(id)),
      )
    }
  }
  return distinct(matches)
}

/** The newest canonical transactions below an id whose payload holds the text: one more than the limit, if there are. */
export async function payloadMatchIds({ session }: Snapshot, text: string, below: number): Promise<number[]> {
  const { searchId, searchCondition, searchPattern } = session.dialect
  const rows = await session.rows<{ id: number }>(
    `SELECT ${searchId} AS id FROM payload_search WHERE ${searchCondition} AND ${searchId} < ? ORDER BY ${searchId} DESC LIMIT ?`,
    searchPattern(foldForSearch(text)),
    below,
    LIMITS.searchMatches + 1,
  )
  return rows.map(({ id }) => id)
}
