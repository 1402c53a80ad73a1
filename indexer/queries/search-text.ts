// Reads what someone typed or pasted. Pure: it does not know what exists.
import { fromBase64, fromHex, fromUrlAlphabet, toBase64 } from '../../node/protocol/bytes'
import { hexId, parseAccount, parseAddress, parseHash, unwrapId, withoutInvisibles } from '../../node/protocol/ids'
import { digestIn } from '../../node/support/digest-forms'
import type { Address, Hash } from '../../node/protocol/types'
import { KEY_BYTES, keyOf } from '../database/codec'
import { idInUrl, idsAmongWords, urlsIn } from '../search/pasted-ids'
import { phraseOf, wordsOf, type Terms } from '../search/terms'
import type { Span } from './paging'

export const SHORTEST_PREFIX = 6

/** What people write in front of an id or a depth, as in `Block 123` and `tx hash: …`. */
const LABEL = /^(?:(?:block|height|depth|number|hash|txid|txn?|transaction|address|id)(?:\s*[:=]\s*|\s+|(?=#))){1,3}/i

export interface Prefix {
  /** The keys that an id with this start can have. */
  keys: Span
  matches(id: string): boolean
}

export interface Interpretations {
  depth?: number
  /** As `2026-11-03`. It may be no day of the calendar. */
  date?: string
  /** Set if the whole text is a hash. The same text can be an address too. */
  hash?: Hash
  address?: Address
  /** The hashes and addresses among other words. */
  mentioned: string[]
  /** As it was typed, and then trimmed. The first that the chain has an account under is meant. */
  accounts: string[]
  sent?: { account: string; nonce: number }
  prefixes: Prefix[]
  /** What a payload must hold. */
  terms: Terms
  isPayloadOnly: boolean
}

/** `1234`, `#1,234`, `1 234`, `1.234`: a separator counts only between groups of three. */
export function parseDepth(text: string): number | undefined {
  const plain = unwrapId(text).normalize('NFKC').trim()
  const digits = /^#? ?(\d+|\d{1,3}(?:[,._'’ ]\d{3})+)$/.exec(plain)?.[1]?.replace(/\D/g, '')
  return digits !== undefined && digits.length <= 15 ? Number(digits) : undefined
}

/** The year comes first, since `03/11/2026` is two different days. A time after it, as the pages show one, is left out. */
function parseDate(text: string): string | undefined {
  const plain = unwrapId(text).normalize('NFKC').trim()
  const [, year, month, day] = /^(\d{4})[-/.‐–](\d\d?)[-/.‐–](\d\d?)(?: \d\d:\d\d(?::\d\d)?)?$/.exec(plain) ?? []
  return year && `${year}-${month!.padStart(2, '0')}-${day!.padStart(2, '0')}`
}

function keysStarting(
  start: string,
  width: number,
  [lowest, highest]: string,
  decode: (text: string) => Uint8Array,
): Span {
  const key = (filler: string): number => keyOf(decode(start.slice(0, width).padEnd(width, filler)))
  return { low: key(lowest!), high: key(highest!) }
}

/** The start of an id, or its start and end as a page shortens it. */
function readPrefixes(text: string): Prefix[] {
  const inner = unwrapId(text).trimEnd()
  const [start = '', end = '', ...rest] = inner.trimStart().split(/…|\.{2,3}/)
  if (rest.length > 0) return []
  const prefixes: Prefix[] = []

  const hexStart = start.replace(/^0x/i, '').toLowerCase()
  if (/^[0-9a-f]+$/.test(hexStart) && hexStart.length >= SHORTEST_PREFIX) {
    // This spares nearly every id of the pool its conversion to hex.
    const firstBytes = toBase64(fromHex(hexStart.slice(0, SHORTEST_PREFIX)))
    const matches = (id: string): boolean =>
      id.startsWith(firstBytes) && hexId(id).startsWith(hexStart) && hexId(id).endsWith(end.toLowerCase())
    prefixes.push({ keys: keysStarting(hexStart, KEY_BYTES * 2, '0f', fromHex), matches })
  }
  const digits = (part: string): string => fromUrlAlphabet(part.replaceAll(' ', '+').replace(/=$/, ''))
  // A leading space may be padding, or a `+` that a form has eaten.
  for (const first of inner.startsWith(' ') ? [digits(start), `+${digits(start)}`] : [digits(start)]) {
    if (!/^[A-Za-z0-9+/]+$/.test(first) || first.length < SHORTEST_PREFIX) continue
    const matches = (id: string): boolean => id.startsWith(first) && digits(id).endsWith(digits(end))
    prefixes.push({ keys: keysStarting(first, (KEY_BYTES * 4) / 3, 'A/', fromBase64), matches })
  }
  return prefixes
}

/** The part of the text that may name one thing: the id in its only link, or what follows a label. */
function subjectOf(typed: string): string {
  if (parseHash(typed) || parseAddress(typed) || idsAmongWords(typed).length > 1) return typed
  const bare = withoutInvisibles(typed).trim()
  const linked = urlsIn(bare).flatMap((url) => idInUrl(url) ?? [])
  if (new Set(linked).size === 1) return linked[0]!
  const unwrapped = unwrapId(typed).trim()
  return idInUrl(unwrapped) ?? idInUrl(bare) ?? (LABEL.test(unwrapped) ? unwrapped.replace(LABEL, '') : typed)
}

/** A tool prints a digest with words around it, such as the file's name, which its record lacks. */
function wordsIn(typed: string): Terms {
  const hex = digestIn(typed)?.slice('sha256:'.length)
  return wordsOf(hex && typed.toLowerCase().includes(hex) ? hex : typed)
}

export function readSearchText(typed: string): Interpretations {
  const forced = /^\s*payload:(.*)$/is.exec(typed)
  if (forced) return { mentioned: [], accounts: [], prefixes: [], terms: phraseOf(forced[1]!), isPayloadOnly: true }

  const subject = subjectOf(typed)
  const hash = parseHash(subject) ?? undefined
  const address = parseAddress(subject) ?? undefined
  const [, sender, nonce] = /^(.+):\s*(\d{1,15})\s*$/s.exec(unwrapId(subject)) ?? []
  const isOneId = Boolean(hash ?? address ?? (sender && parseAddress(sender)))
  return {
    depth: parseDepth(subject),
    date: parseDate(subject),
    hash,
    address,
    mentioned: isOneId ? [] : idsAmongWords(typed),
    accounts: address ? [] : [...new Set([typed, typed.trim(), subject, subject.trim()])].map(parseAccount),
    sent: sender === undefined ? undefined : { account: parseAccount(sender), nonce: Number(nonce) },
    prefixes: isOneId ? [] : readPrefixes(subject),
    terms: wordsIn(typed),
    isPayloadOnly: false,
  }
}
