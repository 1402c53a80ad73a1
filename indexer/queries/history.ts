import { capabilitiesOf } from '../../node/consensus/capabilities'
import { LIMITS } from '../../node/protocol/limits'
import type { AddressTransactionAnswer, BalancePointAnswer, List } from '../answers'
import { integerList } from '../database/tables'
import type { HistoryFilter, Paging } from '../questions'
import { firstEntriesReaching, accountStateAfter, type AccountState } from './accounts'
import { transactionsThrough } from './blocks'
import { densePage, everyNumber, spread, type Span } from './paging'
import { withReplacedIn } from './replaced-in'
import type { Snapshot } from './snapshot'
import { toTransaction, TRANSACTION_COLUMNS, TRANSACTION_JOINS, type TransactionRow } from './transactions'

const BALANCE_POINTS = 120

const WITH_TRANSACTION = 'FROM entries e LEFT JOIN transactions t ON t.id = e.transaction_id'

async function entriesAt(
  snapshot: Snapshot,
  account: AccountState,
  sequences: number[],
): Promise<AddressTransactionAnswer[]> {
  const rows = await snapshot.session.rows<TransactionRow & { balance: number; sender_id: number | null }>(
    `SELECT ${TRANSACTION_COLUMNS}, e.balance, t.sender_id ${WITH_TRANSACTION} ${TRANSACTION_JOINS}
     WHERE e.account_id = ? AND e.sequence ${snapshot.session.dialect.amongIntegers} ORDER BY e.sequence`,
    account.id,
    integerList(sequences),
  )
  const entries = rows.map((row) => {
    const transaction = toTransaction(snapshot, row)
    const direction = transaction.from === transaction.to ? 'self' : row.sender_id === account.id ? 'out' : 'in'
    return Object.assign(transaction, { direction, balanceAfter: row.balance } as const)
  })
  return withReplacedIn(snapshot, entries)
}

/** Entries are numbered among all, among the incoming and among the outgoing, so each filter is a dense list. */
export async function historyPage(
  snapshot: Snapshot,
  account: AccountState,
  query: HistoryFilter & Paging,
): Promise<List<AddressTransactionAnswer>> {
  const { direction, fromDepth = 0, toDepth = Infinity } = query
  const counter = direction && ({ in: 'incoming', out: 'outgoing' } as const)[direction]
  const countThrough = async (depth: number): Promise<number> =>
    (await accountStateAfter(snapshot, account, await transactionsThrough(snapshot, depth)))[counter ?? 'entries']

  const load = async (span: Span): Promise<AddressTransactionAnswer[]> => {
    const numbers = everyNumber(span)
    return entriesAt(
      snapshot,
      account,
      counter ? await firstEntriesReaching(snapshot, account, counter, numbers) : numbers,
    )
  }
  const [low, high] = [(await countThrough(fromDepth - 1)) + 1, await countThrough(toDepth)]
  return densePage({ kind: direction ?? 'all', low, high, order: 'descending', load }, query)
}

export function balancePoints({ session }: Snapshot, account: AccountState): Promise<BalancePointAnswer[]> {
  return session.rows<BalancePointAnswer>(
    `SELECT b.depth, b.timestamp, e.balance ${WITH_TRANSACTION} LEFT JOIN blocks b ON b.id = t.block_id
     WHERE e.account_id = ? AND e.sequence ${session.dialect.amongIntegers} ORDER BY e.sequence`,
    account.id,
    integerList(spread({ low: 1, high: account.entries }, BALANCE_POINTS)),
  )
}

/** The canonical transfers that an account sent with this nonce. */
export async function sentWithNonce(
  snapshot: Snapshot,
  account: AccountState,
  nonce: number,
): Promise<AddressTransactionAnswer[]> {
  // Where nonces count an account's transfers, the one with nonce N is its Nth.
  if (!capabilitiesOf(snapshot.network).allowsReplay) {
    const nth = nonce === 0 ? [] : await firstEntriesReaching(snapshot, account, 'outgoing', [nonce])
    return entriesAt(snapshot, account, nth)
  }
  // Classic nonces are in no order, so the last entries are looked through.
  const rows = await snapshot.session.rows<{ sequence: number }>(
    `SELECT e.sequence ${WITH_TRANSACTION}
     WHERE e.account_id = ? AND e.sequence > ? AND e.nonce = ? AND t.sender_id = e.account_id ORDER BY e.sequence LIMIT 100`,
    account.id,
    account.entries - LIMITS.searchNonceEntries,
    nonce,
  )
  return entriesAt(
    snapshot,
    account,
    rows.map(({ sequence }) => sequence),
  )
}
