import { sha256 as portableSha256 } from '@noble/hashes/sha2'

// Node's own routines are several times as fast. Asking for them this way keeps them out of a browser bundle.
const nodeCrypto = globalThis.process?.getBuiltinModule?.('node:crypto')
const NodeBuffer = globalThis.process?.getBuiltinModule?.('node:buffer').Buffer
const encoder = new TextEncoder()

export function utf8(text: string): Uint8Array {
  return NodeBuffer ? NodeBuffer.from(text) : encoder.encode(text)
}

/** A lone surrogate counts 3 bytes. */
export function utf8Length(text: string): number {
  return NodeBuffer ? NodeBuffer.byteLength(text) : encoder.encode(text).length
}

export function toBase64(bytes: Uint8Array): string {
  if (NodeBuffer) return NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64')
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))
}

/** As lenient as the original is: either alphabet, and other characters are skipped. */
export function fromBase64(text: string): Uint8Array {
  if (NodeBuffer) return NodeBuffer.from(text, 'base64')
  const digits = fromUrlAlphabet(text.split('=')[0]!).replace(/[^A-Za-z0-9+/]/g, '')
  return Uint8Array.from(atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits), (char) => char.charCodeAt(0))
}

export function fromUrlAlphabet(text: string): string {
  return text.replaceAll('-', '+').replaceAll('_', '/')
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

export function fromHex(hex: string): Uint8Array {
  return Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16))
}

export function concat(...parts: Uint8Array[]): Uint8Array {
  if (NodeBuffer) return NodeBuffer.concat(parts)
  return Uint8Array.from(parts.flatMap((part) => [...part]))
}

export function compareBytes(left: Uint8Array, right: Uint8Array): number {
  for (let i = 0; i < left.length && i < right.length; i++) {
    if (left[i] !== right[i]) return left[i]! - right[i]!
  }
  return left.length - right.length
}

export function sha256(data: Uint8Array | string): Uint8Array {
  // A digest asked for as a Buffer gets memory of its own, which costs more than the hashing.
  if (nodeCrypto && NodeBuffer) return NodeBuffer.from(nodeCrypto.hash('sha256', data, 'base64'), 'base64')
  return portableSha256(data)
}

export function sha256Base64(data: Uint8Array | string): string {
  return nodeCrypto ? nodeCrypto.hash('sha256', data, 'base64') : toBase64(portableSha256(data))
}
