import { z } from 'zod'
import { LIMITS } from '../../../node/protocol/limits'
import { pause } from '../../../node/support/pause'
import { formatCount } from '../../../node/support/text'
import { nullIfUnavailable, Problem } from '../../problem'
import { blockByHash } from '../../queries/blocks'
import { decodeCursor, encodeCursor, readPaging } from '../../queries/paging'
import { wholeArgument } from '../../queries/range'
import { distinct, transactionMatch, withDetails } from '../../queries/search'
import { payloadMatches, searchableBelow, type PayloadMatches } from '../../queries/search-payloads'
import { readSearchText } from '../../queries/search-text'
import type { Snapshot } from '../../queries/snapshot'
import { transactionsById } from '../../queries/transactions'
import { SearchAnswer, type MatchAnswer, type SearchOptions } from '../../search-answers'
import type { Terms } from '../../search/terms'
import { zoneOf } from '../../zones'
import type { ReadContext } from '../read-context'
import { endpoint, tagged } from './endpoint'
import { PAGING, TZ, whole } from './inputs'
import {
  addIndexed,
  addLabelledDepths,
  addPending,
  findIds,
  findWholeId,
  noFindings,
  noteUnknownPrefixes,
  type Findings,
} from './search-findings'
import { addMentions } from './search-mentions'

const POLL_MS = 100
const NO_PAYLOADS: PayloadMatches = { ids: [], lowest: 0 }

interface Options extends SearchOptions {
  /** Answers with what there is while the payload index is behind, where the API would refuse. */
  partial?: boolean
}

/** Where a page starts. The list is the findings, and then the confirmed payloads below the id `below`. */
interface Start {
  below: number
  row: number
  /** Set once the findings are behind. `row` then counts payloads alone, so that a changing pool moves nothing. */
  isAmongPayloads: boolean
}

/** A cursor pins the newest transaction, so that new matches do not shift the pages. */
function startOf({ before = Infinity, ...paging }: SearchOptions): Start {
  const { skip } = readPaging(paging)
  const isAmongPayloads = paging.cursor?.startsWith('payload_') ?? false
  const [below, row] =
    paging.cursor === undefined ? [before, skip] : decodeCursor(isAmongPayloads ? 'payload' : 'match', paging.cursor, 2)
  return { below: below!, row: row!, isAmongPayloads }
}

/** The payload index follows the blocks under a cursor of its own, and a flood of long payloads leaves it behind. */
const isBehind = ({ totals }: Snapshot, below: number): boolean =>
  searchableBelow(totals) < Math.min(below, totals.transactions)

/** Waits briefly for the payloads below an id to become searchable. */
async function waitForPayloads(context: ReadContext, below: number): Promise<void> {
  const tip = await context.query((snapshot) =>
    isBehind(snapshot, below) ? { depth: snapshot.totals.depth, hash: snapshot.totals.tipHash } : null,
  )
  if (!tip) return
  await context.inSteps('payload index', tip, async (step) => {
    const end = performance.now() + LIMITS.searchWaitMs
    do await pause(POLL_MS)
    while (performance.now() < end && (await step(async (snapshot) => isBehind(snapshot, below))))
  })
}

/** Says how far the payloads can be searched, unless that covers all below the id. */
async function describeLag(snapshot: Snapshot, below: number): Promise<string | null> {
  if (!isBehind(snapshot, below)) return null
  const { depth } = (await transactionsById(snapshot, [snapshot.totals.searched]))[0]!
  return `The search has read the payloads before block ${formatCount(depth!)} of ${formatCount(snapshot.totals.depth)} so far. Try again shortly for the rest.`
}

async function olderThan(snapshot: Snapshot, before: number): Promise<SearchAnswer['older']> {
  if (before === 0) return null
  const { depth, timestamp } = (await transactionsById(snapshot, [before]))[0]!
  return { before, depth: depth!, timestamp }
}

async function answerOf(
  snapshot: Snapshot,
  { matches, tried, notFound, omitted }: Findings,
  terms: Terms,
  options: Options,
): Promise<SearchAnswer> {
  const { below: wanted, row, isAmongPayloads } = startOf(options)
  const lag = terms.length > 0 ? await describeLag(snapshot, wanted) : null
  if (lag && !options.partial && matches.every(({ by }) => by === 'payload')) throw new Problem('unavailable', lag)
  if (lag) omitted = [...omitted, lag]
  const below = Math.min(wanted, searchableBelow(snapshot.totals))
  const { ids, lowest } = terms.length > 0 ? await payloadMatches(snapshot, terms, below) : NO_PAYLOADS
  const first = distinct(matches)
  const total = first.length + ids.length
  const offset = Math.min(row + (isAmongPayloads ? first.length : 0), total)
  const end = Math.min(offset + readPaging(options).limit, total)

  const pageIds = ids.slice(Math.max(0, offset - first.length), Math.max(0, end - first.length))
  const confirmed = pageIds.length > 0 ? await transactionsById(snapshot, pageIds) : []
  const items: MatchAnswer[] = []
  for (const found of [...first.slice(offset, end), ...confirmed.map((each) => transactionMatch(each, 'payload'))])
    items.push(await withDetails(snapshot, found, terms))

  const following =
    end < first.length ? encodeCursor('match', below, end) : encodeCursor('payload', below, end - first.length)
  return {
    items,
    next: end < total ? following : null,
    total,
    offset,
    capped: lowest > 0 || omitted.length > 0,
    older: await olderThan(snapshot, lowest),
    tried: [...new Set(terms.length > 0 ? [...tried, 'text inside a payload'] : tried)],
    // A payload that holds the whole text accounts for the ids in it, as the record of a file's digest does.
    notFound: terms.length > 0 && (ids.length > 0 || first.some(({ by }) => by === 'payload')) ? [] : notFound,
    omitted,
  }
}

/** A whole id that exists finds that alone. Any other text finds all that it may mean. */
async function search(context: ReadContext, text: string, options: Options = {}): Promise<SearchAnswer> {
  if ([...text].length > LIMITS.searchCharacters) {
    throw new Problem('too-large', `Search text is at most ${formatCount(LIMITS.searchCharacters)} characters.`)
  }
  wholeArgument('value of "before"', options.before)
  const tz = zoneOf(options.tz)
  const interpretations = readSearchText(text)
  const answer = (found: Findings, terms: Terms): Promise<SearchAnswer> =>
    context.query((snapshot) => answerOf(snapshot, found, terms, options))
  // The answer that gave `before` has listed everything else.
  const isPayloadsAlone = options.before !== undefined || text.trim() === ''
  const whole = isPayloadsAlone ? null : await findWholeId(context, interpretations)
  if (whole) return answer(whole, [])
  if (interpretations.terms.length > 0) await waitForPayloads(context, startOf(options).below)
  if (isPayloadsAlone) return answer(noFindings(), interpretations.terms)

  const pool = await context.askNode('searchPool', { text }).catch(nullIfUnavailable)
  const found = await findIds(context, interpretations, pool)
  return context.query(async (snapshot) => {
    await addIndexed(found, snapshot, interpretations, tz)
    await addPending(found, snapshot, pool)
    await addLabelledDepths(found, snapshot, interpretations.labelledDepths)
    noteUnknownPrefixes(found, interpretations)
    let page = await answerOf(snapshot, found, interpretations.terms, options)
    if (page.total === 0 && interpretations.sentence.words.length > 0) {
      const mentions = { ...found, tried: page.tried, omitted: page.omitted }
      await addMentions(mentions, snapshot, interpretations, pool, tz)
      const listed = await answerOf(snapshot, mentions, [], options)
      page = { ...listed, older: page.older, capped: page.capped || listed.capped }
    }
    // The transfers of a new block leave the pool a moment before the index has them.
    if (page.total > 0 || !pool || pool.tip === snapshot.totals.tipHash || (await blockByHash(snapshot, pool.tip)))
      return page
    return { ...page, capped: true, omitted: [...page.omitted, 'The index does not have the newest blocks yet.'] }
  })
}

export const SEARCH_ENDPOINTS = tagged('Network', {
  search: endpoint(search, {
    path: '/search',
    summary: 'Find blocks, transactions and addresses',
    description:
      'By depth, id, Merkle root, the first 6 or more characters of an id, a link, `address:nonce`, a date, a public name, or words inside a confirmed or pending payload. Ids, depths, dates, names and whole payloads are also found among other words. `payload:TEXT` searches payloads alone, for the text as a whole. While the payload index is far behind the blocks, a search that finds nothing but payloads gets 503.',
    query: PAGING.extend({
      q: z
        .string({ error: 'is needed' })
        .meta({ description: `At most ${LIMITS.searchCharacters} characters`, example: '1' }),
      tz: TZ,
      before: whole('The `older.before` of an earlier answer, to go on through older payloads'),
    }),
    answer: SearchAnswer,
    args: ({ query }) => [query.q, query],
  }),
})
