import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import { decodeWtf8 } from '../../node/protocol/ids'
import type { Hash } from '../../node/protocol/types'
import type { BlockAnswer } from '../answers'
import { accountText, keyOf } from '../database/codec'
import type { Parameter } from '../database/database'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'

interface BlockRow {
  id: number
  hash: Uint8Array
  depth: number
  parent_hash: Uint8Array | null
  merkle_root: Uint8Array | null
  payload: Uint8Array | null
  timestamp: number | null
  nonce: number | null
  producer: Uint8Array | null
  signature: Uint8Array | null
  size: number
  first_transaction: number
  transaction_count: number
  volume: string
  winner: Uint8Array | null
}

export interface FoundBlock {
  answer: BlockAnswer
  /** The ids of its transactions. */
  transactions: Span
}

const SELECT = `
  SELECT b.id, b.hash, b.depth, b.parent_hash, b.merkle_root, b.payload, b.timestamp, b.nonce, p.address AS producer,
         b.signature, b.size, b.first_transaction, b.transaction_count, b.volume,
         CASE WHEN b.id < 0 THEN (SELECT w.hash FROM blocks w WHERE w.id = b.depth) END AS winner
  FROM blocks b LEFT JOIN accounts p ON p.id = b.producer_id`

async function select({ session, totals }: Snapshot, where: string, ...parameters: Parameter[]): Promise<FoundBlock[]> {
  return (await session.rows<BlockRow>(`${SELECT} WHERE ${where}`, ...parameters)).map((row) => ({
    transactions: { low: row.first_transaction, high: row.first_transaction + row.transaction_count - 1 },
    answer: {
      hash: toBase64(row.hash),
      depth: row.depth,
      previousBlockHash: row.parent_hash && toBase64(row.parent_hash),
      merkleRoot: row.merkle_root && toBase64(row.merkle_root),
      payload: row.payload && decodeWtf8(row.payload),
      timestamp: row.timestamp,
      nonce: row.nonce,
      producer: row.producer && accountText(row.producer),
      signature: row.signature && toBase64(row.signature),
      transactionCount: row.transaction_count,
      volume: row.volume,
      size: row.size,
      canonical: row.id >= 0,
      confirmations: row.id >= 0 ? totals.depth - row.depth + 1 : 0,
      replacedBy: row.winner && toBase64(row.winner),
    },
  }))
}

export function canonicalBlocks(snapshot: Snapshot, { low, high }: Span): Promise<FoundBlock[]> {
  return select(snapshot, 'b.id BETWEEN ? AND ? ORDER BY b.id', low, high)
}

export async function blockAt(snapshot: Snapshot, depth: number): Promise<FoundBlock | undefined> {
  return (await select(snapshot, 'b.id = ?', depth))[0]
}

export async function blockByHash(snapshot: Snapshot, hash: Hash): Promise<FoundBlock | undefined> {
  const bytes = fromBase64(hash)
  return (await select(snapshot, 'b.hash_key = ? AND b.hash = ?', keyOf(bytes), bytes))[0]
}

/** How many canonical transactions there are up to and including the block at `depth`. */
export async function transactionsThrough({ session, totals }: Snapshot, depth: number): Promise<number> {
  if (depth < 0) return 0
  if (depth >= totals.depth) return totals.transactions
  const sql = 'SELECT first_transaction AS count FROM blocks WHERE id = ?'
  return (await session.rows<{ count: number }>(sql, depth + 1))[0]!.count
}
