// One history of several accounts. A transfer between two of them is one row.
import type { Address } from '../../node/protocol/types'
import type { TransactionAnswer } from '../answers'
import type { AccountsFilter, Paging } from '../parameters'
import type { AccountsTransactionAnswer } from '../payment-answers'
import type { FilteredList } from '../report-answers'
import type { AccountState } from './accounts'
import { numberedHistory } from './filtered-lists'
import { spread, type Span } from './paging'
import { filteredPage, type Found, type Search } from './filtered-paging'
import { depthsIn, transactionIdsIn } from './range'
import type { Snapshot } from './snapshot'
import { transactionsById } from './transactions'

/** The ids of an account's first transactions within a span, in the order of the search. */
async function firstIdsOf(
  snapshot: Snapshot,
  account: AccountState,
  { span, order, take }: Search,
  withEmpty: boolean,
): Promise<number[]> {
  const { span: numbers, sequencesOf } = await numberedHistory(snapshot, account, span, { empty: withEmpty })
  const { low, high }: Span = numbers
  const wanted = spread(
    order === 'asc' ? { low, high: Math.min(high, low + take - 1) } : { low: Math.max(low, high - take + 1), high },
  )
  if (wanted.length === 0) return []
  const entries = await snapshot.session.prisma.entry.findMany({
    where: { accountId: account.id, sequence: { in: await sequencesOf(wanted) } },
    select: { transactionId: true },
  })
  return entries.map(({ transactionId }) => Number(transactionId))
}

export async function jointHistoryPage(
  snapshot: Snapshot,
  accounts: Map<Address, AccountState>,
  query: Paging & Omit<AccountsFilter, 'address'>,
): Promise<FilteredList<AccountsTransactionAnswer>> {
  async function find(search: Search): Promise<Found> {
    const ids = new Set<number>()
    for (const account of accounts.values())
      if (account.entries > 0)
        for (const id of await firstIdsOf(snapshot, account, search, query.empty !== false)) ids.add(id)
    return { numbers: [...ids].sort((x, y) => (search.order === 'asc' ? x - y : y - x)).slice(0, search.take) }
  }
  const directionOf = ({ from, to }: TransactionAnswer): AccountsTransactionAnswer['direction'] =>
    from === null || !accounts.has(from) ? 'in' : accounts.has(to) ? 'internal' : 'out'
  const load = async (ids: number[]): Promise<AccountsTransactionAnswer[]> =>
    (await transactionsById(snapshot, ids))
      .reverse()
      .map((each) => Object.assign(each, { direction: directionOf(each) }))
  const span = await transactionIdsIn(snapshot, await depthsIn(snapshot, query))
  return filteredPage({ kind: 'joint', span, matches: { find, count: null }, load }, query)
}
