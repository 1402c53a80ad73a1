// The confirmed transfers that answer a payment request.
import { encodeWtf8 } from '../../node/protocol/ids'
import { withNumbers } from '../database/tables'
import { searchedText } from '../search/terms'
import { cluesFor, rarestOf } from '../search/tokens'
import type { AccountState } from './accounts'
import { between, type Span } from './paging'
import type { Snapshot } from './snapshot'
import type { Condition } from './transaction-matches'

export interface Paid {
  id: number
  blockId: number
  amount: number
}

const select = { id: true, blockId: true, amount: true } as const

function paying(account: AccountState, payload: string): Condition {
  return {
    recipientId: account.id,
    senderId: { not: null },
    amount: { gt: 0 },
    payload: Uint8Array.from(encodeWtf8(payload)),
  }
}

/** Reads these entries of the recipient's history. */
export async function paidInEntries(
  { session }: Snapshot,
  account: AccountState,
  payload: string,
  sequences: Span,
): Promise<Paid[]> {
  const entries = await session.prisma.entry.findMany({
    where: { accountId: account.id, sequence: between(sequences), transaction: paying(account, payload) },
    select: { transaction: { select } },
  })
  return withNumbers(entries.map(({ transaction }) => transaction))
}

/** Prisma gives SQLite at most 999 parameters. */
const MOST_CANDIDATES = 500
const MOST_LOOKUPS = 4

/**
 * The search's index spares a busy account the reading of its history. It gives the transfers among these ids, and the
 * ids that it could not cover: the newest, which it has not read yet, and the older ones if the payload is a common one.
 */
export async function paidByIndex(
  snapshot: Snapshot,
  account: AccountState,
  payload: string,
  ids: Span,
): Promise<{ paid: Paid[]; left: Span[] }> {
  const { session, totals } = snapshot
  const clues = cluesFor([searchedText(payload)])
  const end = Math.max(ids.low, Math.min(totals.searched, ids.high + 1))
  const candidates: number[] = []
  let lowest = end
  for (
    let lookups = 0;
    clues.length > 0 && lowest > ids.low && candidates.length < MOST_CANDIDATES / 2 && lookups < MOST_LOOKUPS;
    lookups++
  ) {
    const found = await session.dialect.findCandidates(session, rarestOf(clues), lowest, MOST_CANDIDATES / 2)
    candidates.push(...found.ids.filter((id) => id >= ids.low))
    lowest = found.lowest
  }
  const paid = await session.prisma.transaction.findMany({
    where: { id: { in: candidates }, ...paying(account, payload) },
    select,
  })
  return {
    paid: withNumbers(paid),
    left: [
      { low: ids.low, high: lowest - 1 },
      { low: end, high: ids.high },
    ],
  }
}
