// Finds what may be an id in text that was copied from a chat, a mail, a log or a document. It knows no links and no
// wrappings: every run of digits that has an id's length is a candidate, and the index says which of them exist.
import { fromUrlAlphabet } from '../../node/protocol/bytes'
import { isAddress, isHash, percentDecode, withoutInvisibles } from '../../node/protocol/ids'

/** A hash or an address in its canonical spelling, and where the text spells it. */
export interface IdCandidate {
  id: string
  start: number
  end: number
  /** How unlikely it is to be meant as an id, if nothing has it. At `Infinity` it counts only if it exists. */
  doubt: number
}

/** A link can be inside a redirect that is inside another. */
const DECODING_ROUNDS = 3
/** The most letters of a word such as `transaction` that can touch a hash. */
const TOUCHING = 12

/** JSON's and HTML's escapes of an ASCII character. */
const ESCAPE = /\\u00([0-7][\da-f])|&#x([0-7][\da-f]);|&#(\d\d);/gi
/** Whole, or cut once by a line break, which a search box turns into a space. A quoted mail adds its marks. */
const IN_ONE_OR_TWO_PIECES = /^[\w+/-]+(?:=?\s[\s>]*[\w+/-]+)?$/

/** Undoes the escapes of links, JSON, HTML and Markdown, and takes out what has no width. */
export function unescaped(pasted: string): string {
  let text = pasted
  for (let round = 0; round < DECODING_ROUNDS; round++) {
    text = text
      .replace(/(?:%[\da-f]{2})+/gi, (escapes) => percentDecode(escapes) ?? escapes)
      .replace(ESCAPE, (_, json?: string, html?: string, decimal?: string) =>
        String.fromCharCode(Number(decimal ?? `0x${json ?? html}`)),
      )
      .replace(/\\(?=[\\/_+-])/g, '')
  }
  return withoutInvisibles(text).replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
}

function fromBase64Digits(digits: string): string | null {
  const id = digits.length % 4 === 0 ? digits : `${digits}=`
  return isHash(id) || isAddress(id) ? id : null
}

function fromHexDigits(digits: string): string | null {
  return /^(?:0[23])?[\da-f]{64}$/i.test(digits) ? Buffer.from(digits, 'hex').toString('base64') : null
}

/** Each spelling skips the characters that are not its digits. The lengths are those of a hash and of an address. */
const SPELLINGS = [
  { digit: /[\da-z]/gi, lengths: [64, 66], read: fromHexDigits },
  { digit: /[\w+/-]/g, lengths: [43, 44], read: fromBase64Digits },
  // A form turns each `+` into a space.
  { digit: /[\w+/ -]/g, lengths: [43, 44], read: fromBase64Digits },
]

/** Unlike words, an id in base64 has many letters of each case. One in hex has no other letters than a to f. */
function looksRandom(spelled: string): boolean {
  return /^[\da-f\s>=]+$/i.test(spelled) || [/[A-Z]/g, /[a-z]/g].every((letters) => spelled.split(letters).length > 8)
}

/** A few letters may touch an id whose own digits still show where it ends. A longer run is something else. */
function standsOutOfWord(text: string, start: number, end: number): boolean {
  const before = /[\w+/-]*$/.exec(text.slice(Math.max(0, start - 2 * TOUCHING), start))![0]
  const spelled = text.slice(start, end)
  // Of a few more hex digits in a row, a hash is the last, as after the `ef` of `ref`.
  if (/^[\da-f]{64}$/i.test(spelled)) return !/[\da-f]{3}$/i.test(before) && !/[\da-f]/i.test(text.charAt(end))
  return (
    before.length <= TOUCHING &&
    text[end] === '=' &&
    text[end + 1] !== '=' &&
    !/\s/.test(spelled) &&
    looksRandom(spelled)
  )
}

function doubtOf(text: string, start: number, end: number): number {
  const before = text.slice(Math.max(0, start - 3), start).replace(/0x$/i, '')
  const neighbours = before.slice(-1) + text.charAt(end)
  if (/[\da-z]/i.test(neighbours)) return standsOutOfWord(text, start, end) ? 6 : Infinity
  const spelled = text.slice(start, end)
  if (!IN_ONE_OR_TWO_PIECES.test(spelled)) return Infinity
  // These marks are digits of base64 too, so the id may go on.
  const doubt = neighbours.replace(/[^_+/-]/g, '').length + (/\s/.test(spelled) ? 3 : 0)
  return doubt === 0 || looksRandom(spelled) ? doubt : Infinity
}

/** At most six start at each character of the text, which `unescaped` has given. */
export function idCandidatesIn(text: string): IdCandidate[] {
  const candidates: IdCandidate[] = []
  for (const { digit, lengths, read } of SPELLINGS) {
    const places = Array.from(text.matchAll(digit), ({ index }) => index)
    const digits = fromUrlAlphabet(places.map((at) => text[at]).join('')).replaceAll(' ', '+')
    for (const length of lengths) {
      for (let first = 0; first + length <= digits.length; first++) {
        const id = read(digits.slice(first, first + length))
        const [start, end] = [places[first]!, places[first + length - 1]! + 1]
        if (id) candidates.push({ id, start, end, doubt: doubtOf(text, start, end) })
      }
    }
  }
  return candidates
}

/** The candidates that exist, and those that are plainly ids. Of two that overlap, the likelier stays. */
export function meantIds(candidates: IdCandidate[], existing: ReadonlySet<string> = new Set()): IdCandidate[] {
  const doubt = (candidate: IdCandidate): number => (existing.has(candidate.id) ? -1 : candidate.doubt)
  const meant: IdCandidate[] = []
  for (const next of candidates.filter((each) => doubt(each) < Infinity).sort((a, b) => doubt(a) - doubt(b)))
    if (meant.every(({ start, end }) => next.end <= start || next.start >= end)) meant.push(next)
  return meant.sort((a, b) => a.start - b.start)
}

/** What is plainly a hash or an address, for a caller that has no index to ask. */
export function idsAmongWords(pasted: string): string[] {
  return meantIds(idCandidatesIn(unescaped(pasted))).map(({ id }) => id)
}
