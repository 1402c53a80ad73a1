import { sha256Base64 } from '../protocol/bytes'
import { encode, leadingZeroBits } from '../protocol/hash'
import type { Header } from '../protocol/types'

const NONCES_BETWEEN_LOOKS = 1024

export interface Search {
  header: Header
  difficulty: number
  firstNonce: number
  /** Shared between threads. The search ends when its one element is no longer 0. */
  stop: Int32Array
}

/** A nonce that gives the header enough work, or null if the search was stopped. */
export default function findNonce({ header, difficulty, firstNonce, stop }: Search): number | null {
  // Keys are sorted, so the nonce comes before the payload, which is the only text that could imitate it.
  const text = encode({ ...header, nonce: 0 })
  const at = text.indexOf('"nonce":0') + '"nonce":'.length
  const [before, after] = [text.slice(0, at), text.slice(at + 1)]
  const zeroDigits = 'A'.repeat(Math.floor(difficulty / 6))
  for (let nonce = firstNonce; nonce % NONCES_BETWEEN_LOOKS !== 0 || Atomics.load(stop, 0) === 0; nonce++) {
    const hash = sha256Base64(before + nonce + after)
    if (hash.startsWith(zeroDigits) && leadingZeroBits(hash) >= difficulty) return nonce
  }
  return null
}
