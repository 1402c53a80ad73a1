import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import { isAddress, isHash } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import type { TransactionAnswer } from '../answers'
import { keyOf } from '../database/codec'
import type { Candidates, Session } from '../database/database'
import { handwritten } from '../database/handwritten'
import { readPayloads, type SearchedPayload } from '../database/payload-search'
import { integerList, selectFrom, table } from '../database/sql'
import type { Totals } from '../database/state'
import type { MatchAnswer } from '../search-answers'
import type { Prefix } from '../search/prefixes'
import type { Sentence } from '../search/sentence'
import { highlightsIn, holdsAll, type Terms } from '../search/terms'
import { cluesFor, rarestOf } from '../search/tokens'
import { blockByHash } from './blocks'
import type { Span } from './paging'
import type { Snapshot } from './snapshot'
import { firstOccurrence, orphanedOccurrence, transactionsById } from './transactions'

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

/** The search finds no hidden note, or it would give its words away. */
async function withoutHidden(snapshot: Snapshot, found: SearchedPayload[]): Promise<SearchedPayload[]> {
  if (snapshot.site.hidden.size === 0 || found.length === 0) return found
  const ids = found.map(({ transactionId }) => transactionId).sort((one, other) => other - one)
  const hidden = new Set((await transactionsById(snapshot, ids)).flatMap((each, at) => (each.hidden ? ids[at]! : [])))
  return found.filter(({ transactionId }) => !hidden.has(transactionId))
}

const MOST_LOOKUPS = 4

export interface PayloadMatches {
  /** Newest first. */
  ids: number[]
  /** The transactions below this id are left for another search. It is 0 if none is. */
  lowest: number
}

function everyIdBelow(below: number, limit: number): Candidates {
  const lowest = Math.max(0, below - limit)
  return { ids: Array.from({ length: below - lowest }, (_, at) => below - 1 - at), lowest }
}

/** The id below which payloads can be searched. The last few need no tokens, since a search can read them all. */
export function searchableBelow({ searched, transactions }: Totals): number {
  return transactions - searched <= LIMITS.searchUnindexedTransactions ? transactions : searched
}

/** The newest canonical transactions below an id whose payloads hold the terms, as far as the limits let it look. */
export async function payloadMatches(snapshot: Snapshot, terms: Terms, below: number): Promise<PayloadMatches> {
  const { session, totals } = snapshot
  const clues = cluesFor(terms)
  const ids: number[] = []
  const left = { payloads: LIMITS.searchReadPayloads as number, characters: LIMITS.searchReadCharacters as number }
  let lowest = below
  let lookups = 0

  async function nextCandidates(): Promise<Candidates> {
    if (lowest > totals.searched) return everyIdBelow(lowest, lowest - totals.searched)
    const isFirst = lookups++ === 0
    // Nearly all candidates match as a rule, so the first lookup asks for no more than an answer takes.
    const limit = isFirst ? LIMITS.searchMatches + 1 : left.payloads
    if (clues.length === 0) return everyIdBelow(lowest, limit)
    return session.dialect.findCandidates(session, isFirst ? rarestOf(clues) : clues, lowest, limit)
  }

  while (lookups < MOST_LOOKUPS && lowest > 0 && left.payloads > 0) {
    const candidates = await nextCandidates()
    left.payloads -= candidates.ids.length
    for await (const payloads of readPayloads(session, candidates.ids)) {
      const matches = new Set(
        await withoutHidden(
          snapshot,
          payloads.filter(({ text }) => holdsAll(text, terms)),
        ),
      )
      for (const payload of payloads) {
        const { transactionId, text } = payload
        if (left.characters <= 0) return { ids, lowest: transactionId + 1 }
        left.characters -= text.length
        if (!matches.has(payload)) continue
        if (ids.length === LIMITS.searchMatches) return { ids, lowest: ids.at(-1)! }
        ids.push(transactionId)
      }
    }
    lowest = candidates.lowest
  }
  return { ids, lowest }
}

/** Numbers and long words are the rarest as a rule. */
function rarityOf(word: string): number {
  return word.length + (/\d{3}/.test(word) ? 10 : 0)
}

/** The canonical transactions whose whole payloads the sentence quotes, as far as the limits let it look. Longest first. */
export async function quotedPayloads(snapshot: Snapshot, sentence: Sentence): Promise<number[]> {
  const { session, totals } = snapshot
  const { words } = sentence
  const limit = LIMITS.searchWordPayloads
  const ids = new Set(everyIdBelow(totals.transactions, Math.min(limit, totals.transactions - totals.searched)).ids)
  const asked = new Set<string>()
  for (const first of [...words.keys()].sort((one, other) => rarityOf(words[other]!) - rarityOf(words[one]!))) {
    // A word that too many payloads hold is narrowed down by the words after it.
    for (let end = first + 1; end <= words.length && asked.size < LIMITS.searchCandidates; end++) {
      const run = words.slice(first, end)
      const clues = cluesFor(run)
      if (clues.length === 0 || asked.size === asked.add(run.join(' ')).size) break
      const candidates = await session.dialect.findCandidates(session, clues, totals.searched, limit)
      for (const id of candidates.ids) ids.add(id)
      if (candidates.lowest === 0) break
    }
  }
  const quoted: SearchedPayload[] = []
  for await (const payloads of readPayloads(session, [...ids], 2 * LIMITS.searchCharacters))
    quoted.push(...payloads.filter(({ text }) => sentence.quotes(text)))
  return (await withoutHidden(snapshot, quoted))
    .sort((one, other) => other.text.length - one.text.length || other.transactionId - one.transactionId)
    .map(({ transactionId }) => transactionId)
}
