import { z } from 'zod'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { fastCurve } from '../../../node/inspection/native-curve'
import { isAddress } from '../../../node/protocol/ids'
import type { Address } from '../../../node/protocol/types'
import { AddressAnswer, AddressTransactionAnswer, BalancePointAnswer } from '../../answers'
import { accountText } from '../../database/codec'
import { accountState, accountStateAfter, type AccountSummary } from '../../queries/accounts'
import { balancePoints } from '../../queries/balance-chart'
import { transactionsThrough } from '../../queries/blocks'
import { historyPage } from '../../queries/filtered-lists'
import { coveredBlocks, depthAt, depthsToSum, transactionIdsIn } from '../../queries/range'
import { richPage } from '../../queries/rich-list'
import type { Snapshot } from '../../queries/snapshot'
import type { HistoryFilter, Moment, Paging, Range } from '../../parameters'
import { filteredListOf, RichListAnswer, StatementAnswer, type FilteredList } from '../../report-answers'
import { withNextNonces } from '../next-nonces'
import type { ReadContext } from '../read-context'
import { accountArgument, findAccount, findParty } from './arguments'
import { ADDRESS, HISTORY_FILTER, MOMENT, PAGING, RANGE } from './inputs'
import { endpoint } from './endpoint'

export function toAddress({ network, names }: Snapshot, address: Address, state: AccountSummary): AddressAnswer {
  const { balance, nonce, entries, received, sent } = state
  // Strict rules have checked every address that has a history.
  const isChecked = entries > 0 && !capabilitiesOf(network).hasTextAccounts
  return {
    address,
    name: names.get(address) ?? null,
    isAddress: isChecked || (isAddress(address) && fastCurve.isPoint(address)),
    balance,
    nonce,
    nextNonce: nonce + 1,
    transactionCount: entries,
    received,
    sent,
  }
}

async function addresses(context: ReadContext, paging: Paging = {}): Promise<RichListAnswer> {
  const page = await context.query(async (snapshot) => {
    const rows = await richPage(snapshot, paging)
    return { ...rows, items: rows.items.map((row) => toAddress(snapshot, accountText(row.address), row)) }
  })
  return { ...page, items: await withNextNonces(context, page.items) }
}

/** A number is a depth. */
async function address(context: ReadContext, text: string, when: number | Moment = {}): Promise<AddressAnswer> {
  const moment = typeof when === 'number' ? { depth: when } : when
  const answer = await context.query(async (snapshot) => {
    const account = accountArgument(snapshot.network, text)
    const transactions = await transactionsThrough(snapshot, await depthAt(snapshot, moment))
    return toAddress(
      snapshot,
      account,
      await accountStateAfter(snapshot, await accountState(snapshot, account), transactions),
    )
  })
  const isNow = moment.depth === undefined && moment.at === undefined
  return isNow ? (await withNextNonces(context, [answer]))[0]! : answer
}

function addressTransactions(
  context: ReadContext,
  text: string,
  query: Paging & HistoryFilter = {},
): Promise<FilteredList<AddressTransactionAnswer>> {
  return context.query(async (snapshot) => {
    const account = await findAccount(snapshot, text)
    return historyPage(snapshot, account, { ...query, counterparty: await findParty(snapshot, query.counterparty) })
  })
}

function balanceHistory(context: ReadContext, text: string, range: Range = {}): Promise<BalancePointAnswer[]> {
  return context.query(async (snapshot) => balancePoints(snapshot, await findAccount(snapshot, text), range))
}

function statement(context: ReadContext, text: string, range: Range = {}): Promise<StatementAnswer> {
  return context.query(async (snapshot) => {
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
      ...coveredBlocks(depths),
    }
  })
}

const tag = 'Addresses'

export const ADDRESS_ENDPOINTS = {
  addresses: endpoint(addresses, {
    tag,
    path: '/addresses',
    summary: 'Accounts, richest first',
    query: PAGING,
    answer: RichListAnswer,
    args: ({ query }) => [query],
  }),
  address: endpoint(address, {
    tag,
    path: '/addresses/:id',
    summary: 'Balance, nonce and totals',
    id: ADDRESS,
    query: MOMENT,
    answer: AddressAnswer,
    isLookup: true,
    args: ({ id, query }) => [id, query],
  }),
  addressTransactions: endpoint(addressTransactions, {
    tag,
    path: '/addresses/:id/transactions',
    summary: 'History with the running balance, newest first',
    id: ADDRESS,
    query: PAGING.extend(HISTORY_FILTER.shape),
    answer: filteredListOf(AddressTransactionAnswer),
    args: ({ id, query }) => [id, query],
  }),
  balanceHistory: endpoint(balanceHistory, {
    tag,
    path: '/addresses/:id/balances',
    summary: 'Points for a balance chart, oldest first',
    description: 'Up to 120. Each is the balance after its block, and the highest and the lowest are among them.',
    id: ADDRESS,
    query: RANGE,
    answer: z.array(BalancePointAnswer),
    args: ({ id, query }) => [id, query],
  }),
  statement: endpoint(statement, {
    tag,
    path: '/addresses/:id/statement',
    summary: 'The opening and closing balance of a range, and the totals between',
    id: ADDRESS,
    query: RANGE,
    answer: StatementAnswer,
    args: ({ id, query }) => [id, query],
  }),
}
