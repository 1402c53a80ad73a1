// Reads what someone typed or pasted. Pure: it does not know what exists.
import { fromBase64, fromHex, fromUrlAlphabet } from '../../node/protocol/bytes'
import { hexId, parseAccount, parseAddress, parseHash, percentDecode, unwrapId } from '../../node/protocol/ids'
import type { Address, Hash } from '../../node/protocol/types'
import { KEY_BYTES, keyOf } from '../database/codec'
import type { Span } from './paging'

export const SHORTEST_PREFIX = 6

export interface Prefix {
  /** The keys that an id with this start can have. */
  keys: Span
  matches(id: string): boolean
}

export interface Readings {
  depth?: number
  hash?: Hash
  address?: Address
  /** As it was typed, and then trimmed. The first that the chain has an account under is meant. */
  accounts: string[]
  sent?: { account: string; nonce: number }
  prefixes: Prefix[]
  payload?: string
}

/** `1234`, `#1,234`, `1 234`, `1.234`: a separator counts only between groups of three. */
export function parseDepth(text: string): number | undefined {
  const digits = /^#? ?(\d+|\d{1,3}(?:[,._' \u00a0\u202f]\d{3})+)$/.exec(unwrapId(text).trim())?.[1]?.replace(/\D/g, '')
  return digits !== undefined && digits.length <= 15 ? Number(digits) : undefined
}

/** The id in a link to a page or a route, of this explorer or another. */
function idInUrl(text: string): string | undefined {
  if (!/^(https?:\/\/|\/|[\w.-]+(\.\w+|:\d+)\/)/i.test(text) || parseHash(text)) return undefined
  const searched = /\/search\?(?:.*&)?q=([^&#]*)/.exec(text)?.[1]?.replaceAll('+', ' ')
  const path = /\/(?:blocks?|tx|transactions|address(?:es)?)\/([^?#]+)/.exec(text)?.[1]
  const whole = path && (parseHash(path) ?? parseAddress(path))
  const id = searched ?? whole ?? path?.replace(/(\/(transactions(\.csv)?|raw|proof|occurrences|balances))?\/?$/, '')
  return id && (percentDecode(id) ?? id)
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
    const matches = (id: string): boolean => hexId(id).startsWith(hexStart) && hexId(id).endsWith(end.toLowerCase())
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

export function readSearchText(typed: string): Readings {
  const forced = /^\s*payload:(.*)$/is.exec(typed)
  if (forced) return { accounts: [], prefixes: [], payload: forced[1]!.trim() }

  const text = idInUrl(unwrapId(typed).trim()) ?? idInUrl(typed.trim()) ?? typed
  const hash = parseHash(text) ?? undefined
  const address = parseAddress(text) ?? undefined
  const sent = /^(.+):\s*(\d{1,15})\s*$/s.exec(unwrapId(text))
  return {
    depth: parseDepth(text),
    hash,
    address,
    accounts: address ? [] : [...new Set([text, text.trim()])].map(parseAccount),
    sent: sent ? { account: parseAccount(sent[1]!), nonce: Number(sent[2]) } : undefined,
    prefixes: hash || address ? [] : readPrefixes(text),
    payload: typed.trim().replace(/^"([^"]*)"$/, '$1'),
  }
}
