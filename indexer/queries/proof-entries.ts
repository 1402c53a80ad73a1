// What the index gives to an account's proof: the period that a request means, and the entries around it.
import type { Entry } from '../../node/consensus/certificates/hashes'
import type { Period } from '../../node/consensus/certificates/proof-format'
import type { Hash, TransactionData } from '../../node/protocol/types'
import { integerList, selectFrom, table } from '../database/sql'
import type { Moment, Range } from '../parameters'
import { Problem } from '../problem'
import { parseTime } from '../time'
import { sequencesIn, type AccountState } from './accounts'
import { blockAt } from './blocks'
import { atSequences, WITH_TRANSACTION } from './history'
import { spread, type Span } from './paging'
import { depthAt, depthBefore, depthsToSum, transactionIdsIn } from './range'
import type { Snapshot } from './snapshot'
import { toTransaction, TRANSACTION_COLUMNS, TRANSACTION_JOINS } from './transaction-row'

const e = table('Entry', 'e')
const select = selectFrom(
  'proofEntries',
  { ...TRANSACTION_COLUMNS, balance: e.balance, nonceAfter: e.nonce },
  `${WITH_TRANSACTION} ${TRANSACTION_JOINS}`,
)

export interface IndexedEntry extends Entry {
  hash: Hash
  /** Null if its note is hidden. */
  data: TransactionData | null
}

/** `sequences` count from 1. */
export async function indexedEntries(snapshot: Snapshot, accountId: number, sequences: Span): Promise<IndexedEntry[]> {
  const { session } = snapshot
  const rows = await session.rows(select(atSequences(session)), accountId, integerList(spread(sequences)))
  return rows.map((row) => {
    const { hash, from, to, type, amount, payload, nonce, network, hidden } = toTransaction(snapshot, row)
    const data = hidden
      ? null
      : { ...(from && { from }), to, type, amount, payload, nonce, ...(network && { network }) }
    return { depth: row.depth, timestamp: row.timestamp!, balance: row.balance, nonce: row.nonceAfter, hash, data }
  })
}

/** Null for the present balance, whose period starts after the certificate. */
export async function periodAsked(snapshot: Snapshot, { depth, at, ...range }: Range & Moment): Promise<Period | null> {
  const { since, until, fromDepth, toDepth, tz } = range
  const isRange = [since, until, fromDepth, toDepth].some((bound) => bound !== undefined)
  const tip = snapshot.totals.depth
  const timeOf = async (each: number): Promise<number> => (await blockAt(snapshot, each))!.answer.timestamp!

  if (depth !== undefined || at !== undefined) {
    if (isRange)
      throw new Problem('malformed', 'Give "at" or "depth" for a balance, or a range for a statement, not both.')
    const last = await depthAt(snapshot, { depth, at, tz })
    const instant = at === undefined ? (await timeOf(last)) + 1 : Math.max(0, parseTime(at, 'end', tz)!)
    return { since: instant, until: instant }
  }
  await depthsToSum(snapshot, range)
  if (!isRange) return null

  const starts = [0, since === undefined ? 0 : parseTime(since, 'start', tz)!]
  if (fromDepth) starts.push(fromDepth > tip ? (await timeOf(tip)) + 1 : await timeOf(fromDepth))
  const ends = until === undefined ? [] : [parseTime(until, 'end', tz)!]
  if (toDepth !== undefined && toDepth <= tip) ends.push((await timeOf(toDepth)) + 1)
  const end = ends.length > 0 ? Math.max(0, Math.min(...ends)) : null
  return { since: Math.min(Math.max(...starts), end ?? Infinity), until: end }
}

/** The sequences of an account's entries in a period. */
export async function sequencesInPeriod(snapshot: Snapshot, account: AccountState, period: Period): Promise<Span> {
  const low = (await depthBefore(snapshot, period.since)) + 1
  const high = period.until === null ? snapshot.totals.depth : await depthBefore(snapshot, period.until)
  return sequencesIn(snapshot, account, await transactionIdsIn(snapshot, { low, high }))
}
