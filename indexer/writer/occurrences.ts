import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import type { Hash } from '../../node/protocol/types'
import { hex, keyOf } from '../database/codec'
import type { Session } from '../database/database'
import { expression, selectFrom, subquery, table } from '../database/sql'

const t = table('Transaction', 't')
const COLUMNS = {
  hash: expression<Uint8Array>('given.hash'),
  last: subquery(
    t.occurrence,
    `FROM ${t} WHERE ${t.hashKey} = given.hash_key AND ${t.hash} = given.hash ORDER BY ${t.occurrence} DESC LIMIT 1`,
  ),
}

/** How often each of these transactions is on the chain. */
export async function countOccurrences(session: Session, hashes: Hash[]): Promise<Map<Hash, number>> {
  const given = session.dialect.jsonRows({ hash_key: 'integer', hash: 'bytes' })
  const sql = selectFrom('lastOccurrences', COLUMNS, `(${given}) AS given`)('')
  const distinct = [...new Set(hashes)].map(fromBase64)
  const rows = await session.rows(sql, JSON.stringify(distinct.map((bytes) => [keyOf(bytes), hex(bytes)])))
  return new Map(rows.map(({ hash, last }) => [toBase64(hash), last ?? 0]))
}
