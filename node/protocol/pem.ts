import { fromBase64, fromHex, toHex } from './bytes'
import { UserError } from './refusal'

// The two DER layouts of a secp256k1 private key, in hex. A length takes one byte, or 81 and one byte.
const LENGTH = '(?:81)?..'
const SECP256K1 = '06052b8104000a'
const EC_PUBLIC_KEY = '06072a8648ce3d0201'
const KEY_SEQUENCE = `30${LENGTH}0201010420(.{64})`
const SEC1 = new RegExp(`^${KEY_SEQUENCE}a007${SECP256K1}`)
const PKCS8 = new RegExp(`^30${LENGTH}0201003010${EC_PUBLIC_KEY}${SECP256K1}04${LENGTH}${KEY_SEQUENCE}`)

export function isPem(text: string): boolean {
  return text.includes('-----BEGIN ')
}

/** The key of an unencrypted secp256k1 PEM file, as OpenSSL writes one. An error never quotes the content. */
export function keyFromPem(text: string): Uint8Array {
  if (text.includes('ENCRYPTED PRIVATE KEY') || text.includes('4,ENCRYPTED'))
    throw new UserError('this PEM key is encrypted. "openssl pkey -in FILE -out NEW" decrypts it')
  const blocks = [...text.matchAll(/-----BEGIN [A-Z ]*PRIVATE KEY-----([^-]*)-----END /g)]
  if (blocks.length !== 1) throw new UserError(`this is PEM, but it holds ${blocks.length || 'no'} whole private keys`)
  const der = toHex(fromBase64(blocks[0]![1]!))
  const [, key] = SEC1.exec(der) ?? PKCS8.exec(der) ?? []
  if (!key) throw new UserError('this is a PEM private key, but not one that names the curve secp256k1')
  return fromHex(key)
}
