import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey } from '../database/codec'
import { handwritten } from '../database/handwritten'
import { integerList, pick, selectFrom, table, type RowOf } from '../database/sql'
import { withNumbers } from '../database/tables'
import type { Snapshot } from './snapshot'

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]

/** These go with a FROM that has `entries e`. */
export const STATE_COLUMNS = {
  id: e.accountId,
  entries: e.sequence,
  ...pick(e, ['balance', 'nonce', 'incoming', 'outgoing', 'received', 'sent']),
}

/** An account after one of its entries. */
export type AccountState = RowOf<typeof STATE_COLUMNS>

/** Follows `accounts a`. It finds nothing for an account that only orphans name. */
export const LAST_ENTRY = `LEFT JOIN ${e} ON ${e.accountId} = ${a.id} AND ${e.sequence} = ${a.entries}`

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

const BY_ADDRESS = selectFrom(
  'accountByAddress',
  STATE_COLUMNS,
  `${a} ${LAST_ENTRY}`,
)(`WHERE ${a.addressKey} = ? AND ${a.address} = ? AND ${a.entries} > 0 LIMIT 1`)

export async function accountState({ session }: Snapshot, address: Address): Promise<AccountState> {
  const bytes = accountBytes(address)
  return (await session.rows(BY_ADDRESS, accountKey(bytes), bytes))[0] ?? UNUSED
}

/** Each of these only ever rises along an account's history. */
export type RisingField = 'transactionId' | 'incoming' | 'outgoing'

/**
 * For each target in rising order, the first entry at which `field` reaches it, or one past the last. A binary
 * search over the primary key finds it, which spares the writer three more indexes on the largest table.
 */
export async function firstEntriesReaching(
  { session }: Snapshot,
  account: AccountState,
  field: RisingField,
  targets: number[],
): Promise<number[]> {
  const middle = '(step.low + step.high) / 2'
  const sql = handwritten<{ low: number }>(
    'bisectEntries',
    `WITH RECURSIVE bisection (target, low, high) AS (
       SELECT n, CAST(1 AS BIGINT), CAST(? AS BIGINT) FROM (${session.dialect.jsonRows({ n: 'integer' })}) AS targets
       UNION ALL
       SELECT step.target,
              CASE WHEN ${e[field]} < step.target THEN ${middle} + 1 ELSE step.low END,
              CASE WHEN ${e[field]} < step.target THEN step.high ELSE ${middle} END
       FROM bisection step LEFT JOIN ${e} ON ${e.accountId} = ? AND ${e.sequence} = ${middle}
       WHERE step.low < step.high
     ) SELECT low FROM bisection WHERE low = high ORDER BY target`,
  )
  return (await session.rows(sql, account.entries + 1, integerList(targets), account.id)).map(({ low }) => low)
}

/** The account as it was when the chain held `transactions` transactions. */
export async function accountStateAfter(
  snapshot: Snapshot,
  account: AccountState,
  transactions: number,
): Promise<AccountState> {
  if (transactions >= snapshot.totals.transactions) return account
  if (transactions === 0) return UNUSED
  const [later] = await firstEntriesReaching(snapshot, account, 'transactionId', [transactions])
  const entry = withNumbers(
    await snapshot.session.prisma.entry.findFirst({ where: { accountId: account.id, sequence: later! - 1 } }),
  )
  return entry ? { ...entry, id: entry.accountId, entries: entry.sequence } : UNUSED
}
