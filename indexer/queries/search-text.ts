// Reads what someone typed or pasted. Pure: it does not know what exists.
import { isHash, isSignature, parseAccount, parseAddress, parseHash, unwrapId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import type { Address, Hash } from '../../node/protocol/types'
import { digestIn } from '../../node/support/digest-forms'
import { foldForSearch } from '../search/fold'
import { idCandidatesIn, meantIds, unescaped, type IdCandidate } from '../search/pasted-ids'
import { shortenedIn, startsIn, wholeTextAsPrefix, type Prefix } from '../search/prefixes'
import { Sentence } from '../search/sentence'
import { phraseOf, wordsOf, type Terms } from '../search/terms'

/** Among words, a space between digits more likely parts two numbers. So it groups them only at the text's end. */
const NUMBER = String.raw`(\d{1,3}(?: \d{3})+(?=\W*$)|\d{1,3}(?:[,._'’\u00a0\u202f]\d{3})+|\d+)(?![\da-z])`
/** As in `Block #1,234`, `blocks 5 to 9`, `"height": 5`, and a link to a block or to a search. */
const LABELLED_DEPTH = new RegExp(
  String.raw`(?:(?<![a-z])(?:blocks?|height|depth|^number)(?:[\W_]{0,4}(?:number|no|height))?[\W_]{0,4}|[?&]q=#?)${NUMBER}(?: to ${NUMBER})?`,
  'gi',
)
const NUMBERED = new RegExp(`#${NUMBER}`, 'gi')

export interface Interpretations {
  /** Set if the whole text is a depth. */
  depth?: number
  /** Those that the text calls a block's. */
  labelledDepths: number[]
  /** Set if the whole text is a hash. The same text can be an address too. */
  hash?: Hash
  address?: Address
  /** Whatever may be a hash or an address, anywhere in the text. */
  ids: IdCandidate[]
  /** As it was typed, and then trimmed. The first that the chain has an account under is meant. */
  accounts: string[]
  sent?: { account: string; nonce: number }
  /** One more than a search looks up, if the text has too many. */
  prefixes: Prefix[]
  /** What a payload must hold. */
  terms: Terms
  /** The text without its escapes, and without what is plainly an id. */
  rest: string
  sentence: Sentence
  isPayloadOnly: boolean
  /** The whole text is a signature, as a page prints it. */
  hasSignature: boolean
}

/** `1234`, `#1,234`, `1 234`, `1.234`: a separator counts only between groups of three. */
export function parseDepth(text: string): number | undefined {
  const plain = unwrapId(text).normalize('NFKC').trim()
  const digits = /^#? ?(\d+|\d{1,3}(?:[,._'’ ]\d{3})+)$/.exec(plain)?.[1]?.replace(/\D/g, '')
  return digits !== undefined && digits.length <= 15 ? Number(digits) : undefined
}

function depthsMatching(text: string, pattern: RegExp): number[] {
  const numbers = [...text.matchAll(pattern)].flatMap((found) => found.slice(1).filter(Boolean))
  return [...new Set(numbers.flatMap((number) => parseDepth(number) ?? []))]
}

/** Such as `#200`, which may as well number an order. */
export function numbersIn(text: string): number[] {
  return depthsMatching(text, NUMBERED)
}

/** A sentence can have the length of an id whose each `+` became a space. */
function isProse(text: string): boolean {
  const words = text.trim().split(' ')
  // A sentence has few words with a capital or a slash inside, such as "FYI", "iPhone" or "and/or", and they are short.
  const odd = words.filter((word) => /\w[A-Z]|\//.test(word)).join('')
  return words.length > 3 && odd.length < words.join('').length / 2 && !text.includes('  ')
}

function wholeTextAsId(typed: string): Pick<Interpretations, 'hash' | 'address'> {
  if (isProse(typed)) return {}
  const address = parseAddress(typed) ?? undefined
  // An unpadded hash and a space or a mark can read as an address.
  const shorter = address?.replace(/[+/]$/, '=')
  return { hash: parseHash(typed) ?? (isHash(shorter) ? shorter : undefined), address }
}

function readSent(typed: string): Interpretations['sent'] {
  const [, sender, nonce] = /^(.+):\s*(\d{1,15})\s*$/s.exec(unwrapId(typed)) ?? []
  if (sender === undefined) return undefined
  return { account: parseAddress(sender.split(/\s/).at(-1)!) ?? parseAccount(sender), nonce: Number(nonce) }
}

function firstPrefixes(...sources: Iterable<Prefix>[]): Prefix[] {
  const prefixes: Prefix[] = []
  for (const source of sources)
    for (const prefix of source) if (prefixes.push(prefix) > LIMITS.searchCandidates) return prefixes
  return prefixes
}

function termsOf(typed: string): Terms {
  // A tool prints a digest with words around it, such as the file's name, which its record lacks.
  const hex = digestIn(typed)?.slice('sha256:'.length)
  if (hex && typed.toLowerCase().includes(hex)) return [hex]
  // `#12` means the block, and not every payload that holds 12.
  return /^\s*#[\d,]+\s*$/.test(typed) ? phraseOf(typed) : wordsOf(typed)
}

export function readSearchText(typed: string): Interpretations {
  const forced = /^\s*payload:(.*)$/is.exec(typed)
  if (forced) {
    const nothingElse = { labelledDepths: [], ids: [], accounts: [], prefixes: [], rest: '', hasSignature: false }
    return { ...nothingElse, sentence: new Sentence(''), terms: phraseOf(forced[1]!), isPayloadOnly: true }
  }

  const text = unescaped(typed)
  const { hash, address } = wholeTextAsId(typed)
  const whole = hash ?? address
  const sent = readSent(typed)
  const ids = idCandidatesIn(text)
  if (whole) ids.unshift({ id: whole, start: 0, end: text.length, doubt: 0 })
  const plain = meantIds(ids)
  const rest = plain.reduceRight((left, { start, end }) => `${left.slice(0, start)}\n${left.slice(end)}`, text)
  const namedAccount = /address(?:es)?(?:\/|:? )([^\s/?#]+)/i.exec(rest)?.[1] ?? typed
  return {
    depth: parseDepth(typed),
    labelledDepths: depthsMatching(rest, LABELLED_DEPTH),
    hash,
    address,
    ids: ids.filter(({ id }) => id !== sent?.account),
    accounts: address ? [] : [...new Set([typed, typed.trim(), namedAccount])].map(parseAccount),
    sent,
    prefixes: whole ? [] : firstPrefixes(wholeTextAsPrefix(typed), shortenedIn(rest), plain[0] ? [] : startsIn(rest)),
    terms: termsOf(typed),
    rest,
    sentence: new Sentence(foldForSearch(text)),
    isPayloadOnly: false,
    hasSignature: isSignature(text.trim()),
  }
}
