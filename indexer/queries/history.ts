import { capabilitiesOf } from '../../node/consensus/capabilities'
import { LIMITS } from '../../node/protocol/limits'
import type { AddressTransactionAnswer, BalancePointAnswer, List } from '../answers'
import type { Session } from '../database/database'
import { integerList, selectFrom, table } from '../database/sql'
import type { HistoryFilter, Paging } from '../questions'
import { firstEntriesReaching, accountStateAfter, type AccountState } from './accounts'
import { transactionsThrough } from './blocks'
import { densePage, everyNumber, spread, type Span } from './paging'
import { withReplacedIn } from './replaced-in'
import type { Snapshot } from './snapshot'
import { toTransaction, TRANSACTION_COLUMNS, TRANSACTION_JOINS } from './transaction-row'

const BALANCE_POINTS = 120
const MOST_WITH_ONE_NONCE = 100

const [e, t, b] = [table('Entry', 'e'), table('Transaction', 't'), table('Block', 'b')]
const WITH_TRANSACTION = `${e} LEFT JOIN ${t} ON ${t.id} = ${e.transactionId}`

const selectEntries = selectFrom(
  'history',
  { ...TRANSACTION_COLUMNS, balanceAfter: e.balance, senderId: t.senderId },
  `${WITH_TRANSACTION} ${TRANSACTION_JOINS}`,
)
const selectBalances = selectFrom(
  'balancePoints',
  { depth: b.depth, timestamp: b.timestamp, balance: e.balance },
  `${WITH_TRANSACTION} LEFT JOIN ${b} ON ${b.id} = ${t.blockId}`,
)

/** Takes an account's id and a list of sequences. */
const atSequences = ({ dialect }: Session): string =>
  `WHERE ${e.accountId} = ? AND ${e.sequence} ${dialect.amongIntegers} ORDER BY ${e.sequence}`

async function entriesAt(
  snapshot: Snapshot,
  account: AccountState,
  sequences: number[],
): Promise<AddressTransactionAnswer[]> {
  const { session } = snapshot
  const rows = await session.rows(selectEntries(atSequences(session)), account.id, integerList(sequences))
  const entries = rows.map((row) => {
    const transaction = toTransaction(snapshot, row)
    const direction = transaction.from === transaction.to ? 'self' : row.senderId === account.id ? 'out' : 'in'
    return Object.assign(transaction, { direction, balanceAfter: row.balanceAfter } as const)
  })
  return withReplacedIn(snapshot, entries)
}

/** Entries are numbered among all, among the incoming and among the outgoing, so no filter leaves gaps in its numbers. */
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
  const sequences = spread({ low: 1, high: account.entries }, BALANCE_POINTS)
  return session.rows(selectBalances(atSequences(session)), account.id, integerList(sequences))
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
  const entries = await snapshot.session.prisma.entry.findMany({
    where: {
      accountId: account.id,
      sequence: { gt: account.entries - LIMITS.searchNonceEntries },
      nonce,
      transaction: { senderId: account.id },
    },
    orderBy: { sequence: 'asc' },
    take: MOST_WITH_ONE_NONCE,
    select: { sequence: true },
  })
  return entriesAt(
    snapshot,
    account,
    entries.map(({ sequence }) => Number(sequence)),
  )
}
