// Finds transactions by the words of their payloads.
import { LIMITS } from '../../node/protocol/limits'
import type { Candidates } from '../database/database'
import { readPayloads, type SearchedPayload } from '../database/payload-search'
import type { Totals } from '../database/state'
import type { Sentence } from '../search/sentence'
import { holdsAll, type Terms } from '../search/terms'
import { cluesFor, rarestOf, type Clue } from '../search/tokens'
import type { Snapshot } from './snapshot'
import { transactionsById } from './transactions'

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

/**
 * The canonical transactions whose whole payloads the sentence quotes, longest first. `isCapped` says that it found none,
 * and that a limit kept it from reading all that hold its words.
 */
export async function quotedPayloads(
  snapshot: Snapshot,
  sentence: Sentence,
): Promise<{ ids: number[]; isCapped: boolean }> {
  const { session, totals } = snapshot
  const { words } = sentence
  const limit = LIMITS.searchWordPayloads
  const ids = new Set(everyIdBelow(totals.transactions, Math.min(limit, totals.transactions - totals.searched)).ids)
  const asked = new Set<string>()
  /** The runs of words that more payloads hold than were read. */
  const common: { clues: Clue[]; below: number }[] = []
  for (const first of [...words.keys()].sort((one, other) => rarityOf(words[other]!) - rarityOf(words[one]!))) {
    // A word that too many payloads hold is narrowed down by the words after it.
    for (let end = first + 1; end <= words.length && asked.size < LIMITS.searchCandidates; end++) {
      const run = words.slice(first, end)
      const clues = cluesFor(run)
      if (clues.length === 0 || asked.size === asked.add(run.join(' ')).size) break
      const candidates = await session.dialect.findCandidates(session, clues, totals.searched, limit)
      for (const id of candidates.ids) ids.add(id)
      if (candidates.lowest === 0) break
      common.push({ clues, below: candidates.lowest })
    }
  }
  const quoted = await quotedAmong(snapshot, sentence, [...ids])
  if (quoted.length > 0 || common.length === 0) return { ids: quoted, isCapped: false }

  const older: Candidates[] = []
  const share = Math.ceil(LIMITS.searchReadPayloads / common.length)
  for (const { clues, below } of common) older.push(await session.dialect.findCandidates(session, clues, below, share))
  const found = await quotedAmong(snapshot, sentence, [...new Set(older.flatMap((each) => each.ids))])
  return { ids: found, isCapped: found.length === 0 && older.some(({ lowest }) => lowest > 0) }
}

async function quotedAmong(snapshot: Snapshot, sentence: Sentence, ids: number[]): Promise<number[]> {
  const quoted: SearchedPayload[] = []
  for await (const payloads of readPayloads(snapshot.session, ids, 2 * LIMITS.searchCharacters))
    quoted.push(...payloads.filter(({ text }) => sentence.quotes(text)))
  return (await withoutHidden(snapshot, quoted))
    .sort((one, other) => other.text.length - one.text.length || other.transactionId - one.transactionId)
    .map(({ transactionId }) => transactionId)
}
