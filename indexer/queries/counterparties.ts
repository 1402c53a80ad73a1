// Adds up an account's transfers by the other party.
import { LIMITS } from '../../node/protocol/limits'
import type { Address } from '../../node/protocol/types'
import { accountText } from '../database/codec'
import { expression, selectFrom, table, type RowOf } from '../database/sql'
import type { Direction } from '../parameters'
import type { CounterpartyAnswer } from '../report-answers'
import { WITH_TRANSACTION } from './history'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'

/** Sums can pass 2^63, so the quotients and the remainders by this are added up apart. */
const SPLIT = 2 ** 26

/** One flat row of numbers, since a busy account has very many: bigints would keep the garbage collector busy. */
interface Sums {
  address: Address
  incoming: number
  receivedQuotients: number
  receivedRemainders: number
  outgoing: number
  sentQuotients: number
  sentRemainders: number
}

export type Counterparty = Readonly<Sums>

const joined = (quotients: number, remainders: number): bigint => BigInt(quotients) * BigInt(SPLIT) + BigInt(remainders)

const [a, e, t] = [table('Account', 'a'), table('Entry', 'e'), table('Transaction', 't')]
const COLUMNS = {
  address: a.address,
  isOutgoing: expression<number>('sums.is_outgoing'),
  transfers: expression<number>('sums.transfers'),
  quotients: expression<number>('sums.quotients'),
  remainders: expression<number>('sums.remainders'),
}
const SUMS = selectFrom(
  'counterparties',
  COLUMNS,
  `(SELECT ${t.senderId} + ${t.recipientId} - ${e.accountId} AS other_id,
           CASE WHEN ${t.senderId} = ${e.accountId} THEN 1 ELSE 0 END AS is_outgoing,
           COUNT(*) AS transfers,
           CAST(SUM(${t.amount} / ${SPLIT}) AS BIGINT) AS quotients,
           CAST(SUM(${t.amount} % ${SPLIT}) AS BIGINT) AS remainders
    FROM ${WITH_TRANSACTION}
    WHERE ${e.accountId} = ? AND ${e.sequence} BETWEEN ? AND ? AND ${t.senderId} <> ${t.recipientId}
      AND (${t.amount} > 0 OR ${t.senderId} = ${e.accountId})
    GROUP BY 1, 2) AS sums
   LEFT JOIN ${a} ON ${a.id} = sums.other_id`,
)('')

export function toCounterparty(party: Counterparty): CounterpartyAnswer {
  return {
    address: party.address,
    received: String(joined(party.receivedQuotients, party.receivedRemainders)),
    sent: String(joined(party.sentQuotients, party.sentRemainders)),
    transactionCount: party.incoming + party.outgoing,
  }
}

function emptySums(address: Address): Sums {
  return {
    address,
    incoming: 0,
    receivedQuotients: 0,
    receivedRemainders: 0,
    outgoing: 0,
    sentQuotients: 0,
    sentRemainders: 0,
  }
}

function add(sums: Sums, { isOutgoing, transfers, quotients, remainders }: RowOf<typeof COLUMNS>): void {
  sums[isOutgoing ? 'outgoing' : 'incoming'] += transfers
  sums[isOutgoing ? 'sentQuotients' : 'receivedQuotients'] += quotients
  sums[isOutgoing ? 'sentRemainders' : 'receivedRemainders'] += remainders
}

/** One account's counterparties. Rewards, transfers to oneself and incoming transfers of 0 have none. */
export class Counterparties {
  private readonly byAddress = new Map<Address, Sums>()
  private readonly all = emptySums('')

  constructor(private readonly accountId: number) {}

  /** The sum of them all. */
  get total(): Counterparty {
    return this.all
  }

  async addEntries({ session }: Snapshot, { low, high }: Span): Promise<void> {
    for (const row of await session.rows(SUMS, this.accountId, low, high)) {
      const address = accountText(row.address)
      let sums = this.byAddress.get(address)
      if (!sums) this.byAddress.set(address, (sums = emptySums(address)))
      add(sums, row)
      add(this.all, row)
    }
  }

  /**
   * Greatest total first, and equal ones by address. With a direction, only that direction counts. Long runs are
   * sorted in a `step` each, and the last sort has only to merge them.
   */
  async ranked(
    direction: Direction | undefined,
    step: (sort: () => Promise<unknown>) => Promise<unknown>,
  ): Promise<Counterparty[]> {
    const [ofIn, ofOut] = [Number(direction !== 'out'), Number(direction !== 'in')]
    const parties = [...this.byAddress.values()].filter(
      ({ incoming, outgoing }) => ofIn * incoming + ofOut * outgoing > 0,
    )
    // Sorting places by compact keys holds the thread for far less time than sorting the rows would.
    const [quotients, remainders] = [new Float64Array(parties.length), new Float64Array(parties.length)]
    parties.forEach((party, at) => {
      const rest = ofIn * party.receivedRemainders + ofOut * party.sentRemainders
      quotients[at] = ofIn * party.receivedQuotients + ofOut * party.sentQuotients + Math.floor(rest / SPLIT)
      remainders[at] = rest % SPLIT
    })
    const greatestFirst = (x: number, y: number): number =>
      quotients[y]! - quotients[x]! ||
      remainders[y]! - remainders[x]! ||
      (parties[x]!.address < parties[y]!.address ? -1 : 1)
    const [unsorted, runs]: [number[], number[][]] = [[...parties.keys()], []]
    while (unsorted.length > LIMITS.sortedRows)
      await step(async () => runs.push(unsorted.splice(-LIMITS.sortedRows).sort(greatestFirst)))
    return unsorted
      .concat(...runs)
      .sort(greatestFirst)
      .map((at) => parties[at]!)
  }
}
