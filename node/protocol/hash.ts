import { fromBase64, sha256Base64 } from './bytes'
import type { Hash, Header, TransactionData } from './types'

const USUAL_KEYS = new Set(['amount', 'from', 'network', 'nonce', 'payload', 'to', 'type'])

/** The text that is hashed: a flat object's JSON with sorted keys. */
export function encode(flat: object): string {
  return JSON.stringify(flat, Object.keys(flat).sort())
}

export function hashBlock(block: { header: Header }): Hash {
  return sha256Base64(encode(block.header))
}

export function hashTransaction({ data }: { data: TransactionData }): Hash {
  // The usual keys in their sorted order take the engine's fast path, which a list of keys does not.
  const { amount, from, network, nonce, payload, to, type } = data
  for (const key in data) if (!USUAL_KEYS.has(key)) return sha256Base64(encode(data))
  return sha256Base64(JSON.stringify({ amount, from, network, nonce, payload, to, type }))
}

export function leadingZeroBits(hash: Hash): number {
  const bytes = fromBase64(hash)
  const first = bytes.findIndex((byte) => byte !== 0)
  return first === -1 ? bytes.length * 8 : first * 8 + Math.clz32(bytes[first]!) - 24
}
