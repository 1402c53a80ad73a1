// Several accounts together, as a treasurer sees them.
import { LIMITS } from '../../../node/protocol/limits'
import type { Address } from '../../../node/protocol/types'
import type { AccountsFilter, Paging } from '../../parameters'
import { AccountsAnswer, AccountsTransactionAnswer } from '../../payment-answers'
import { Problem } from '../../problem'
import { accountState, type AccountState } from '../../queries/accounts'
import { jointHistoryPage } from '../../queries/joint-history'
import type { Snapshot } from '../../queries/snapshot'
import { filteredListOf, type FilteredList } from '../../report-answers'
import type { ReadContext } from '../read-context'
import { toAddress, withNextNonces } from './addresses'
import { accountArgument } from './arguments'
import { endpoint, fromIndex, tagged } from './endpoint'
import { ACCOUNTS_FILTER, PAGING, SEVERAL_ACCOUNTS } from './inputs'

/** Each account once, however often and in whatever spelling it is given. */
async function findAccounts(snapshot: Snapshot, texts: string[]): Promise<Map<Address, AccountState>> {
  const addresses = new Set(texts.map((text) => accountArgument(snapshot.network, text)))
  if (addresses.size > LIMITS.accountsTogether)
    throw new Problem(
      'too-large',
      `At most ${LIMITS.accountsTogether} accounts are shown together, and these are ${addresses.size}.`,
    )
  const accounts = new Map<Address, AccountState>()
  for (const address of addresses) accounts.set(address, await accountState(snapshot, address))
  return accounts
}

async function accounts(context: ReadContext, { address }: Pick<AccountsFilter, 'address'>): Promise<AccountsAnswer> {
  const { items, tipHash } = await context.query(async (snapshot) => ({
    items: Array.from(await findAccounts(snapshot, address), ([account, state]) => toAddress(snapshot, account, state)),
    tipHash: snapshot.totals.tipHash,
  }))
  const balance = String(items.reduce((sum, item) => sum + BigInt(item.balance), 0n))
  return { items: await withNextNonces(context, items, tipHash), balance }
}

async function accountsTransactions(
  snapshot: Snapshot,
  query: Paging & AccountsFilter,
): Promise<FilteredList<AccountsTransactionAnswer>> {
  return jointHistoryPage(snapshot, await findAccounts(snapshot, query.address), query)
}

export const ACCOUNTS_ENDPOINTS = tagged('Addresses', {
  accounts: endpoint(accounts, {
    path: '/accounts',
    summary: 'Several accounts, and their total',
    query: SEVERAL_ACCOUNTS,
    answer: AccountsAnswer,
  }),
  accountsTransactions: endpoint(fromIndex(accountsTransactions), {
    path: '/accounts/transactions',
    summary: 'One history of several accounts, newest first',
    query: PAGING.omit({ page: true }).extend(ACCOUNTS_FILTER.shape),
    answer: filteredListOf(AccountsTransactionAnswer),
  }),
})
