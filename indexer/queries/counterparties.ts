// Adds up an account's transfers by the other party.
import type { Address } from '../../node/protocol/types'
import { accountText } from '../database/codec'
import { expression, selectFrom, table } from '../database/sql'
import type { Direction } from '../questions'
import { WITH_TRANSACTION } from './history'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'

/** Sums can pass 2^63, so the quotients and the remainders by this are added up apart. */
const SPLIT = 2 ** 26

export interface Counterparty {
  address: Address
  /** The coins that came from it, and that went to it. */
  coins: Record<Direction, bigint>
  transfers: Record<Direction, number>
}

const [a, e, t] = [table('Account', 'a'), table('Entry', 'e'), table('Transaction', 't')]
const SUMS = selectFrom(
  'counterparties',
  {
    address: a.address,
    isOutgoing: expression<number>('sums.is_outgoing'),
    transfers: expression<number>('sums.transfers'),
    quotients: expression<number>('sums.quotients'),
    remainders: expression<number>('sums.remainders'),
  },
  `(SELECT ${t.senderId} + ${t.recipientId} - ${e.accountId} AS other_id,
           CASE WHEN ${t.senderId} = ${e.accountId} THEN 1 ELSE 0 END AS is_outgoing,
           COUNT(*) AS transfers,
           CAST(SUM(${t.amount} / ${SPLIT}) AS BIGINT) AS quotients,
           CAST(SUM(${t.amount} % ${SPLIT}) AS BIGINT) AS remainders
    FROM ${WITH_TRANSACTION}
    WHERE ${e.accountId} = ? AND ${e.sequence} BETWEEN ? AND ? AND ${t.senderId} <> ${t.recipientId}
    GROUP BY 1, 2) AS sums
   LEFT JOIN ${a} ON ${a.id} = sums.other_id`,
)('')

/** Adds some entries to the totals. Rewards and transfers to oneself have no other party. */
export async function addCounterparties(
  { session }: Snapshot,
  totals: Map<Address, Counterparty>,
  accountId: number,
  { low, high }: Span,
): Promise<void> {
  for (const row of await session.rows(SUMS, accountId, low, high)) {
    const address = accountText(row.address)
    let party = totals.get(address)
    if (!party) totals.set(address, (party = { address, coins: { in: 0n, out: 0n }, transfers: { in: 0, out: 0 } }))
    const direction = row.isOutgoing ? 'out' : 'in'
    party.coins[direction] += BigInt(row.quotients) * BigInt(SPLIT) + BigInt(row.remainders)
    party.transfers[direction] += row.transfers
  }
}

/** Greatest total first, and equal ones by address. With a direction, only that direction counts. */
export function rankCounterparties(all: Iterable<Counterparty>, direction: Direction | undefined): Counterparty[] {
  const ranked: { party: Counterparty; total: bigint }[] = []
  for (const party of all) {
    if (!direction) ranked.push({ party, total: party.coins.in + party.coins.out })
    else if (party.transfers[direction] > 0) ranked.push({ party, total: party.coins[direction] })
  }
  ranked.sort((x, y) => ((x.total === y.total ? x.party.address < y.party.address : x.total > y.total) ? -1 : 1))
  return ranked.map(({ party }) => party)
}
