import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey, accountText } from '../database/codec'
import { integerList, selectFrom, table } from '../database/sql'
import { LAST_ENTRY, STATE_COLUMNS, UNUSED, type AccountState } from './accounts'
import { transactionsThrough } from './blocks'
import { accountStatesAfter } from './past-accounts'
import type { Snapshot } from './snapshot'

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]

const select = selectFrom(
  'accountsByKey',
  { ...STATE_COLUMNS, address: a.address, lastTransaction: e.transactionId },
  `${a} ${LAST_ENTRY}`,
)

/** Like `accountStatesAfter`, at under half the cost for each account that has not changed since that block. */
export async function manyAccountsAfter(
  snapshot: Snapshot,
  addresses: Address[],
  depth: number,
): Promise<AccountState[]> {
  const { session } = snapshot
  const keys = integerList(addresses.map((address) => accountKey(accountBytes(address))))
  const sql = select(`WHERE ${a.addressKey} ${session.dialect.amongIntegers} AND ${a.entries} > 0`)
  const transactions = await transactionsThrough(snapshot, depth)
  const states = new Map<Address, AccountState>()
  const changed: Address[] = []
  for (const row of await session.rows(sql, keys)) {
    if (row.lastTransaction < transactions) states.set(accountText(row.address), row)
    else changed.push(accountText(row.address))
  }
  const past = changed.length > 0 ? await accountStatesAfter(snapshot, changed, depth) : []
  past.forEach((state, at) => states.set(changed[at]!, state))
  return addresses.map((address) => states.get(address) ?? UNUSED)
}
