import { fromBase64, toBase64, utf8 } from '../../../node/protocol/bytes'

const ITERATIONS = 600_000

/** A private key under AES-256-GCM, with its key from a passphrase by PBKDF2-SHA-256. Bytes are base64. */
export interface SealedKey {
  address: string
  iterations: number
  salt: string
  iv: string
  ciphertext: string
}

const copy = (bytes: Uint8Array): Uint8Array<ArrayBuffer> => Uint8Array.from(bytes)
const random = (length: number): string => toBase64(crypto.getRandomValues(new Uint8Array(length)))

/** Browsers offer encryption only on HTTPS and localhost. */
export function canSeal(): boolean {
  return crypto.subtle !== undefined
}

async function cipherOf(
  { address, iterations, salt, iv }: Omit<SealedKey, 'ciphertext'>,
  passphrase: string,
): Promise<[AesGcmParams, CryptoKey]> {
  // Keyboards differ in how they compose the same accented letter.
  const secret = await crypto.subtle.importKey('raw', copy(utf8(passphrase.normalize('NFKC'))), 'PBKDF2', false, [
    'deriveKey',
  ])
  const stretching = { name: 'PBKDF2', hash: 'SHA-256', salt: copy(fromBase64(salt)), iterations }
  return [
    { name: 'AES-GCM', iv: copy(fromBase64(iv)), additionalData: copy(utf8(address)) },
    await crypto.subtle.deriveKey(stretching, secret, { name: 'AES-GCM', length: 256 }, false, ['encrypt', 'decrypt']),
  ]
}

export async function seal(key: Uint8Array, address: string, passphrase: string): Promise<SealedKey> {
  const header = { address, iterations: ITERATIONS, salt: random(16), iv: random(12) }
  const ciphertext = await crypto.subtle.encrypt(...(await cipherOf(header, passphrase)), copy(key))
  return { ...header, ciphertext: toBase64(new Uint8Array(ciphertext)) }
}

export async function unseal(sealed: SealedKey, passphrase: string): Promise<Uint8Array> {
  const cipher = await cipherOf(sealed, passphrase)
  try {
    return new Uint8Array(await crypto.subtle.decrypt(...cipher, copy(fromBase64(sealed.ciphertext))))
  } catch {
    throw new Error('That passphrase does not open this key.')
  }
}
