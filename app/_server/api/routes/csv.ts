// The downloads. None holds a transaction open for a slow client: a canonical block fixes all that is older, so the
// state stays the same for as long as the newest block with rows still to come stays canonical.
import { setImmediate } from 'node:timers/promises'
import type { AddressTransactionAnswer, BlockAnswer, TransactionAnswer } from '../../../../indexer/answers'
import { allHolders } from '../../../../indexer/explorer/endpoints/holders'
import {
  ACCOUNTS_FILTER,
  ADDRESS,
  BLOCK_FILTER,
  EMPTY,
  flag,
  HISTORY_FILTER,
  MOMENT,
  RANGE,
  TRANSACTION_FILTER,
} from '../../../../indexer/explorer/endpoints/inputs'
import type { Explorer } from '../../../../indexer/explorer/explorer'
import type { ReadContext } from '../../../../indexer/explorer/read-context'
import { viewOf, type ExplorerView } from '../../../../indexer/explorer/view'
import type { CommonFilter, CsvOptions, Paging } from '../../../../indexer/parameters'
import { blockAt } from '../../../../indexer/queries/blocks'
import { depthAt, depthsIn } from '../../../../indexer/queries/range'
import type { FilteredList } from '../../../../indexer/report-answers'
import { formatTime } from '../../../../indexer/time'
import { accountUrlId } from '../../../../node/protocol/ids'
import { LIMITS } from '../../../../node/protocol/limits'
import type { Address, BlockRef } from '../../../../node/protocol/types'
import { csvReply, type CsvFile } from '../csv'
import { endsOf, periodOf } from '../csv-period'
import { API_ROOT, route, type Route } from '../define-route'

// Programs read these by their places, so a new column goes last.
const PLACE = ['hash', 'depth', 'position', 'time']
const TRANSACTION_END = ['nonce', 'payload', 'date', 'fromName', 'toName']
const COLUMNS = {
  blocks: [
    'hash',
    'depth',
    'time',
    'producer',
    'transactionCount',
    'volume',
    'size',
    'payload',
    'date',
    'producerName',
  ],
  transactions: [...PLACE, 'kind', 'from', 'to', 'amount', ...TRANSACTION_END],
  accounts: [...PLACE, 'direction', 'from', 'to', 'amount', ...TRANSACTION_END],
  history: [...PLACE, 'direction', 'from', 'to', 'amount', 'balanceAfter', ...TRANSACTION_END],
  statement: [
    ...['time', 'depth', 'kind', 'counterparty', 'received', 'sent', 'balance', 'payload', 'hash'],
    ...['date', 'counterpartyName', 'account', 'accountName'],
  ],
  holders: ['address', 'balance', 'nonce', 'date', 'name'],
}

const OPTIONS = { escape: flag("`false` leaves out the `'` before a cell that a spreadsheet would run as a formula") }

const DOWNLOAD = {
  type: 'text/csv',
  description:
    'Streamed from one state of the chain. If a fork replaces rows that are still to come, the download fails.',
}

type Listed = TransactionAnswer | BlockAnswer
type ListOf<Item> = (view: ExplorerView, query: Paging & CommonFilter) => Promise<FilteredList<Item>>

const blockOf = (item: Listed): BlockRef => ({
  depth: item.depth!,
  hash: 'blockHash' in item ? item.blockHash! : item.hash,
})
const fileName = (address: Address): string => accountUrlId(address).slice(0, 44)
const nameOf = ({ site: { names } }: Explorer, address: Address | null): string | undefined =>
  address === null ? undefined : names.get(address)

/** A spreadsheet reads `time` as text, because of its offset, and `date` as a date. */
function timesOf(timestamp: number | null, tz: string | undefined): { time: string | null; date?: string } {
  const time = timestamp === null ? null : formatTime(timestamp, tz)
  return { time, date: time?.slice(0, time.indexOf('.')).replace('T', ' ') }
}

function toRow(explorer: Explorer, item: TransactionAnswer, tz: string | undefined): object {
  const kind = item.from === null ? 'reward' : item.record ? 'record' : 'payment'
  const [fromName, toName] = [nameOf(explorer, item.from), nameOf(explorer, item.to)]
  return Object.assign(item, timesOf(item.timestamp, tz), { kind, fromName, toName })
}

/** The newest block in which the filter can find a row. Asking for it also checks the filter. */
async function newestBlock(view: ExplorerView, list: ListOf<Listed>, filter: CommonFilter): Promise<BlockRef | null> {
  const { items, scannedTo } = await list(view, { ...filter, order: 'desc', limit: 1 })
  if (items[0]) return blockOf(items[0])
  return scannedTo === null ? null : view.block(String(scannedTo))
}

async function* pagesOf<Item extends Listed>(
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
    const last = items.at(-1)
    if (last && filter.order !== 'asc') hash = blockOf(last).hash
    yield items
    if (next === null) return
    query.cursor = next
  }
}

interface ListDownload<Item> {
  about: Omit<CsvFile, 'subject' | 'columns'>
  pages: AsyncIterable<Item[]>
}

/** Fixes the state that a list's file is of. Its pages are read later. */
async function startList<Item extends Listed>(
  explorer: Explorer,
  context: ReadContext,
  list: ListOf<Item>,
  filter: CommonFilter & CsvOptions,
): Promise<ListDownload<Item>> {
  const newest = await newestBlock(viewOf(context), list, filter)
  const about = await context.query(async (snapshot) => ({
    network: snapshot.network,
    period: periodOf(filter, await depthsIn(snapshot, filter)),
    escape: filter.escape,
  }))
  return { about, pages: pagesOf(explorer, list, filter, newest) }
}

async function* rowsOf<Item>(pages: AsyncIterable<Item[]>, convert: (item: Item) => object): AsyncGenerator<object[]> {
  for await (const items of pages) yield items.map(convert)
}

const historyOf =
  (id: string): ListOf<AddressTransactionAnswer> =>
  (view, query) =>
    view.addressTransactions(id, query)

const BLOCKS = route({
  path: `${API_ROOT}/blocks.csv`,
  query: BLOCK_FILTER.extend(OPTIONS),
  operation: { tag: 'Blocks', name: 'blocksCsv', summary: 'Every block that fits a filter, as CSV', ...DOWNLOAD },
  async handle(c, { query }, explorer) {
    const list: ListOf<BlockAnswer> = (view, page) => view.blocks(page)
    const { about, pages } = await explorer.answer((context) => startList(explorer, context, list, query))
    const rows = rowsOf(pages, (block) =>
      Object.assign(block, timesOf(block.timestamp, query.tz), { producerName: nameOf(explorer, block.producer) }),
    )
    return csvReply(c, { ...about, subject: 'blocks', columns: COLUMNS.blocks }, rows)
  },
})

const TRANSACTIONS = route({
  path: `${API_ROOT}/transactions.csv`,
  query: TRANSACTION_FILTER.extend(OPTIONS),
  operation: { tag: 'Transactions', name: 'transactionsCsv', summary: 'All that a filter finds, as CSV', ...DOWNLOAD },
  async handle(c, { query }, explorer) {
    const list: ListOf<TransactionAnswer> = (view, page) => view.transactions(page)
    const { about, pages } = await explorer.answer((context) => startList(explorer, context, list, query))
    const rows = rowsOf(pages, (item) => toRow(explorer, item, query.tz))
    return csvReply(c, { ...about, subject: 'transactions', columns: COLUMNS.transactions }, rows)
  },
})

const HISTORY = route({
  path: `${API_ROOT}/addresses/:id/transactions.csv`,
  idKind: ADDRESS.kind,
  query: HISTORY_FILTER.extend(OPTIONS),
  operation: { tag: 'Addresses', name: 'addressCsv', summary: 'The whole history as CSV', id: ADDRESS, ...DOWNLOAD },
  async handle(c, { id, query }, explorer) {
    const { address, about, pages } = await explorer.answer(async (context) => ({
      address: (await viewOf(context).address(id, 0)).address,
      ...(await startList(explorer, context, historyOf(id), query)),
    }))
    const rows = rowsOf(pages, (item) => toRow(explorer, item, query.tz))
    return csvReply(c, { ...about, subject: fileName(address), columns: COLUMNS.history }, rows)
  },
})

const ACCOUNTS = route({
  path: `${API_ROOT}/accounts/transactions.csv`,
  query: ACCOUNTS_FILTER.extend(OPTIONS),
  operation: { tag: 'Addresses', name: 'accountsCsv', summary: 'One history of several accounts as CSV', ...DOWNLOAD },
  async handle(c, { query }, explorer) {
    const list: ListOf<TransactionAnswer> = (view, page) =>
      view.accountsTransactions({ ...page, address: query.address })
    const { about, pages } = await explorer.answer((context) => startList(explorer, context, list, query))
    const rows = rowsOf(pages, (item) => toRow(explorer, item, query.tz))
    return csvReply(c, { ...about, subject: 'joint-history', columns: COLUMNS.accounts }, rows)
  },
})

const STATEMENT = route({
  path: `${API_ROOT}/addresses/:id/statement.csv`,
  idKind: ADDRESS.kind,
  query: RANGE.extend({ ...OPTIONS, empty: EMPTY }),
  operation: {
    tag: 'Addresses',
    name: 'statementCsv',
    summary: 'The opening balance, every movement oldest first, and the closing balance, as CSV',
    id: ADDRESS,
    ...DOWNLOAD,
  },
  async handle(c, { id, query }, explorer) {
    const { statement, ends, about, pages } = await explorer.answer(async (context) => ({
      statement: await viewOf(context).statement(id, query),
      ends: await context.query(async (snapshot) => endsOf(snapshot, query, await depthsIn(snapshot, query))),
      ...(await startList(explorer, context, historyOf(id), { ...query, order: 'asc' })),
    }))
    const owner = { account: statement.address, accountName: nameOf(explorer, statement.address) }
    const [opening, closing] = ends.map(({ depth, timestamp }) => ({
      depth,
      ...timesOf(timestamp, query.tz),
      ...owner,
    }))
    let balance = statement.opening
    function toMovement(item: AddressTransactionAnswer): object {
      const change = item.balanceAfter - balance
      balance = item.balanceAfter
      const counterparty = item.direction === 'out' ? item.to : item.from
      const [received, sent] = [Math.max(0, change), Math.max(0, -change)]
      const movement = { counterparty, counterpartyName: nameOf(explorer, counterparty), received, sent, balance }
      return Object.assign(toRow(explorer, item, query.tz), movement, owner)
    }
    async function* rows(): AsyncGenerator<object[]> {
      yield [{ ...opening, kind: 'opening', balance: statement.opening }]
      yield* rowsOf(pages, toMovement)
      yield [{ ...closing, kind: 'closing', balance: statement.closing }]
    }
    const subject = `statement-${fileName(statement.address)}`
    return csvReply(c, { ...about, subject, columns: COLUMNS.statement }, rows())
  },
})

const HOLDERS = route({
  path: `${API_ROOT}/addresses.csv`,
  query: MOMENT.extend(OPTIONS),
  operation: {
    tag: 'Addresses',
    name: 'holdersCsv',
    summary: 'Every account as CSV: now, after a block or at a time',
    ...DOWNLOAD,
  },
  async handle(c, { query }, explorer) {
    const { network, depth, block } = await explorer.answer((context) =>
      context.query(async (snapshot) => {
        const depth = await depthAt(snapshot, query)
        return { network: snapshot.network, depth, block: (await blockAt(snapshot, Math.max(0, depth)))!.answer }
      }),
    )
    const { date } = timesOf(block.timestamp, query.tz)
    const rows = rowsOf(allHolders(explorer.stepsAt(block), depth), (holder) =>
      Object.assign(holder, { date, name: nameOf(explorer, holder.address) }),
    )
    const period = depth < 0 ? 'no blocks' : `after block ${depth}`
    return csvReply(c, { network, period, escape: query.escape, subject: 'accounts', columns: COLUMNS.holders }, rows)
  },
})

export const CSV_ROUTES: Route[] = [BLOCKS, TRANSACTIONS, HISTORY, ACCOUNTS, STATEMENT, HOLDERS]
