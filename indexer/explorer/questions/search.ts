import { z } from 'zod'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { LIMITS } from '../../../node/protocol/limits'
import { formatCount } from '../../../node/protocol/text'
import type { Hash } from '../../../node/protocol/types'
import { SearchAnswer, type MatchAnswer } from '../../answers'
import { SHORTEST_SEARCH } from '../../database/codec'
import { accountState } from '../../queries/accounts'
import { blockAt, blockByHash } from '../../queries/blocks'
import { sentWithNonce } from '../../queries/history'
import { decodeCursor, encodeCursor, readPaging } from '../../queries/paging'
import { distinct, match, payloadMatch, payloadMatchIds, prefixMatches } from '../../queries/search'
import { readSearchText, type Readings } from '../../queries/search-text'
import type { Snapshot } from '../../queries/snapshot'
import { firstOccurrence, orphanedOccurrence, transactionsById } from '../../queries/transactions'
import type { Paging } from '../../questions'
import { Problem } from '../../problem'
import type { Reading } from '../reading'
import { PAGING } from './inputs'
import { question } from './question'

async function indexedHashMatch(snapshot: Snapshot, hash: Hash): Promise<MatchAnswer | undefined> {
  const block = await blockByHash(snapshot, hash)
  if (block) return match('block', hash, 'id', block.answer.depth)
  const transaction = (await firstOccurrence(snapshot, hash)) ?? (await orphanedOccurrence(snapshot, hash))
  return transaction && match('transaction', hash, 'id', transaction.depth)
}

async function hashMatch(reading: Reading, hash: Hash): Promise<MatchAnswer | undefined> {
  const indexed = await reading.query((snapshot) => indexedHashMatch(snapshot, hash))
  if (indexed) return indexed
  return (await reading.askNode('unconfirmed', { hash })) ? match('transaction', hash, 'id') : undefined
}

/** The readings that name one thing. Each adds to `tried`. */
async function exactMatches(
  snapshot: Snapshot,
  readings: Readings,
  byHash: MatchAnswer | undefined,
  tried: string[],
): Promise<MatchAnswer[]> {
  const { depth, hash, address, accounts, sent } = readings
  const matches: MatchAnswer[] = []
  if (depth !== undefined) {
    tried.push(`a block depth (the tip is at ${formatCount(snapshot.totals.depth)})`)
    const block = await blockAt(snapshot, depth)
    if (block) matches.push(match('block', block.answer.hash, 'depth', depth))
  }
  if (hash) tried.push('a block hash', 'a transaction hash')
  if (byHash) matches.push(byHash)
  // An unpadded hash and a space can also read as an address that ends in `+`.
  if (address && matches.length === 0) {
    tried.push('an address')
    matches.push(match('address', address, 'id'))
  }
  if (accounts.length > 0 && capabilitiesOf(snapshot.network).hasTextAccounts) {
    tried.push('the exact text of an account')
    for (const account of accounts) {
      if ((await accountState(snapshot, account)).entries === 0) continue
      matches.push(match('address', account, 'id'))
      break
    }
  }
  if (sent) {
    tried.push('a sender and a nonce')
    const transfers = await sentWithNonce(snapshot, await accountState(snapshot, sent.account), sent.nonce)
    matches.push(...distinct(transfers.map((transfer) => match('transaction', transfer.hash, 'nonce', transfer.depth))))
  }
  return matches
}

async function matchesPage(
  snapshot: Snapshot,
  { isBlank, ...readings }: Readings & { isBlank: boolean },
  byHash: MatchAnswer | undefined,
  paging: Paging,
): Promise<SearchAnswer> {
  const { limit, skip } = readPaging(paging)
  // The cursor pins the newest transaction, so that new matches do not shift the pages.
  const [below, start] =
    paging.cursor === undefined ? [snapshot.totals.transactions, skip] : decodeCursor('match', paging.cursor, 2)
  const tried: string[] = []
  let named = isBlank ? [] : await exactMatches(snapshot, readings, byHash, tried)
  let ids: number[] = []

  if (named.length === 0) {
    if (readings.prefixes.length > 0) tried.push('the start of a hash or an address')
    named = await prefixMatches(snapshot, readings.prefixes)
    if (readings.payload && [...readings.payload].length >= SHORTEST_SEARCH) {
      tried.push('text inside a payload')
      ids = await payloadMatchIds(snapshot, readings.payload, below!)
    }
  }

  const total = named.length + Math.min(ids.length, LIMITS.searchMatches)
  const offset = Math.min(start!, total)
  const end = Math.min(offset + limit, total)
  const pageIds = ids.slice(Math.max(0, offset - named.length), Math.max(0, end - named.length))
  const items = [
    ...named.slice(offset, end),
    ...(pageIds.length > 0 ? await transactionsById(snapshot, pageIds) : []).map(payloadMatch),
  ]
  const next = end < total ? encodeCursor('match', below!, end) : null
  return { items, next, total, offset, capped: ids.length > LIMITS.searchMatches, tried }
}

/** Text that names something exactly finds that alone. Other text is the start of an id, or part of a payload. */
async function search(reading: Reading, text: string, paging: Paging = {}): Promise<SearchAnswer> {
  if ([...text].length > LIMITS.searchCharacters) {
    throw new Problem('too-large', `Search text is at most ${formatCount(LIMITS.searchCharacters)} characters.`)
  }
  const readings = { ...readSearchText(text), isBlank: text.trim() === '' }
  const byHash = readings.hash ? await hashMatch(reading, readings.hash) : undefined
  return reading.query((snapshot) => matchesPage(snapshot, readings, byHash, paging))
}

export const SEARCH_QUESTIONS = {
  search: question(search, {
    tag: 'Network',
    path: '/search',
    summary: 'Find blocks, transactions and addresses',
    description:
      'By depth, id, the first 6 or more characters of an id, a link, `address:nonce`, or text inside a payload. `payload:TEXT` searches payloads alone.',
    query: PAGING.extend({
      q: z
        .string({ error: 'is needed' })
        .meta({ description: `At most ${LIMITS.searchCharacters} characters`, example: '1' }),
    }),
    answer: SearchAnswer,
    args: ({ query }) => [query.q, query],
  }),
}
