// Between the protocol's text and the index's bytes.
import { concat, fromBase64, sha256, toBase64 } from '../../node/protocol/bytes'
import { decodeWtf8, encodeWtf8, isAddress } from '../../node/protocol/ids'
import type { Address, Hash } from '../../node/protocol/types'

export const KEY_BYTES = 6
const TEXT_ACCOUNT = 0

/** The first bytes of a hash or an address, as a number that an index can hold. */
export function keyOf(bytes: Uint8Array, start: number = 0): number {
  let key = 0
  for (let at = start; at < start + KEY_BYTES; at++) key = key * 256 + bytes[at]!
  return key
}

export const hashKey = (hash: Hash): number => keyOf(fromBase64(hash))

/** For `hash_key = ? AND hash = ?`. */
export function hashParameters(hash: Hash): [key: number, bytes: Uint8Array] {
  const bytes = fromBase64(hash)
  return [keyOf(bytes), bytes]
}

export function accountBytes(address: Address): Uint8Array {
  return isAddress(address) ? fromBase64(address) : concat(Uint8Array.of(TEXT_ACCOUNT), encodeWtf8(address))
}

/** Classic accounts can be any text, and texts often start alike. So their key comes from a hash. */
export function accountKey(bytes: Uint8Array): number {
  return keyOf(bytes[0] === TEXT_ACCOUNT ? sha256(bytes) : bytes)
}

export function accountText(bytes: Uint8Array): Address {
  return bytes[0] === TEXT_ACCOUNT ? decodeWtf8(bytes.subarray(1)) : toBase64(bytes)
}

export function hex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex')
}
