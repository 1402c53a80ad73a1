import { LIMITS } from '../../node/protocol/limits'
import type { Candidates } from '../database/database'
import { readPayloads } from '../database/payload-search'
import type { Totals } from '../database/state'
import { holdsAll, type Terms } from '../search/terms'
import { cluesFor, rarestOf } from '../search/tokens'
import type { Snapshot } from './snapshot'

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
export async function payloadMatches(
  { session, totals }: Snapshot,
  terms: Terms,
  below: number,
): Promise<PayloadMatches> {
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
      for (const { transactionId, text } of payloads) {
        if (left.characters <= 0) return { ids, lowest: transactionId + 1 }
        left.characters -= text.length
        if (!holdsAll(text, terms)) continue
        if (ids.length === LIMITS.searchMatches) return { ids, lowest: ids.at(-1)! }
        ids.push(transactionId)
      }
    }
    lowest = candidates.lowest
  }
  return { ids, lowest }
}
