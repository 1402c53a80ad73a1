import { getBOMEncoding } from '@exodus/bytes/encoding-lite.js'

/** UTF-8, unless a byte order mark says UTF-16. Bytes that it cannot read become U+FFFD. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(getBOMEncoding(bytes) ?? 'utf-8').decode(bytes)
}

/** Like `decodeText`, but null if there are bytes that it cannot read. */
export function decodeExactText(bytes: Uint8Array): string | null {
  try {
    return new TextDecoder(getBOMEncoding(bytes) ?? 'utf-8', { fatal: true }).decode(bytes)
  } catch {
    return null
  }
}
