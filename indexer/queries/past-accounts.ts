// Many accounts as they were after a past block.
import type { Address } from '../../node/protocol/types'
import { accountText } from '../database/codec'
import type { Parameter } from '../database/database'
import { integerList, selectFrom, table } from '../database/sql'
import { AT_MIDDLE_ENTRY, STATE_COLUMNS, type AccountState } from './accounts'
import { bisection } from './bisection'
import { transactionsThrough } from './blocks'
import type { Snapshot } from './snapshot'

/** How many account ids one step of a walk through all accounts takes. */
const ACCOUNTS_PER_STEP = 1000

export type PastAccount = AccountState & { address: Address }

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]

/** Those of the accounts that fit `condition` which a block had named by then, in the order of their ids. */
async function findPast(
  snapshot: Snapshot,
  depth: number,
  condition: string,
  ...parameters: Parameter[]
): Promise<PastAccount[]> {
  // An account that has not changed since then needs no search.
  const searches = `
    SELECT ${a.id}, CAST(? AS BIGINT), CASE WHEN ${a.lastTransaction} < ? THEN ${a.entries} + 1 ELSE 1 END, ${a.entries} + 1
    FROM ${a} WHERE ${condition}`
  const sql = selectFrom(
    'pastAccounts',
    { ...STATE_COLUMNS, address: a.address },
    `(${bisection(searches, AT_MIDDLE_ENTRY, e.transactionId)}) AS past
     LEFT JOIN ${e} ON ${e.accountId} = past.owner AND ${e.sequence} = past.place - 1
     LEFT JOIN ${a} ON ${a.id} = past.owner`,
  )('WHERE past.place > 1 ORDER BY past.owner')
  const transactions = await transactionsThrough(snapshot, depth)
  const rows = await snapshot.session.rows(sql, transactions, transactions, ...parameters)
  return rows.map((row) => ({ ...row, address: accountText(row.address) }))
}

/** A key does not tell every two addresses apart, so this may find other accounts too. */
export function pastAccountsByKey(snapshot: Snapshot, keys: number[], depth: number): Promise<PastAccount[]> {
  return findPast(snapshot, depth, `${a.addressKey} ${snapshot.session.dialect.amongIntegers}`, integerList(keys))
}

/** One step of a walk through all accounts, which starts at id 0 and ends when `next` is null. */
export async function accountsFrom(
  snapshot: Snapshot,
  depth: number,
  firstId: number,
): Promise<{ accounts: PastAccount[]; next: number | null }> {
  const end = firstId + ACCOUNTS_PER_STEP
  const accounts = await findPast(snapshot, depth, `${a.id} >= ? AND ${a.id} < ?`, firstId, end)
  const following = { where: { id: { gte: end } }, orderBy: { id: 'asc' }, select: { id: true } } as const
  return { accounts, next: (await snapshot.session.prisma.account.findFirst(following)) ? end : null }
}
