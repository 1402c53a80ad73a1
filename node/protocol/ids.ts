import { fromBase64, fromHex, fromUrlAlphabet, toBase64, toHex, utf8, utf8Length } from './bytes'
import type { Address, Hash } from './types'

const HASH = /^[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]=$/
// These two characters hold the 02 or 03 of a compressed key.
const ADDRESS_START = /^A[g-z0-9+/]/
const ADDRESS_LENGTH = 44
/** By character code. On random text, a pattern's character class is four times as slow as this table. */
const IS_BASE64 = Array.from({ length: 128 }, (_, code) => /[A-Za-z0-9+/]/.test(String.fromCharCode(code)))
const SIGNATURE = /^[A-Za-z0-9+/]{85}[AQgw]==$/
const LINK_SPELLING = /^[\w-]{43,44}$/
const QUOTES = `"'\`*“”„‘’‚«»‹›`
const OPENERS = `${QUOTES}([{<（「『【`
const CLOSERS = `${QUOTES})]}>）」』】.,;:!?。，、`
/** Soft hyphens, direction marks and whatever else has no width. */
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu
/** A line break or a space, with the marks that a quoted mail puts after it. */
const GAP = /\s[\s>]*/g
/** No spelling of an id comes near this, so longer text is refused before any work on it. */
const LONGEST_SPELLING = 4096

export function isHash(value: unknown): value is Hash {
  return typeof value === 'string' && HASH.test(value)
}

/** Whether this is an address in its one canonical spelling. It may still be no point on the curve. */
export function isAddress(value: unknown): boolean {
  if (typeof value !== 'string' || value.length !== ADDRESS_LENGTH || !ADDRESS_START.test(value)) return false
  for (let at = 0; at < ADDRESS_LENGTH; at++) if (IS_BASE64[value.charCodeAt(at)] !== true) return false
  return true
}

export function isSignature(value: unknown): value is string {
  return typeof value === 'string' && SIGNATURE.test(value)
}

/** Whether this has the length and the alphabet of a hash or an address in a link. It may still be neither. */
export function isLinkSpelling(text: string): boolean {
  return LINK_SPELLING.test(text)
}

/** Undoes percent-encoding, or returns null for a bad escape. */
export function percentDecode(text: string): string | null {
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    return null
  }
}

export function withoutInvisibles(text: string): string {
  return text.replace(INVISIBLE, '')
}

/**
 * Takes off what copying adds: percent-encoding, invisible marks, quotes, brackets and the punctuation of a sentence.
 * Spaces stay, as each may be a `+`.
 */
export function unwrapId(text: string): string {
  let inner = text
  for (let round = 0; round < 2 && inner.includes('%'); round++) inner = percentDecode(inner) ?? inner
  inner = withoutInvisibles(inner)
  while (OPENERS.includes(inner.trimStart()[0] ?? '-')) inner = inner.trimStart().slice(1)
  while (CLOSERS.includes(inner.trimEnd().at(-1) ?? '-')) inner = inner.trimEnd().slice(0, -1)
  return inner
}

/** The base64 digits of an id of `byteLength` bytes, from any of its spellings. */
function digitsOf(text: string, byteLength: number, plusSide: 'start' | 'end'): string {
  // Nearly every id comes as a link spells it.
  if (isLinkSpelling(text)) return fromUrlAlphabet(text)
  if (text.length > LONGEST_SPELLING) return ''
  const inner = unwrapId(text)
  const core = inner.trim()
  const hex = core.replace(GAP, '').replace(/^0x/i, '')
  if (hex.length === byteLength * 2 && /^[0-9a-f]+$/i.test(hex)) return toBase64(fromHex(hex)).replace('=', '')

  const length = Math.ceil((byteLength * 4) / 3)
  const unpadded = byteLength % 3 === 0 ? core : core.replace(/=$/, '')
  // An id that is whole without its gap was cut by a line break, which a text box turns into a space.
  const halves = unpadded.split(GAP)
  // An address whose one `+` became a space is as long as an unpadded hash that was cut. The address is far likelier.
  const isCut = halves.length === 2 && !isAddress(core.replace(' ', '+'))
  if (isCut && halves.join('').length === length) return fromUrlAlphabet(halves.join(''))

  const digits = fromUrlAlphabet(unpadded.replace(/[\r\n][\s>]*/g, '').replaceAll(' ', '+'))
  // A `+` at the edge that became a space was trimmed with the rest. The length tells how many to put back.
  const missing = Math.max(0, length - digits.length)
  const spaces = inner.length - (plusSide === 'start' ? inner.trimStart() : inner.trimEnd()).length
  if (missing > spaces) return ''
  return plusSide === 'start' ? '+'.repeat(missing) + digits : digits + '+'.repeat(missing)
}

export function parseHash(text: string): Hash | null {
  // A hash cannot end in `+`, and an address cannot start with one.
  const hash = `${digitsOf(text, 32, 'start')}=`
  return isHash(hash) ? hash : null
}

export function parseAddress(text: string): Address | null {
  const address = digitsOf(text, 33, 'end')
  return isAddress(address) ? address : null
}

/** A classic account: an address in any spelling, a `~` link, or else its exact text. */
export function parseAccount(text: string): Address {
  const address = parseAddress(text)
  if (address) return address
  const linked = /^~[\w-]*$/.test(text) ? decodeWtf8(fromBase64(text.slice(1))) : null
  return linked !== null && accountUrlId(linked) === text ? linked : text
}

/** How a hash or an address stands in a link: base64url. */
export function urlId(id: Hash | Address): string {
  return id.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
}

export function accountUrlId(account: Address): string {
  return isAddress(account) ? urlId(account) : `~${urlId(toBase64(encodeWtf8(account)))}`
}

export function hexId(id: Hash | Address): string {
  return toHex(fromBase64(id))
}

/** UTF-8 that also keeps lone surrogates, so that no two texts share their bytes. */
export function encodeWtf8(text: string): Uint8Array {
  const bytes = utf8(text)
  if (text.isWellFormed()) return bytes
  // Each has become a replacement character, which also takes three bytes.
  let [offset, passed] = [0, 0]
  for (const { index } of text.matchAll(/\p{Cs}/gu)) {
    const unit = text.charCodeAt(index)
    offset += utf8Length(text.slice(passed, index))
    bytes.set([0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)], offset)
    passed = index
  }
  return bytes
}

const utf8Decoder = new TextDecoder('utf-8', { ignoreBOM: true })

export function decodeWtf8(bytes: Uint8Array): string {
  let text = ''
  let start = 0
  for (let at = bytes.indexOf(0xed); at !== -1; at = bytes.indexOf(0xed, at + 1)) {
    if (at < start || at + 2 >= bytes.length || bytes[at + 1]! < 0xa0) continue
    text += utf8Decoder.decode(bytes.subarray(start, at))
    text += String.fromCharCode(0xd000 | ((bytes[at + 1]! & 0x3f) << 6) | (bytes[at + 2]! & 0x3f))
    start = at + 3
  }
  return text + utf8Decoder.decode(start ? bytes.subarray(start) : bytes)
}
