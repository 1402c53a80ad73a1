import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey } from '../database/codec'
import { handwritten } from '../database/handwritten'
import { integerList, notNull, pick, selectFrom, table, type RowOf } from '../database/sql'
import { bisection, MIDDLE } from './bisection'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]

/** These go with a FROM that has `entries e`. */
export const STATE_COLUMNS = {
  id: e.accountId,
  entries: e.sequence,
  ...pick(e, ['balance', 'nonce', 'incoming', 'outgoing', 'empty', 'received', 'sent']),
}

/** The same columns of the last entry, from `accounts a` alone. The statement must leave out accounts that have none. */
export const LAST_STATE_COLUMNS = {
  ...pick(a, ['id', 'entries', 'nonce', 'incoming', 'outgoing', 'empty', 'received', 'sent']),
  balance: notNull(a.balance),
}

/** An account after one of its entries. */
export type AccountState = RowOf<typeof STATE_COLUMNS>

/** The part of that which an address's answer shows. */
export type AccountSummary = Pick<AccountState, 'entries' | 'empty' | 'balance' | 'nonce' | 'received' | 'sent'>

/** The join of a binary search through the entries of the account that owns it. */
export const AT_MIDDLE_ENTRY = `LEFT JOIN ${e} ON ${e.accountId} = step.owner AND ${e.sequence} = ${MIDDLE}`

export const UNUSED: AccountState = {
  id: 0,
  entries: 0,
  balance: 0,
  nonce: 0,
  incoming: 0,
  outgoing: 0,
  empty: 0,
  received: '0',
  sent: '0',
}

const BY_ADDRESS = selectFrom(
  'accountByAddress',
  LAST_STATE_COLUMNS,
  a,
)(`WHERE ${a.addressKey} = ? AND ${a.address} = ? AND ${a.entries} > 0 LIMIT 1`)
const AFTER_ENTRY = selectFrom('entry', STATE_COLUMNS, e)(`WHERE ${e.accountId} = ? AND ${e.sequence} = ? LIMIT 1`)

export async function accountState({ session }: Snapshot, address: Address): Promise<AccountState> {
  const bytes = accountBytes(address)
  return (await session.row(BY_ADDRESS, accountKey(bytes), bytes)) ?? UNUSED
}

export async function stateAfterEntry({ session }: Snapshot, id: number, sequence: number): Promise<AccountState> {
  return (await session.row(AFTER_ENTRY, id, sequence)) ?? UNUSED
}

/** Each of these only ever rises along an account's history. */
const RISING = {
  ...pick(e, ['transactionId', 'incoming', 'outgoing']),
  notEmpty: `(${e.sequence} - ${e.empty})`,
  incomingNotEmpty: `(${e.incoming} - ${e.empty})`,
}

export type RisingField = keyof typeof RISING

/** For each target in rising order, the first entry at which `field` reaches it, or one past the last. */
export async function firstEntriesReaching(
  { session }: Snapshot,
  account: AccountState,
  field: RisingField,
  targets: number[],
): Promise<number[]> {
  const searches = `SELECT CAST(? AS BIGINT), n, CAST(1 AS BIGINT), CAST(? AS BIGINT)
                    FROM (${session.dialect.integerRows}) AS targets`
  const sql = handwritten<{ place: number }>(
    'bisectEntries',
    `${bisection(searches, AT_MIDDLE_ENTRY, RISING[field])} ORDER BY target`,
  )
  return (await session.rows(sql, account.id, account.entries + 1, integerList(targets))).map(({ place }) => place)
}

/** The account's entries for the transactions with these ids. */
export async function sequencesIn(snapshot: Snapshot, account: AccountState, ids: Span): Promise<Span> {
  if (ids.low === 0 && ids.high >= snapshot.totals.transactions - 1) return { low: 1, high: account.entries }
  const [low, end] = await firstEntriesReaching(snapshot, account, 'transactionId', [ids.low, ids.high + 1])
  return { low: low!, high: end! - 1 }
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
  return stateAfterEntry(snapshot, account.id, later! - 1)
}
