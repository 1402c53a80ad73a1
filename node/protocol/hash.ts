import { fromBase64, sha256Base64 } from './bytes'
import type { Hash, Header, TransactionData } from './types'

/** The text that is hashed: a flat object's JSON with sorted keys. */
export function encode(flat: object): string {
  return JSON.stringify(flat, Object.keys(flat).sort())
}

export function hashBlock(block: { header: Header }): Hash {
  return sha256Base64(encode(block.header))
}

export function hashTransaction(transaction: { data: TransactionData }): Hash {
  return sha256Base64(encode(transaction.data))
}

export function leadingZeroBits(hash: Hash): number {
  const bytes = fromBase64(hash)
  const first = bytes.findIndex((byte) => byte !== 0)
  return first === -1 ? bytes.length * 8 : first * 8 + Math.clz32(bytes[first]!) - 24
}
