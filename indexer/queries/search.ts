import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import { isAddress, isHash } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import type { Hash } from '../../node/protocol/types'
import type { TransactionAnswer } from '../answers'
import { keyOf } from '../database/codec'
import type { Session } from '../database/database'
import { handwritten } from '../database/handwritten'
import { integerList, selectFrom, table } from '../database/sql'
import type { MatchAnswer } from '../search-answers'
import type { Prefix } from '../search/prefixes'
import { highlightsIn, type Terms } from '../search/terms'
import { blockByHash } from './blocks'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'
import { firstOccurrence, orphanedOccurrence } from './transactions'

const ADDRESS_BYTES = 33

const [a, b, t] = [table('Account', 'a'), table('Block', 'b'), table('Transaction', 't')]
const ADDRESSES_BY_KEY = selectFrom(
  'addressPrefix',
  { id: a.address },
  a,
)(
  `WHERE ${a.addressKey} BETWEEN ? AND ? AND length(${a.address}) = ${ADDRESS_BYTES}
   ORDER BY ${a.addressKey} LIMIT ?`,
)

type FindByKey = (session: Session, keys: Span, take: number) => Promise<Uint8Array[]>

const FIND_BY_KEY: Record<MatchAnswer['kind'], FindByKey> = {
  block: async ({ prisma }, { low, high }, take) => {
    const blocks = await prisma.block.findMany({
      where: { hashKey: { gte: low, lte: high } },
      orderBy: { hashKey: 'asc' },
      take,
      select: { hash: true },
    })
    return blocks.map(({ hash }) => hash)
  },
  transaction: async ({ prisma }, { low, high }, take) => {
    const transactions = await prisma.transaction.findMany({
      where: { hashKey: { gte: low, lte: high }, occurrence: { lte: 1 } },
      orderBy: [{ hashKey: 'asc' }, { occurrence: 'asc' }],
      take,
      select: { hash: true },
    })
    return transactions.map(({ hash }) => hash)
  },
  address: async (session, { low, high }, take) =>
    (await session.rows(ADDRESSES_BY_KEY, low, high, take)).map(({ id }) => id),
}

/** Where each kind of id is kept. A classic transfer can occur again and again, and its first row is enough. */
const ID_COLUMNS = [
  { holds: isHash, from: b, key: b.hashKey, id: b.hash, only: '' },
  { holds: isHash, from: t, key: t.hashKey, id: t.hash, only: `AND ${t.occurrence} <= 1` },
  { holds: isAddress, from: a, key: a.addressKey, id: a.address, only: '' },
]

/** Those of the hashes and addresses that the index has. Each costs one step into a table's index. */
export async function existingIds(snapshot: Snapshot, candidates: string[]): Promise<string[]> {
  const {
    session,
    site: { names },
    membership,
  } = snapshot
  const { bytesType, placedIntegers } = session.dialect
  const existing = candidates.filter((id) => names.has(id) || membership.everyone.includes(id))
  for (const { holds, from, key, id, only } of ID_COLUMNS) {
    const ids = candidates.filter(holds)
    if (ids.length === 0) continue
    const bytes = ids.map((each) => fromBase64(each))
    const size = bytes[0]!.length
    const sql = handwritten<{ place: number }>(
      'existingIds',
      `SELECT given.place AS place FROM (${placedIntegers}) AS given CROSS JOIN ${from}
       WHERE ${key} = given.n AND ${id} = substr(CAST(? AS ${bytesType}), given.place * ${size} + 1, ${size}) ${only}`,
    )
    const rows = await session.rows(sql, integerList(bytes.map((each) => keyOf(each))), Buffer.concat(bytes))
    existing.push(...rows.map(({ place }) => ids[place]!))
  }
  return existing
}

/** For each of these hashes that is a Merkle root, the hash of its block. A canonical block wins over an orphan. */
export async function blocksByRoot({ session }: Snapshot, hashes: Hash[]): Promise<Map<Hash, Hash>> {
  if (hashes.length === 0) return new Map()
  const { bytesType, placedIntegers } = session.dialect
  // A subquery for each, and "+ 0", so that the planner cannot choose to read all blocks.
  const sql = handwritten<{ hash: Uint8Array | null; place: number }>(
    'blocksByRoot',
    `SELECT given.place AS place, (SELECT ${b.hash} FROM ${b} WHERE length(${b.merkleRoot}) = 32
      AND ${b.merkleRoot} = substr(CAST(? AS ${bytesType}), given.place * 32 + 1, 32)
      ORDER BY ${b.id} + 0 DESC LIMIT 1) AS hash FROM (${placedIntegers}) AS given`,
  )
  const roots = Buffer.concat(hashes.map((each) => fromBase64(each)))
  const rows = await session.rows(sql, roots, integerList([...hashes.keys()]))
  return new Map(rows.flatMap(({ place, hash }) => (hash ? [[hashes[place]!, toBase64(hash)]] : [])))
}

/** `withDetails` fills in the rest, for the matches that a page shows. */
export function match(kind: MatchAnswer['kind'], id: string, by: MatchAnswer['by']): MatchAnswer {
  return {
    kind,
    id,
    by,
    depth: null,
    timestamp: null,
    payload: null,
    highlights: [],
    transaction: null,
    name: null,
    day: null,
  }
}

export function transactionMatch(
  found: TransactionAnswer & { balances?: unknown },
  by: MatchAnswer['by'],
): MatchAnswer {
  const transaction = { ...found }
  delete transaction.balances
  const { hash, depth, timestamp, seenAt } = transaction
  return { ...match('transaction', hash, by), depth, timestamp: timestamp ?? seenAt, transaction }
}

export async function withDetails(snapshot: Snapshot, found: MatchAnswer, terms: Terms): Promise<MatchAnswer> {
  const { kind, id, by, transaction } = found
  if (kind === 'address') return { ...found, name: snapshot.site.names.get(id) ?? null }
  if (kind === 'block') {
    const { depth, timestamp } = (await blockByHash(snapshot, id))!.answer
    return { ...found, depth, timestamp }
  }
  if (!transaction)
    return transactionMatch((await firstOccurrence(snapshot, id)) ?? (await orphanedOccurrence(snapshot, id))!, by)
  if (by !== 'payload' || found.payload !== null) return found
  return { ...found, payload: transaction.payload, highlights: highlightsIn(transaction.payload, terms) }
}

/** Each id once, in its first place. */
export function distinct(matches: MatchAnswer[]): MatchAnswer[] {
  const seen = new Set<string>()
  return matches.filter(({ kind, id }) => seen.size < seen.add(`${kind} ${id}`).size)
}

/** `isCapped` says that more ids may start so. */
export async function prefixMatches(
  snapshot: Snapshot,
  prefixes: Prefix[],
): Promise<{ matches: MatchAnswer[]; isCapped: boolean }> {
  const matches: MatchAnswer[] = []
  let isCapped = false
  for (const [kind, find] of Object.entries(FIND_BY_KEY) as [MatchAnswer['kind'], FindByKey][]) {
    for (const prefix of prefixes) {
      const ids = (await find(snapshot.session, prefix.keys, LIMITS.searchPrefixMatches + 1)).map(toBase64)
      isCapped ||= ids.splice(LIMITS.searchPrefixMatches).length > 0
      matches.push(...ids.filter((id) => prefix.matches(id)).map((id) => match(kind, id, 'prefix')))
    }
  }
  // Pages show these although no block may have named them.
  const listed = [...snapshot.membership.everyone, ...snapshot.site.names.keys()].filter((id) =>
    prefixes.some((prefix) => prefix.matches(id)),
  )
  isCapped = listed.splice(LIMITS.searchPrefixMatches).length > 0 || isCapped
  return { matches: [...matches, ...listed.map((id) => match('address', id, 'prefix'))], isCapped }
}
