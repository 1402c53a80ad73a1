// The lists that take filters: blocks, transactions and an account's history.
import type { AddressTransactionAnswer, BlockAnswer, TransactionAnswer } from '../answers'
import type { BlockFilter, Direction, HistoryFilter, Paging, TransactionFilter } from '../parameters'
import type { FilteredList } from '../report-answers'
import { accountStateAfter, firstEntriesReaching, type AccountState } from './accounts'
import { blocksAt, canonicalBlocks } from './blocks'
import { EVERY_ROW, filteredPage, type FilteredRows } from './filtered-paging'
import { entriesAt } from './history'
import { spanOf, type Span } from './paging'
import { producedBy } from './produced-blocks'
import { depthsIn, transactionIdsIn } from './range'
import type { Snapshot } from './snapshot'
import { contentConditions, recordsOf, transactionMatches, type Condition } from './transaction-matches'
import { transactionsById, transactionsIn } from './transactions'

/** A page's filter, with the accounts that these fields name. */
type Query<Filter, Party extends keyof Filter> = Paging & Omit<Filter, Party> & Partial<Record<Party, AccountState>>

export async function blocksPage(
  snapshot: Snapshot,
  query: Query<BlockFilter, 'producer'>,
): Promise<FilteredList<BlockAnswer>> {
  const { producer } = query
  const span = await depthsIn(snapshot, query)
  const load = async (depths: number[]): Promise<BlockAnswer[]> =>
    (await (producer ? blocksAt(snapshot, depths) : canonicalBlocks(snapshot, spanOf(depths)))).map(
      ({ answer }) => answer,
    )
  const matches = producer ? producedBy(snapshot, producer.id, span) : EVERY_ROW
  return filteredPage({ kind: 'block', span, matches, load }, query)
}

/** Entries are numbered among all, among the incoming and among the outgoing, so a direction leaves no gaps. */
async function historyRows(
  snapshot: Snapshot,
  account: AccountState,
  ids: Span,
  direction: Direction | undefined,
): Promise<FilteredRows<AddressTransactionAnswer>> {
  const counter = direction && ({ in: 'incoming', out: 'outgoing' } as const)[direction]
  const countBelow = async (id: number): Promise<number> =>
    (await accountStateAfter(snapshot, account, id))[counter ?? 'entries']
  const load = async (numbers: number[]): Promise<AddressTransactionAnswer[]> =>
    entriesAt(snapshot, account, counter ? await firstEntriesReaching(snapshot, account, counter, numbers) : numbers)
  const span = { low: (await countBelow(ids.low)) + 1, high: await countBelow(ids.high + 1) }
  return { kind: direction ?? 'all', span, matches: EVERY_ROW, load }
}

const sentBetween = (from?: AccountState, to?: AccountState): Condition => ({
  ...(from && { senderId: from.id }),
  ...(to && { recipientId: to.id }),
})

export async function historyPage(
  snapshot: Snapshot,
  account: AccountState,
  query: Query<HistoryFilter, 'counterparty'>,
): Promise<FilteredList<AddressTransactionAnswer>> {
  const { direction, counterparty } = query
  const ids = await transactionIdsIn(snapshot, await depthsIn(snapshot, query))
  const conditions = contentConditions(snapshot, query)
  if (conditions.length === 0 && !counterparty)
    return filteredPage(await historyRows(snapshot, account, ids, direction), query)

  const ways = { in: sentBetween(counterparty, account), out: sentBetween(account, counterparty) }
  conditions.push(direction ? ways[direction] : { OR: [ways.in, ways.out] })
  const matches = await transactionMatches(
    snapshot,
    ids,
    counterparty ? [account, counterparty] : [account],
    conditions,
  )
  const load = async (found: number[]): Promise<AddressTransactionAnswer[]> =>
    entriesAt(snapshot, account, await firstEntriesReaching(snapshot, account, 'transactionId', found))
  return filteredPage({ kind: 'match', span: ids, matches, load }, query)
}

function withoutAccount(entry: AddressTransactionAnswer): TransactionAnswer {
  const transaction: TransactionAnswer & Partial<AddressTransactionAnswer> = { ...entry }
  delete transaction.direction
  delete transaction.balanceAfter
  return transaction
}

export async function transactionsPage(
  snapshot: Snapshot,
  query: Query<TransactionFilter, 'from' | 'to'>,
): Promise<FilteredList<TransactionAnswer>> {
  const { from, to, kind, payload, minAmount } = query
  const ids = await transactionIdsIn(snapshot, await depthsIn(snapshot, query))
  const conditions = contentConditions(snapshot, query)
  const parties = [from, to].filter((party) => party !== undefined)

  if (conditions.length > 0 || parties.length === 2) {
    const matches =
      kind === 'record' && payload !== undefined && parties.length === 0 && !minAmount
        ? recordsOf(snapshot, ids, payload)
        : await transactionMatches(snapshot, ids, parties, [...conditions, sentBetween(from, to)])
    const load = async (found: number[]): Promise<TransactionAnswer[]> =>
      (await transactionsById(snapshot, found)).reverse()
    return filteredPage({ kind: 'match', span: ids, matches, load }, query)
  }
  if (parties[0]) {
    const page = await filteredPage(await historyRows(snapshot, parties[0], ids, from ? 'out' : 'in'), query)
    return { ...page, items: page.items.map(withoutAccount) }
  }
  const load = (numbers: number[]): Promise<TransactionAnswer[]> => transactionsIn(snapshot, spanOf(numbers))
  return filteredPage({ kind: 'tx', span: ids, matches: EVERY_ROW, load }, query)
}
