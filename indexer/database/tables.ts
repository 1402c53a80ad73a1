// The columns that are written in bulk, in the order of their rows. prisma/schema.prisma explains them.
import type { Columns, Session } from './database'

/** Bytes are hex. */
export type BulkRow = (number | string | null)[]

export const TABLES = {
  blocks: {
    id: 'integer',
    hash: 'bytes',
    hash_key: 'integer',
    depth: 'integer',
    parent_hash: 'bytes',
    merkle_root: 'bytes',
    payload: 'bytes',
    timestamp: 'integer',
    nonce: 'integer',
    producer_id: 'integer',
    signature: 'bytes',
    size: 'integer',
    first_transaction: 'integer',
    transaction_count: 'integer',
    volume: 'text',
    supply: 'text',
    accounts: 'integer',
  },
  transactions: {
    id: 'integer',
    hash: 'bytes',
    hash_key: 'integer',
    occurrence: 'integer',
    block_id: 'integer',
    sender_id: 'integer',
    sender_entry: 'integer',
    recipient_id: 'integer',
    recipient_entry: 'integer',
    amount: 'integer',
    nonce: 'integer',
    payload: 'bytes',
    signature: 'bytes',
    flags: 'integer',
  },
  entries: {
    account_id: 'integer',
    sequence: 'integer',
    transaction_id: 'integer',
    balance: 'integer',
    nonce: 'integer',
    incoming: 'integer',
    outgoing: 'integer',
    received: 'text',
    sent: 'text',
  },
  accounts: { id: 'integer', address: 'bytes', address_key: 'integer', balance: 'integer', entries: 'integer' },
} satisfies Record<string, Columns>

export const FLAG = { namesNetwork: 1, mints: 2 } as const

/** One statement for all the rows, which is several times as fast as `createMany`. */
export async function insertRows(session: Session, table: string, columns: Columns, rows: BulkRow[]): Promise<void> {
  if (rows.length === 0) return
  const sql = `INSERT INTO ${table} (${Object.keys(columns).join(', ')}) ${session.dialect.jsonRows(columns)}`
  await session.run(sql, JSON.stringify(rows))
}

/** A subquery that gives the integers of one parameter, which `integerList` makes, as `n`. */
export function integers(session: Session): string {
  return session.dialect.jsonRows({ n: 'integer' })
}

export function integerList(values: Iterable<number>): string {
  return JSON.stringify(Array.from(values, (value) => [value]))
}

/** The entries of every canonical transaction from some id on. It takes that id twice. */
export const ENTRIES_FROM = `SELECT sender_id AS account_id, sender_entry AS sequence FROM transactions WHERE id >= ? AND sender_id IS NOT NULL
                      UNION ALL SELECT recipient_id, recipient_entry FROM transactions WHERE id >= ?`

/** For each account that those transactions name, how many entries it had before them. */
export const ENTRIES_BEFORE = `SELECT account_id, MIN(sequence) - 1 AS entries FROM (${ENTRIES_FROM}) AS since GROUP BY account_id`
