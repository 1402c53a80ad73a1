import { LIMITS } from '../../node/protocol/limits'
import { readPayloads, type Candidates } from '../database/payload-search'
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

/** The newest canonical transactions below an id whose payloads hold the terms, as far as the limits let it look. */
export async function payloadMatches({ session }: Snapshot, terms: Terms, below: number): Promise<PayloadMatches> {
  const clues = cluesFor(terms)
  const ids: number[] = []
  const left = { payloads: LIMITS.searchReadPayloads as number, characters: LIMITS.searchReadCharacters as number }
  let lowest = below
  for (let lookup = 0; lookup < MOST_LOOKUPS && lowest > 0 && left.payloads > 0; lookup++) {
    // Nearly all candidates match as a rule, so the first lookup asks for no more than an answer takes.
    const limit = lookup === 0 ? LIMITS.searchMatches + 1 : left.payloads
    const candidates =
      clues.length > 0
        ? await session.dialect.findCandidates(session, lookup === 0 ? rarestOf(clues) : clues, lowest, limit)
        : everyIdBelow(lowest, limit)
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
