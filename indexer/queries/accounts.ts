import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey } from '../database/codec'
import { integerList, integers } from '../database/tables'
import type { Snapshot } from './snapshot'

/** An account after one of its entries. */
export interface AccountState {
  id: number
  entries: number
  balance: number
  nonce: number
  incoming: number
  outgoing: number
  received: string
  sent: string
}

export const UNUSED: AccountState = {
  id: 0,
  entries: 0,
  balance: 0,
  nonce: 0,
  incoming: 0,
  outgoing: 0,
  received: '0',
  sent: '0',
}

export const RUNNING_TOTALS = 'e.nonce, e.incoming, e.outgoing, e.received, e.sent'
export const LAST_ENTRY = 'JOIN entries e ON e.account_id = a.id AND e.sequence = a.entries'
const BY_ADDRESS = `SELECT a.id, a.entries, a.balance, ${RUNNING_TOTALS} FROM accounts a ${LAST_ENTRY}
                    WHERE a.address_key = ? AND a.address = ?`

export async function accountState({ session }: Snapshot, address: Address): Promise<AccountState> {
  const bytes = accountBytes(address)
  return (await session.rows<AccountState>(BY_ADDRESS, accountKey(bytes), bytes))[0] ?? UNUSED
}

/** Each of these only ever rises along an account's history. */
export type RisingColumn = 'transaction_id' | 'incoming' | 'outgoing'

/**
 * For each target in rising order, the first entry at which `column` reaches it, or one past the last. A binary
 * search over the primary key finds it, which spares the writer three more indexes on the largest table.
 */
export async function firstEntriesReaching(
  { session }: Snapshot,
  account: AccountState,
  column: RisingColumn,
  targets: number[],
): Promise<number[]> {
  const middle = '(step.low + step.high) / 2'
  const rows = await session.rows<{ low: number }>(
    `WITH RECURSIVE bisection (target, low, high) AS (
       SELECT n, CAST(1 AS BIGINT), CAST(? AS BIGINT) FROM (${integers(session)}) AS targets
       UNION ALL
       SELECT step.target,
              CASE WHEN e.${column} < step.target THEN ${middle} + 1 ELSE step.low END,
              CASE WHEN e.${column} < step.target THEN step.high ELSE ${middle} END
       FROM bisection step LEFT JOIN entries e ON e.account_id = ? AND e.sequence = ${middle}
       WHERE step.low < step.high
     ) SELECT low FROM bisection WHERE low = high ORDER BY target`,
    account.entries + 1,
    integerList(targets),
    account.id,
  )
  return rows.map(({ low }) => low)
}

/** The account as it was when the chain held `transactions` transactions. */
export async function accountStateAfter(
  snapshot: Snapshot,
  account: AccountState,
  transactions: number,
): Promise<AccountState> {
  if (transactions >= snapshot.totals.transactions) return account
  if (transactions === 0) return UNUSED
  const [later] = await firstEntriesReaching(snapshot, account, 'transaction_id', [transactions])
  const sql = `SELECT e.account_id AS id, e.sequence AS entries, e.balance, ${RUNNING_TOTALS}
               FROM entries e WHERE e.account_id = ? AND e.sequence = ?`
  return (await snapshot.session.rows<AccountState>(sql, account.id, later! - 1))[0] ?? UNUSED
}
