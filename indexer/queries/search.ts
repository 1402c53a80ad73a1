import { toBase64 } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import type { MatchAnswer, TransactionAnswer } from '../answers'
import type { Session } from '../database/database'
import { findPayloads } from '../database/payload-search'
import { selectFrom, table } from '../database/sql'
import type { Span } from './paging'
import type { Prefix } from './search-text'
import type { Snapshot } from './snapshot'

const ADDRESS_BYTES = 33

const a = table('Account', 'a')
const ADDRESSES_BY_KEY = selectFrom(
  'addressPrefix',
  { id: a.address },
  a,
)(
  `WHERE ${a.addressKey} BETWEEN ? AND ? AND ${a.entries} > 0 AND length(${a.address}) = ${ADDRESS_BYTES}
   ORDER BY ${a.addressKey} LIMIT ?`,
)

type FindByKey = (session: Session, keys: Span, take: number) => Promise<{ id: Uint8Array; depth?: number }[]>

const FIND_BY_KEY: Record<MatchAnswer['kind'], FindByKey> = {
  block: async ({ prisma }, { low, high }, take) => {
    const blocks = await prisma.block.findMany({
      where: { hashKey: { gte: low, lte: high } },
      orderBy: { hashKey: 'asc' },
      take,
      select: { hash: true, depth: true },
    })
    return blocks.map(({ hash, depth }) => ({ id: hash, depth: Number(depth) }))
  },
  transaction: async ({ prisma }, { low, high }, take) => {
    const transactions = await prisma.transaction.findMany({
      where: { hashKey: { gte: low, lte: high }, occurrence: { lte: 1 } },
      orderBy: [{ hashKey: 'asc' }, { occurrence: 'asc' }],
      take,
      select: { hash: true, blockId: true },
    })
    return transactions.map(({ hash, blockId }) => ({ id: hash, depth: blockId >= 0 ? Number(blockId) : undefined }))
  },
  address: (session, { low, high }, take) => session.rows(ADDRESSES_BY_KEY, low, high, take),
}

export function match(
  kind: MatchAnswer['kind'],
  id: string,
  by: MatchAnswer['by'],
  depth: number | null = null,
): MatchAnswer {
  return { kind, id, by, depth, payload: null }
}

export function payloadMatch({ hash, depth, payload }: TransactionAnswer): MatchAnswer {
  return { ...match('transaction', hash, 'payload', depth), payload }
}

/** Each id once: a later match replaces an earlier one. */
export function distinct(matches: MatchAnswer[]): MatchAnswer[] {
  return [...new Map(matches.map((each) => [`${each.kind} ${each.id}`, each])).values()]
}

export async function prefixMatches({ session }: Snapshot, prefixes: Prefix[]): Promise<MatchAnswer[]> {
  const matches: MatchAnswer[] = []
  for (const [kind, find] of Object.entries(FIND_BY_KEY) as [MatchAnswer['kind'], FindByKey][]) {
    for (const prefix of prefixes) {
      const rows = await find(session, prefix.keys, LIMITS.searchPrefixMatches)
      matches.push(
        ...rows
          .map(({ id, depth }) => match(kind, toBase64(id), 'prefix', depth))
          .filter(({ id }) => prefix.matches(id)),
      )
    }
  }
  return distinct(matches)
}

/** The newest canonical transactions below an id whose payload holds the text: one more than the limit, if there are. */
export function payloadMatchIds({ session }: Snapshot, text: string, below: number): Promise<number[]> {
  return findPayloads(session, text, below, LIMITS.searchMatches + 1)
}
