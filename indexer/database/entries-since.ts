// Subqueries for going back to an earlier transaction: a rewind does that, and so does a cursor of the rich list.
// Each takes that transaction's id twice.
import { table } from './sql'

const t = table('Transaction')

/** The `account_id` and `sequence` of the entries of every canonical transaction from that id on. */
export const ENTRIES_SINCE = `
  SELECT ${t.senderId} AS account_id, ${t.senderEntry} AS sequence FROM ${t} WHERE ${t.id} >= ? AND ${t.senderId} IS NOT NULL
  UNION ALL SELECT ${t.recipientId}, ${t.recipientEntry} FROM ${t} WHERE ${t.id} >= ?`

/** For each `account_id` that those transactions name, how many `entries` it had before them. */
export const ENTRIES_BEFORE = `SELECT account_id, MIN(sequence) - 1 AS entries FROM (${ENTRIES_SINCE}) AS since GROUP BY account_id`
