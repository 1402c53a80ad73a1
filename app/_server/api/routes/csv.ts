// The downloads. None holds a transaction open for a slow client: a canonical block fixes all that is older, so the
// state stays the same for as long as the newest block with rows still to come stays canonical.
import { setImmediate } from 'node:timers/promises'
import type { AddressTransactionAnswer, TransactionAnswer } from '../../../../indexer/answers'
import type { Explorer } from '../../../../indexer/explorer/explorer'
import { allHolders } from '../../../../indexer/explorer/endpoints/holders'
import {
  ADDRESS,
  HISTORY_FILTER,
  MOMENT,
  RANGE,
  TRANSACTION_FILTER,
} from '../../../../indexer/explorer/endpoints/inputs'
import type { ExplorerView } from '../../../../indexer/explorer/view'
import { blockAt } from '../../../../indexer/queries/blocks'
import { depthAt } from '../../../../indexer/queries/range'
import type { CommonFilter, Paging } from '../../../../indexer/parameters'
import type { FilteredList, StatementAnswer } from '../../../../indexer/report-answers'
import { formatTime } from '../../../../indexer/time'
import { accountUrlId } from '../../../../node/protocol/ids'
import { LIMITS } from '../../../../node/protocol/limits'
import type { Address, BlockRef } from '../../../../node/protocol/types'
import { csvReply } from '../csv'
import { API_ROOT, route, type Route } from '../define-route'

const PLACE = ['hash', 'depth', 'position', 'time']
const TRANSACTION_COLUMNS = [...PLACE, 'kind', 'from', 'to', 'amount', 'nonce', 'payload']
const HISTORY_COLUMNS = [...PLACE, 'direction', 'from', 'to', 'amount', 'balanceAfter', 'nonce', 'payload']
const STATEMENT_COLUMNS = ['time', 'depth', 'kind', 'counterparty', 'received', 'sent', 'balance', 'payload', 'hash']
const HOLDER_COLUMNS = ['address', 'balance', 'nonce']

const DOWNLOAD = {
  type: 'text/csv',
  description:
    'Streamed from one state of the chain. If a fork replaces rows that are still to come, the download fails.',
}

type ListOf<Item> = (view: ExplorerView, query: Paging & CommonFilter) => Promise<FilteredList<Item>>

const blockOf = ({ depth, blockHash }: TransactionAnswer): BlockRef => ({ depth: depth!, hash: blockHash! })
const fileName = (address: Address): string => accountUrlId(address).slice(0, 44)

function toRow<Item extends TransactionAnswer>(item: Item, tz?: string): Item & { time: string | null; kind: string } {
  const kind = item.from === null ? 'reward' : item.record ? 'record' : 'payment'
  return Object.assign(item, { kind, time: item.timestamp === null ? null : formatTime(item.timestamp, tz) })
}

/** The newest block in which the filter can find a row. Asking for it also checks the filter. */
async function newestBlock<Item extends TransactionAnswer>(
  view: ExplorerView,
  list: ListOf<Item>,
  filter: CommonFilter,
): Promise<BlockRef | null> {
  const { items, scannedTo } = await list(view, { ...filter, order: 'desc', limit: 1 })
  if (items[0]) return blockOf(items[0])
  return scannedTo === null ? null : view.block(String(scannedTo))
}

async function* pagesOf<Item extends TransactionAnswer>(
  explorer: Explorer,
  list: ListOf<Item>,
  filter: CommonFilter,
  newest: BlockRef | null,
): AsyncGenerator<Item[]> {
  if (!newest) return
  const query: Paging & CommonFilter = { ...filter, toDepth: newest.depth, limit: LIMITS.pageSize }
  for (let { hash } = newest; ; await setImmediate()) {
    const { items, next } = await explorer.read(async (view) => {
      if (!(await view.block(hash)).canonical) throw new Error('A fork replaced the rows of a CSV')
      return list(view, query)
    })
    yield items
    if (next === null) return
    query.cursor = next
    if (filter.order !== 'asc') hash = items.at(-1)?.blockHash ?? hash
  }
}

async function* rowsOf(pages: AsyncIterable<TransactionAnswer[]>, tz: string | undefined): AsyncGenerator<object[]> {
  for await (const items of pages) yield items.map((item) => toRow(item, tz))
}

async function* statementRows(
  { opening, closing }: StatementAnswer,
  pages: AsyncIterable<AddressTransactionAnswer[]>,
  tz: string | undefined,
): AsyncGenerator<object[]> {
  yield [{ kind: 'opening', balance: opening }]
  let balance = opening
  for await (const items of pages) {
    yield items.map((item) => {
      const change = item.balanceAfter - balance
      balance = item.balanceAfter
      const counterparty = item.direction === 'out' ? item.to : item.from
      const [received, sent] = [Math.max(0, change), Math.max(0, -change)]
      return Object.assign(toRow(item, tz), { counterparty, received, sent, balance })
    })
  }
  yield [{ kind: 'closing', balance: closing }]
}

const historyOf =
  (id: string): ListOf<AddressTransactionAnswer> =>
  (view, query) =>
    view.addressTransactions(id, query)

const TRANSACTIONS = route({
  path: `${API_ROOT}/transactions.csv`,
  query: TRANSACTION_FILTER,
  operation: { tag: 'Transactions', name: 'transactionsCsv', summary: 'All that a filter finds, as CSV', ...DOWNLOAD },
  async handle(c, { query }, explorer) {
    const list: ListOf<TransactionAnswer> = (view, page) => view.transactions(page)
    const newest = await explorer.read((view) => newestBlock(view, list, query))
    return csvReply(c, 'transactions', TRANSACTION_COLUMNS, rowsOf(pagesOf(explorer, list, query, newest), query.tz))
  },
})

const HISTORY = route({
  path: `${API_ROOT}/addresses/:id/transactions.csv`,
  idKind: ADDRESS.kind,
  query: HISTORY_FILTER,
  operation: { tag: 'Addresses', name: 'addressCsv', summary: 'The whole history as CSV', id: ADDRESS, ...DOWNLOAD },
  async handle(c, { id, query }, explorer) {
    const { address, newest } = await explorer.read(async (view) => ({
      address: (await view.address(id, 0)).address,
      newest: await newestBlock(view, historyOf(id), query),
    }))
    const rows = rowsOf(pagesOf(explorer, historyOf(id), query, newest), query.tz)
    return csvReply(c, fileName(address), HISTORY_COLUMNS, rows)
  },
})

const STATEMENT = route({
  path: `${API_ROOT}/addresses/:id/statement.csv`,
  idKind: ADDRESS.kind,
  query: RANGE,
  operation: {
    tag: 'Addresses',
    name: 'statementCsv',
    summary: 'The opening balance, every movement oldest first, and the closing balance, as CSV',
    id: ADDRESS,
    ...DOWNLOAD,
  },
  async handle(c, { id, query }, explorer) {
    const { statement, newest } = await explorer.read(async (view) => ({
      statement: await view.statement(id, query),
      newest: await newestBlock(view, historyOf(id), query),
    }))
    const rows = statementRows(
      statement,
      pagesOf(explorer, historyOf(id), { ...query, order: 'asc' }, newest),
      query.tz,
    )
    return csvReply(c, `statement-${fileName(statement.address)}`, STATEMENT_COLUMNS, rows)
  },
})

const HOLDERS = route({
  path: `${API_ROOT}/addresses.csv`,
  query: MOMENT,
  operation: {
    tag: 'Addresses',
    name: 'holdersCsv',
    summary: 'Every account as CSV: now, after a block or at a time',
    ...DOWNLOAD,
  },
  async handle(c, { query }, explorer) {
    const { depth, block } = await explorer.answer((context) =>
      context.query(async (snapshot) => {
        const depth = await depthAt(snapshot, query)
        return { depth, block: (await blockAt(snapshot, Math.max(0, depth)))!.answer }
      }),
    )
    const name = depth < 0 ? 'accounts' : `accounts-after-block-${depth}`
    return csvReply(c, name, HOLDER_COLUMNS, allHolders(explorer.stepsAt(block), depth))
  },
})

export const CSV_ROUTES: Route[] = [TRANSACTIONS, HISTORY, STATEMENT, HOLDERS]
