import { toBase64 } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import type { Hash } from '../../node/protocol/types'
import { hashKey } from '../database/codec'
import { handwritten } from '../database/handwritten'
import { integerList, table, type RowOf } from '../database/sql'
import type { Snapshot } from './snapshot'

const [t, b] = [table('Transaction', 't'), table('Block', 'b')]
type Holding = RowOf<{ hash: typeof t.hash; blockHash: typeof b.hash }>

/** For each of these transactions that an orphan holds, the hashes of those orphans: deepest first, then by bytes. */
async function orphansHolding({ session }: Snapshot, hashes: Hash[]): Promise<Map<Hash, Hash[]>> {
  const sql = handwritten<Holding>(
    'replacedIn',
    `SELECT DISTINCT hash, "blockHash", place FROM (
       SELECT ${t.hash} AS hash, ${b.hash} AS "blockHash",
              DENSE_RANK() OVER (PARTITION BY ${t.hash} ORDER BY ${b.depth} DESC, ${b.hash}) AS place
       FROM ${t} LEFT JOIN ${b} ON ${b.id} = ${t.blockId}
       WHERE ${t.hashKey} ${session.dialect.amongIntegers} AND ${t.occurrence} = 0
     ) AS ranked WHERE place <= ? ORDER BY place`,
  )
  const keys = integerList([...new Set(hashes)].map(hashKey))
  const rows = await session.rows(sql, keys, LIMITS.replacedInBlocks)
  const orphans = new Map<Hash, Hash[]>()
  for (const row of rows) {
    const hash = toBase64(row.hash)
    orphans.set(hash, [...(orphans.get(hash) ?? []), toBase64(row.blockHash)])
  }
  return orphans
}

/** Adds `replacedIn` to each transaction, in place. That takes one query, or none if there has never been an orphan. */
export async function withReplacedIn<Item extends { hash: Hash }>(
  snapshot: Snapshot,
  transactions: Item[],
): Promise<(Item & { replacedIn: Hash[] })[]> {
  const hashes = snapshot.totals.orphanDepth < 0 ? [] : transactions.map(({ hash }) => hash)
  const orphans = hashes.length > 0 ? await orphansHolding(snapshot, hashes) : null
  return transactions.map((each) => Object.assign(each, { replacedIn: orphans?.get(each.hash) ?? [] }))
}
