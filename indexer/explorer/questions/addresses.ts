import { z } from 'zod'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { fastCurve } from '../../../node/inspection/native-curve'
import { isAddress } from '../../../node/protocol/ids'
import type { Address } from '../../../node/protocol/types'
import { AddressAnswer, AddressTransactionAnswer, BalancePointAnswer, listOf, type List } from '../../answers'
import { accountText } from '../../database/codec'
import { nullIfUnavailable, Problem } from '../../problem'
import { accountState, accountStateAfter, type AccountState } from '../../queries/accounts'
import { transactionsThrough } from '../../queries/blocks'
import { balancePoints, historyPage } from '../../queries/history'
import { richPage } from '../../queries/rich-list'
import type { Snapshot } from '../../queries/snapshot'
import type { HistoryFilter, Paging } from '../../questions'
import type { Reading } from '../reading'
import { accountArgument, depthArgument, noSuchDepth } from './arguments'
import { ADDRESS, HISTORY_FILTER, PAGING, whole } from './inputs'
import { question } from './question'

function toAddress({ network }: Snapshot, address: Address, state: AccountState): AddressAnswer {
  const { balance, nonce, entries, received, sent } = state
  // Strict rules have checked every address that has a history.
  const isChecked = entries > 0 && !capabilitiesOf(network).hasTextAccounts
  return {
    address,
    isAddress: isChecked || (isAddress(address) && fastCurve.isPoint(address)),
    balance,
    nonce,
    nextNonce: nonce + 1,
    transactionCount: entries,
    received,
    sent,
  }
}

/** Counts the pool into each `nextNonce`, unless the node is away. */
async function countingPool(reading: Reading, accounts: AddressAnswer[]): Promise<AddressAnswer[]> {
  const addresses = accounts.map(({ address }) => address)
  if (reading.hasNothingPending(addresses)) return accounts
  const nonces = await reading.askNode('nextNonces', { addresses }).catch(nullIfUnavailable)
  return nonces ? accounts.map((account, at) => ({ ...account, nextNonce: nonces[at]! })) : accounts
}

function findAccount(snapshot: Snapshot, text: string): Promise<AccountState> {
  return accountState(snapshot, accountArgument(snapshot.network, text))
}

async function addresses(reading: Reading, paging: Paging = {}): Promise<List<AddressAnswer>> {
  const page = await reading.query(async (snapshot) => {
    const rows = await richPage(snapshot, paging)
    return { ...rows, items: rows.items.map((row) => toAddress(snapshot, accountText(row.address), row)) }
  })
  return { ...page, items: await countingPool(reading, page.items) }
}

async function address(reading: Reading, text: string, depth?: number): Promise<AddressAnswer> {
  const answer = await reading.query(async (snapshot) => {
    const account = accountArgument(snapshot.network, text)
    depthArgument('depth', depth)
    const now = await accountState(snapshot, account)
    if (depth === undefined) return toAddress(snapshot, account, now)
    if (depth > snapshot.totals.depth) throw new Problem('not-found', noSuchDepth(snapshot, depth))
    const then = await accountStateAfter(snapshot, now, await transactionsThrough(snapshot, depth))
    return toAddress(snapshot, account, then)
  })
  return depth === undefined ? (await countingPool(reading, [answer]))[0]! : answer
}

function addressTransactions(
  reading: Reading,
  text: string,
  query: Paging & HistoryFilter = {},
): Promise<List<AddressTransactionAnswer>> {
  return reading.query(async (snapshot) => {
    depthArgument('lowest depth', query.fromDepth)
    depthArgument('highest depth', query.toDepth)
    return historyPage(snapshot, await findAccount(snapshot, text), query)
  })
}

/** Up to 120 points from the first transaction to the last, oldest first. */
function balanceHistory(reading: Reading, text: string): Promise<BalancePointAnswer[]> {
  return reading.query(async (snapshot) => balancePoints(snapshot, await findAccount(snapshot, text)))
}

const tag = 'Addresses'

export const ADDRESS_QUESTIONS = {
  addresses: question(addresses, {
    tag,
    path: '/addresses',
    summary: 'Accounts, richest first',
    query: PAGING,
    answer: listOf(AddressAnswer),
    args: ({ query }) => [query],
  }),
  address: question(address, {
    tag,
    path: '/addresses/:id',
    summary: 'Balance, nonce and totals',
    id: ADDRESS,
    query: z.object({ depth: whole('As it was after this block') }),
    answer: AddressAnswer,
    args: ({ id, query }) => [id, query.depth],
  }),
  addressTransactions: question(addressTransactions, {
    tag,
    path: '/addresses/:id/transactions',
    summary: 'History with the running balance, newest first',
    id: ADDRESS,
    query: PAGING.extend(HISTORY_FILTER.shape),
    answer: listOf(AddressTransactionAnswer),
    args: ({ id, query }) => [id, query],
  }),
  balanceHistory: question(balanceHistory, {
    tag,
    path: '/addresses/:id/balances',
    summary: 'Points for a balance chart, oldest first',
    id: ADDRESS,
    answer: z.array(BalancePointAnswer),
    args: ({ id }) => [id],
  }),
}
