import { capabilitiesOf } from '../../node/consensus/capabilities'
import { toBase64 } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import type { Address, Hash } from '../../node/protocol/types'
import { inSlices } from '../../node/support/slices'
import type { AddressTransactionAnswer } from '../answers'
import { hashKey } from '../database/codec'
import type { Session } from '../database/database'
import { integerList, selectFrom, table } from '../database/sql'
import { accountState, firstEntriesReaching, type AccountState } from './accounts'
import type { Snapshot } from './snapshot'
import { toTransaction, TRANSACTION_COLUMNS, TRANSACTION_JOINS, withReplacedIn } from './transaction-row'

const MOST_WITH_ONE_NONCE = 100

const [e, t] = [table('Entry', 'e'), table('Transaction', 't')]
export const WITH_TRANSACTION = `${e} LEFT JOIN ${t} ON ${t.id} = ${e.transactionId}`

const selectEntries = selectFrom(
  'history',
  { ...TRANSACTION_COLUMNS, balanceAfter: e.balance, senderId: t.senderId },
  `${WITH_TRANSACTION} ${TRANSACTION_JOINS}`,
)

/** Takes an account's id and a list of sequences. */
export const atSequences = ({ dialect }: Session): string =>
  `WHERE ${e.accountId} = ? AND ${e.sequence} ${dialect.amongIntegers} ORDER BY ${e.sequence}`

export async function entriesAt(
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
  const sequences = entries.map(({ sequence }) => Number(sequence))
  return entriesAt(snapshot, account, sequences)
}

/** Prisma gives SQLite at most 999 parameters. */
const KEYS_PER_QUERY = 500

/** The canonical transfer that a sender made with this nonce. */
export async function nonceHolder(snapshot: Snapshot, sender: Address, nonce: number): Promise<Hash | null> {
  const [holder] = await sentWithNonce(snapshot, await accountState(snapshot, sender), nonce)
  return holder?.hash ?? null
}

/** Has each of these hashes that is on the canonical chain. It looks by key, so it may have other confirmed ones too. */
export async function confirmedAmong({ session }: Snapshot, hashes: Hash[]): Promise<Set<Hash>> {
  const confirmed = new Set<Hash>()
  for (const slice of inSlices(hashes, KEYS_PER_QUERY)) {
    const rows = await session.prisma.transaction.findMany({
      where: { hashKey: { in: slice.map(hashKey) }, occurrence: 1 },
      select: { hash: true },
    })
    for (const { hash } of rows) confirmed.add(toBase64(hash))
  }
  return confirmed
}
