// An account's row repeats its last entry, so that reading its present state needs no lookup among all entries.
import type { Session } from './database'
import { handwritten, type Sql } from './handwritten'
import { table } from './sql'

const [account, e, t] = [table('Account'), table('Entry', 'e'), table('Transaction')]

/** The fields of an account's row that change with its transactions. */
export const TOTALS_FIELDS = [
  'entries',
  'lastTransaction',
  'balance',
  'nonce',
  'incoming',
  'outgoing',
  'empty',
  'received',
  'sent',
] as const

const FROM_ENTRY: Record<(typeof TOTALS_FIELDS)[number], string> = {
  entries: 'chosen.entries',
  lastTransaction: e.transactionId,
  balance: e.balance,
  nonce: `COALESCE(${e.nonce}, 0)`,
  incoming: `COALESCE(${e.incoming}, 0)`,
  outgoing: `COALESCE(${e.outgoing}, 0)`,
  empty: `COALESCE(${e.empty}, 0)`,
  received: `COALESCE(${e.received}, '0')`,
  sent: `COALESCE(${e.sent}, '0')`,
}

/** `chosen` selects an `account_id` and a number of `entries`, which may be 0. Each account is set to that entry. */
export function copyEntries(chosen: string): Sql {
  const assignments = TOTALS_FIELDS.map((field) => `${account[field]} = ${FROM_ENTRY[field]}`)
  return handwritten(
    'copyEntries',
    `UPDATE ${account} SET ${assignments.join(', ')}
     FROM (${chosen}) AS chosen LEFT JOIN ${e} ON ${e.accountId} = chosen.account_id AND ${e.sequence} = chosen.entries
     WHERE ${account}.${account.id} = chosen.account_id`,
  )
}

/** The `account_id` and `sequence` of the entries of every canonical transaction from an id on. Takes that id twice. */
export const ENTRIES_SINCE = `
  SELECT ${t.senderId} AS account_id, ${t.senderEntry} AS sequence FROM ${t} WHERE ${t.id} >= ? AND ${t.senderId} IS NOT NULL
  UNION ALL SELECT ${t.recipientId}, ${t.recipientEntry} FROM ${t} WHERE ${t.id} >= ?`

/** For each `account_id` that those transactions name, how many `entries` it had before them. */
export const ENTRIES_BEFORE = `SELECT account_id, MIN(sequence) - 1 AS entries FROM (${ENTRIES_SINCE}) AS since GROUP BY account_id`

export function fillAccountTotals(session: Session, { low, high }: { low: number; high: number }): Promise<void> {
  const last = `SELECT ${account.id} AS account_id, ${account.entries} FROM ${account} WHERE ${account.id} BETWEEN ? AND ?`
  return session.run(copyEntries(last), low, high)
}
