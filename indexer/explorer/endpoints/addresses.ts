import { z } from 'zod'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { fastCurve } from '../../../node/inspection/native-curve'
import { isAddress } from '../../../node/protocol/ids'
import type { Address, Hash } from '../../../node/protocol/types'
import { AddressAnswer, AddressTransactionAnswer, BalancePointAnswer, listOf, type List } from '../../answers'
import { accountText } from '../../database/codec'
import type { HistoryFilter, Moment, Paging, Range } from '../../parameters'
import { nullIfUnavailable } from '../../problem'
import { accountState, accountStateAfter, type AccountSummary } from '../../queries/accounts'
import { balancePoints } from '../../queries/balance-chart'
import { transactionsThrough } from '../../queries/blocks'
import { historyPage } from '../../queries/filtered-lists'
import { arrayPage } from '../../queries/paging'
import { coveredBlocks, depthAt, depthsToSum, transactionIdsIn } from '../../queries/range'
import { richPage } from '../../queries/rich-list'
import type { Snapshot } from '../../queries/snapshot'
import { filteredListOf, RichListAnswer, StatementAnswer, type FilteredList } from '../../report-answers'
import { NameAnswer } from '../../search-answers'
import type { ReadContext } from '../read-context'
import { accountArgument, findAccount, findParty } from './arguments'
import { endpoint, fromIndex, tagged } from './endpoint'
import { ADDRESS, HISTORY_FILTER, MOMENT, PAGING, RANGE } from './inputs'

export function toAddress({ network, site }: Snapshot, address: Address, state: AccountSummary): AddressAnswer {
  const { balance, nonce, entries, received, sent } = state
  // Strict rules have checked every address that has a history.
  const isChecked = entries > 0 && !capabilitiesOf(network).hasTextAccounts
  return {
    address,
    name: site.names.get(address) ?? null,
    isAddress: isChecked || (isAddress(address) && fastCurve.isPoint(address)),
    balance,
    nonce,
    nextNonce: nonce + 1,
    transactionCount: entries,
    emptyCount: state.empty,
    received,
    sent,
  }
}

/** Counts the pending transfers into each `nextNonce`, unless the node is away. The accounts are as of the block `readAt`. */
export async function withNextNonces(
  context: ReadContext,
  accounts: AddressAnswer[],
  readAt: Hash,
): Promise<AddressAnswer[]> {
  const addresses = accounts.map(({ address }) => address)
  if (addresses.length === 0 || context.sources.pool?.holdsNothingFrom(addresses, readAt)) return accounts
  const nonces = await context.askNode('nextNonces', { addresses }).catch(nullIfUnavailable)
  return accounts.map((account, at) => ({ ...account, nextNonce: nonces?.[at] ?? account.nextNonce }))
}

async function addresses(context: ReadContext, paging: Paging = {}): Promise<RichListAnswer> {
  const page = await context.query(async (snapshot) => {
    const rows = await richPage(snapshot, paging)
    return { ...rows, items: rows.items.map((row) => toAddress(snapshot, accountText(row.address), row)) }
  })
  return { ...page, items: await withNextNonces(context, page.items, page.hash) }
}

/** A number is a depth. */
async function address(context: ReadContext, text: string, when: number | Moment = {}): Promise<AddressAnswer> {
  const moment = typeof when === 'number' ? { depth: when } : when
  const { answer, tipHash } = await context.query(async (snapshot) => {
    const account = accountArgument(snapshot.network, text)
    const transactions = await transactionsThrough(snapshot, await depthAt(snapshot, moment))
    const state = await accountStateAfter(snapshot, await accountState(snapshot, account), transactions)
    return { answer: toAddress(snapshot, account, state), tipHash: snapshot.totals.tipHash }
  })
  const isNow = moment.depth === undefined && moment.at === undefined
  return isNow ? (await withNextNonces(context, [answer], tipHash))[0]! : answer
}

async function addressTransactions(
  snapshot: Snapshot,
  text: string,
  query: Paging & HistoryFilter = {},
): Promise<FilteredList<AddressTransactionAnswer>> {
  const account = await findAccount(snapshot, text)
  return historyPage(snapshot, account, { ...query, counterparty: await findParty(snapshot, query.counterparty) })
}

async function balanceHistory(snapshot: Snapshot, text: string, range: Range = {}): Promise<BalancePointAnswer[]> {
  return balancePoints(snapshot, await findAccount(snapshot, text), range)
}

async function statement(snapshot: Snapshot, text: string, range: Range = {}): Promise<StatementAnswer> {
  const address = accountArgument(snapshot.network, text)
  const depths = await depthsToSum(snapshot, range)
  const ids = await transactionIdsIn(snapshot, depths)
  const account = await accountState(snapshot, address)
  const before = await accountStateAfter(snapshot, account, ids.low)
  const after = await accountStateAfter(snapshot, account, ids.high + 1)
  return {
    address,
    opening: before.balance,
    closing: after.balance,
    received: String(BigInt(after.received) - BigInt(before.received)),
    sent: String(BigInt(after.sent) - BigInt(before.sent)),
    transactionCount: after.entries - before.entries,
    emptyCount: after.empty - before.empty,
    ...coveredBlocks(depths),
  }
}

async function names(context: ReadContext, paging: Paging = {}): Promise<List<NameAnswer>> {
  const page = await context.query((snapshot) => arrayPage('name', [...snapshot.site.names], paging))
  return { ...page, items: page.items.map(([address, name]) => ({ address, name })) }
}

export const ADDRESS_ENDPOINTS = tagged('Addresses', {
  addresses: endpoint(addresses, {
    path: '/addresses',
    summary: 'Accounts, richest first',
    query: PAGING,
    answer: RichListAnswer,
  }),
  address: endpoint(address, {
    path: '/addresses/:id',
    summary: 'Balance, nonce and totals',
    id: ADDRESS,
    query: MOMENT,
    answer: AddressAnswer,
    isLookup: true,
  }),
  addressTransactions: endpoint(fromIndex(addressTransactions), {
    path: '/addresses/:id/transactions',
    summary: 'History with the running balance, newest first',
    id: ADDRESS,
    query: PAGING.extend(HISTORY_FILTER.shape),
    answer: filteredListOf(AddressTransactionAnswer),
  }),
  balanceHistory: endpoint(fromIndex(balanceHistory), {
    path: '/addresses/:id/balances',
    summary: 'Points for a balance chart, oldest first',
    description: 'Up to 120. Each is the balance after its block, and the highest and the lowest are among them.',
    id: ADDRESS,
    query: RANGE,
    answer: z.array(BalancePointAnswer),
  }),
  statement: endpoint(fromIndex(statement), {
    path: '/addresses/:id/statement',
    summary: 'The opening and closing balance of a range, and the totals between',
    id: ADDRESS,
    query: RANGE,
    answer: StatementAnswer,
  }),
  names: endpoint(names, {
    path: '/names',
    summary: "The public names that this explorer's operator gave",
    description: 'In the order of the file that `--names` read. They are not on the chain.',
    query: PAGING,
    answer: listOf(NameAnswer),
  }),
})
