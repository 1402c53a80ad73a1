// What it means for a text to match a search. The index, the pool and the public names all go by this.
import { LIMITS } from '../../node/protocol/limits'
import { foldForSearch } from './fold'

/** Folded pieces of text. A text matches if it holds all of them, in any order. */
export type Terms = string[]

/** Where a term stands in the text as it was written, in UTF-16 units. `end` is not included. */
export interface Highlight {
  start: number
  end: number
}

const MOST_HIGHLIGHTS = 20
/** A character with whatever folding may join to it: marks, Korean vowels and finals, and half-width voicing marks. */
const CLUSTER = /[^][\p{M}\u1160-\u11ff\uff9e\uff9f]*/gu

/** The marks that a sentence or Markdown puts around a word. `%` and `&` are meant as they are written. */
const NO_MARK = String.raw`(?:[%&]|[^\p{P}<>\x60~|])`
const WITHIN_MARKS = new RegExp(`${NO_MARK}(?:.*${NO_MARK})?`, 'u')

/** Each word is a term, without the marks around it, and so is each phrase in double quotes. */
export function wordsOf(typed: string): Terms {
  const pieces = [...foldForSearch(typed).matchAll(/"([^"]+)"(?=\p{P}*(?![^ ]))|[^ ]+/gu)]
  const terms = pieces.map(([word, phrase]) => phrase?.trim() ?? WITHIN_MARKS.exec(word)?.[0] ?? '').filter(Boolean)
  // A text of marks alone looks for those.
  return [...new Set(terms.length > 0 ? terms : pieces.map(([word]) => word))]
}

/** The whole text as one term. */
export function phraseOf(typed: string): Terms {
  return [foldForSearch(typed).trim()].filter(Boolean)
}

/** The part of a payload that is searched, folded. */
export function searchedText(payload: string): string {
  return foldForSearch(payload.slice(0, LIMITS.searchedPayloadCharacters))
}

export function holdsAll(folded: string, terms: Terms): boolean {
  return terms.every((term) => folded.includes(term))
}

/** The folded text, and for each of its units the place in `text` that it comes from. */
function foldWithPlaces(text: string): { folded: string; placeOf(at: number): Highlight } {
  const whole = foldForSearch(text)
  if (whole.length === text.length && /^[^\x80-\uffff]*$/.test(text))
    return { folded: whole, placeOf: (at) => ({ start: at, end: at + 1 }) }

  const [pieces, places, known] = [[] as string[], [] as Highlight[], new Map<string, string>()]
  for (const { 0: cluster, index: start } of text.matchAll(CLUSTER)) {
    if (!known.has(cluster)) known.set(cluster, foldForSearch(cluster))
    const piece = known.get(cluster)!
    if (piece === '' || (piece === ' ' && pieces.at(-1) === ' ')) continue
    pieces.push(piece)
    for (let unit = 0; unit < piece.length; unit++) places.push({ start, end: start + cluster.length })
  }
  return { folded: pieces.join(''), placeOf: (at) => places[at]! }
}

/** The first place of each term in a payload, in order and without overlaps. */
export function highlightsIn(payload: string, terms: Terms): Highlight[] {
  const { folded, placeOf } = foldWithPlaces(payload.slice(0, LIMITS.searchedPayloadCharacters))
  const places = terms.slice(0, MOST_HIGHLIGHTS).flatMap((term) => {
    const at = folded.indexOf(term)
    return at === -1 ? [] : { start: placeOf(at).start, end: placeOf(at + term.length - 1).end }
  })
  const highlights: Highlight[] = []
  for (const place of places.sort((a, b) => a.start - b.start)) {
    const last = highlights.at(-1)
    if (last && place.start <= last.end) last.end = Math.max(last.end, place.end)
    else highlights.push(place)
  }
  return highlights
}
