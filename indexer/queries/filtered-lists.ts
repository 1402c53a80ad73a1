// The lists that take filters: blocks, transactions and an account's history.
import { LIMITS } from '../../node/protocol/limits'
import type { AddressTransactionAnswer, BlockAnswer, TransactionAnswer } from '../answers'
import { integerList, selectFrom, table } from '../database/sql'
import type { BlockFilter, HistoryFilter, Paging, TransactionFilter } from '../parameters'
import type { FilteredList } from '../report-answers'
import { accountStateAfter, firstEntriesReaching, type AccountState } from './accounts'
import { blocksAt, canonicalBlocks } from './blocks'
import { EVERY_ROW, filteredPage, type FilteredRows, type Found, type Matches, type Search } from './filtered-paging'
import { entriesAt } from './history'
import { between, sizeOf, spanOf, type Span } from './paging'
import { depthsIn, firstBlocksReaching, transactionIdsIn } from './range'
import type { Snapshot } from './snapshot'
import { contentConditions, recordsOf, transactionMatches, type Condition } from './transaction-matches'
import { transactionsById, transactionsIn } from './transactions'

/** A page's filter, with the accounts that these fields name. */
type Query<Filter, Party extends keyof Filter> = Paging & Omit<Filter, Party> & Partial<Record<Party, AccountState>>

const b = table('Block', 'b')
const selectDepths = selectFrom('producedBlocks', { depth: b.id }, b)

/** One account's blocks among these depths. An index leads to them, so a search never stops short. */
export function producedBy({ session }: Snapshot, producerId: number, depths: Span): Matches {
  async function find({ span, order, skip, take }: Search): Promise<Found> {
    // With `=` for the producer, or with both ends of the span, PostgreSQL may read every block of the span instead.
    const [comparison, start] = order === 'asc' ? ['>=', span.low] : ['<=', span.high]
    const sql = selectDepths(
      `WHERE ${b.producerId} ${session.dialect.amongIntegers} AND ${b.id} ${comparison} ?
       ORDER BY ${b.producerId} ${order}, ${b.id} ${order} LIMIT ? OFFSET ?`,
    )
    const rows = await session.rows(sql, integerList([producerId]), start, take, skip)
    return { numbers: rows.map(({ depth }) => depth).filter((depth) => depth >= span.low && depth <= span.high) }
  }
  const count = (span: Span): Promise<number> =>
    session.prisma.block.count({ where: { producerId, id: between(span) } })
  return { find, count: sizeOf(depths) <= LIMITS.countedRows ? count : null }
}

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

/** How an account's entries are numbered without gaps, in each direction, and with and without the empty ones. */
const COUNTERS = {
  all: { with: undefined, without: 'notEmpty' },
  in: { with: 'incoming', without: 'incomingNotEmpty' },
  out: { with: 'outgoing', without: 'outgoing' },
} as const

export async function numberedHistory(
  snapshot: Snapshot,
  account: AccountState,
  ids: Span,
  { direction, empty }: Pick<HistoryFilter, 'direction' | 'empty'>,
): Promise<{ span: Span; sequencesOf(numbers: number[]): Promise<number[]> }> {
  const leavesOut = empty === false && account.empty > 0 && direction !== 'out'
  const counter = COUNTERS[direction ?? 'all'][leavesOut ? 'without' : 'with']
  async function countBelow(id: number): Promise<number> {
    const state = await accountStateAfter(snapshot, account, id)
    return (
      { all: state.entries, in: state.incoming, out: state.outgoing }[direction ?? 'all'] -
      (leavesOut ? state.empty : 0)
    )
  }
  return {
    span: { low: (await countBelow(ids.low)) + 1, high: await countBelow(ids.high + 1) },
    sequencesOf: async (numbers) => (counter ? firstEntriesReaching(snapshot, account, counter, numbers) : numbers),
  }
}

async function historyRows(
  snapshot: Snapshot,
  account: AccountState,
  ids: Span,
  filter: Pick<HistoryFilter, 'direction' | 'empty'>,
): Promise<FilteredRows<AddressTransactionAnswer>> {
  const { span, sequencesOf } = await numberedHistory(snapshot, account, ids, filter)
  const load = async (numbers: number[]): Promise<AddressTransactionAnswer[]> =>
    entriesAt(snapshot, account, await sequencesOf(numbers))
  return { kind: filter.direction ?? 'all', span, matches: EVERY_ROW, load }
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
    return filteredPage(await historyRows(snapshot, account, ids, query), query)

  const ways = { in: sentBetween(counterparty, account), out: sentBetween(account, counterparty) }
  conditions.push(direction ? ways[direction] : { OR: [ways.in, ways.out] })
  if (query.empty === false && account.empty > 0)
    conditions.push({ OR: [{ amount: { gt: 0 } }, { senderId: account.id }] })
  const parties = counterparty ? [account, counterparty] : [account]
  const matches = await transactionMatches(snapshot, ids, parties, conditions)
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

/** A transfer's id less its depth leaves the rewards out, so that numbers the rest without gaps. */
async function rowsWithoutRewards(snapshot: Snapshot, { low, high }: Span): Promise<FilteredRows<TransactionAnswer>> {
  const ids = await transactionIdsIn(snapshot, { low, high })
  const span = high < low ? { low: 0, high: -1 } : { low: low === 0 ? 0 : ids.low + 1 - low, high: ids.high - high }
  async function load(numbers: number[]): Promise<TransactionAnswer[]> {
    const counts = numbers.map((number) => number + 1)
    const blocks = await firstBlocksReaching(snapshot, 'transfersAndGenesis', counts)
    const found = numbers.map((number, at) => number + blocks[at]!)
    return (await transactionsById(snapshot, found)).reverse()
  }
  return { kind: 'transfer', span, matches: EVERY_ROW, load }
}

export async function transactionsPage(
  snapshot: Snapshot,
  query: Query<TransactionFilter, 'from' | 'to'>,
): Promise<FilteredList<TransactionAnswer>> {
  const { from, to, kind, payload, minAmount } = query
  const depths = await depthsIn(snapshot, query)
  const conditions = contentConditions(snapshot, query)
  const parties = [from, to].filter((party) => party !== undefined)
  if (kind === 'transfer' && conditions.length === 1 && parties.length === 0)
    return filteredPage(await rowsWithoutRewards(snapshot, { ...depths, low: Math.max(1, depths.low) }), query)
  if (query.emptyRewards === false && snapshot.network.reward === 0 && !from && to?.empty !== 0) {
    if (conditions.length === 0 && !to) return filteredPage(await rowsWithoutRewards(snapshot, depths), query)
    if (kind === undefined || kind === 'reward' || kind === 'issue')
      conditions.push({ OR: [{ senderId: { not: null } }, { blockId: 0 }] })
  }

  const ids = await transactionIdsIn(snapshot, depths)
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
    const page = await filteredPage(
      await historyRows(snapshot, parties[0], ids, { direction: from ? 'out' : 'in' }),
      query,
    )
    return { ...page, items: page.items.map(withoutAccount) }
  }
  const load = (numbers: number[]): Promise<TransactionAnswer[]> => transactionsIn(snapshot, spanOf(numbers))
  return filteredPage({ kind: 'tx', span: ids, matches: EVERY_ROW, load }, query)
}
