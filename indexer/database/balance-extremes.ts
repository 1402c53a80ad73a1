// The highest and lowest balance in each run of an account's entries, so that a chart need not read them all.
// Only a closing balance counts: that after the account's last entry in a block.
import type { Session } from './database'
import { pick, selectFrom, table } from './sql'
import type { Row } from './tables'

/** An account gets a row with each so many entries. Changing it takes a migration. */
export const RUN_ENTRIES = 512

export type EntryKey = Pick<Row<'Entry'>, 'accountId' | 'sequence'>
export type ClosingBalance = Pick<Row<'Entry'>, 'sequence' | 'balance'>

const [e, t] = [table('Entry', 'e'), table('Transaction', 't')]
const BALANCES = selectFrom(
  'closingBalances',
  pick(e, ['sequence', 'balance']),
  `(SELECT MAX(${e.sequence}) AS sequence FROM ${e} LEFT JOIN ${t} ON ${t.id} = ${e.transactionId}
    WHERE ${e.accountId} = ? AND ${e.sequence} BETWEEN ? AND ? GROUP BY ${t.blockId}) AS closing
   LEFT JOIN ${e} ON ${e.accountId} = ? AND ${e.sequence} = closing.sequence`,
)('WHERE closing.sequence <= ? ORDER BY closing.sequence')

export async function closingBalances(
  session: Session,
  accountId: number,
  { low, high }: { low: number; high: number },
): Promise<ClosingBalance[]> {
  if (high < low) return []
  // The entry after the last tells whether that one closes its block.
  return session.rows(BALANCES, accountId, low, high + 1, accountId, high)
}

/** Of equal balances, the first wins. The list must not be empty. */
export function extremesOf(balances: ClosingBalance[]): { highest: ClosingBalance; lowest: ClosingBalance } {
  return {
    highest: balances.reduce((best, each) => (each.balance > best.balance ? each : best)),
    lowest: balances.reduce((best, each) => (each.balance < best.balance ? each : best)),
  }
}

/** The rows for the runs that these entries complete. Their blocks must be in the index, whole. */
export async function completedRuns(session: Session, entries: EntryKey[]): Promise<Row<'BalanceExtremes'>[]> {
  const rows: Row<'BalanceExtremes'>[] = []
  for (const { accountId, sequence } of entries) {
    if (sequence % RUN_ENTRIES !== 0) continue
    const balances = await closingBalances(session, accountId, { low: sequence - RUN_ENTRIES + 1, high: sequence })
    // A run can lie inside one block.
    if (balances.length === 0) continue
    const { highest, lowest } = extremesOf(balances)
    rows.push({
      accountId,
      lastSequence: sequence,
      highest: highest.balance,
      highestSequence: highest.sequence,
      lowest: lowest.balance,
      lowestSequence: lowest.sequence,
    })
  }
  return rows
}
