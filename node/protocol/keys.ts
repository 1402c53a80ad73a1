import elliptic from 'elliptic'
import { concat, fromBase64, fromHex, toBase64, toHex } from './bytes'
import { hashBlock, hashTransaction } from './hash'
import { isPem, keyFromPem } from './pem'
import { UserError } from './refusal'
import { countOf, decodeExactText, decodeText } from '../support/text'
import { TRANSFER, type Address, type Block, type Hash, type Transfer } from './types'

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n
const KEY_BYTES = 32

let context: elliptic.ec | undefined
/** Made on first use. That takes tens of milliseconds, and most threads never sign. */
const secp256k1 = (): elliptic.ec => (context ??= new elliptic.ec('secp256k1'))

/** The two checks that the rules need of secp256k1. Neither throws. */
export interface Curve {
  verify(hash: Hash, signature: string, address: Address): boolean
  isPoint(address: Address): boolean
}

const toBigInt = (bytes: Uint8Array): bigint => BigInt(`0x${toHex(bytes)}`)

export function isPrivateKey(key: Uint8Array): boolean {
  return key.length === KEY_BYTES && toBigInt(key) > 0n && toBigInt(key) < ORDER
}

export function generateKey(): Uint8Array {
  const key = crypto.getRandomValues(new Uint8Array(KEY_BYTES))
  return isPrivateKey(key) ? key : generateKey()
}

/** Reads a key file's content: 32 raw bytes, or hex, base64 or PEM text. An error never quotes the content. */
export function parseKey(content: Uint8Array): Uint8Array {
  const key = content.length === KEY_BYTES ? content : keyFromText(decodeText(content))
  if (!key)
    throw new UserError(
      `a key is 32 raw bytes, or their hex, base64 or PEM, but this is ${countOf(content.length, 'byte')}`,
    )
  if (!isPrivateKey(key)) throw new UserError('these 32 bytes are outside the range of secp256k1 private keys')
  return key
}

/** Any 32 bytes are some key, so a key cut short or a note opens as another account. Random bytes are never all text. */
export function keyWarning(content: Uint8Array): string | null {
  const text = content.length === KEY_BYTES ? decodeExactText(content) : null
  // Nearly any bytes are valid UTF-16, so there only ASCII counts as text. Each of its characters has one zero byte.
  const isUtf16 = content.includes(0) || content[0]! >= 0xfe
  const characters = text?.replace(/\0(?!\0)/g, '') ?? ''
  if (!(isUtf16 ? /^[ -~\s]{15,16}$/ : /^[\P{C}\s]+$/u).test(characters)) return null
  const guess = /^(0x)?[0-9a-f]+$/i.test(characters.trim())
    ? 'a hex key that was cut short'
    : 'a note, or a key that was cut short'
  return `These 32 bytes are all text, like ${guess}. They are read as a raw key, which is probably not the account you mean.`
}

function keyFromText(text: string): Uint8Array | null {
  if (isPem(text)) return keyFromPem(text)
  const bare = text.replace(/[\s"']/g, '')
  if (/^(0x)?[0-9a-f]{64}$/i.test(bare)) return fromHex(bare.slice(-64))
  return /^[\w+/-]{43}=?$/.test(bare) ? fromBase64(bare) : null
}

export function addressOf(key: Uint8Array): Address {
  return toBase64(Uint8Array.from(secp256k1().keyFromPrivate(key).getPublic(true, 'array')))
}

/** One hash and key always give one signature, unless `entropy` is mixed in (RFC 6979, section 3.6). */
export function sign(hash: Hash, key: Uint8Array, entropy?: Uint8Array): string {
  const options = { canonical: true, pers: entropy && toHex(entropy), persEnc: 'hex' }
  const { r, s } = secp256k1().sign(fromBase64(hash), secp256k1().keyFromPrivate(key), options)
  return toBase64(concat(Uint8Array.from(r.toArray('be', 32)), Uint8Array.from(s.toArray('be', 32))))
}

function publicKeyOf(address: Address): elliptic.ec.KeyPair | null {
  const bytes = fromBase64(address)
  try {
    const key = secp256k1().keyFromPublic(bytes)
    // elliptic reduces a coordinate past the field's prime, where libsecp256k1 refuses it.
    const canonical = toHex(bytes.subarray(1)) === key.getPublic(bytes.length === 33, 'hex').slice(2)
    return canonical && secp256k1().curve.validate(key.getPublic()) ? key : null
  } catch {
    return null
  }
}

export function isPoint(address: Address): boolean {
  return publicKeyOf(address) !== null
}

export function verify(hash: Hash, signature: string, address: Address): boolean {
  const bytes = fromBase64(signature)
  if (bytes.length !== 64) return false
  const [r, s] = [bytes.subarray(0, 32), bytes.subarray(32)]
  // elliptic would accept the mirrored, high S.
  if (toBigInt(s) > ORDER / 2n) return false
  return publicKeyOf(address)?.verify(fromBase64(hash), { r: toHex(r), s: toHex(s) }) ?? false
}

export const ellipticCurve: Curve = { verify, isPoint }

export interface TransferFields {
  to: Address
  amount: number
  nonce: number
  payload: string
  /** The genesis hash of a strict network. Leave it out on a classic one. */
  network?: Hash
}

export function signTransfer(
  { to, amount, nonce, payload, network }: TransferFields,
  key: Uint8Array,
  entropy?: Uint8Array,
): Transfer {
  const data: Transfer['data'] = { from: addressOf(key), to, type: TRANSFER, amount, payload, nonce }
  if (network !== undefined) data.network = network
  return { data, signature: sign(hashTransaction({ data }), key, entropy) }
}

export function signBlock(block: Block, key: Uint8Array): Block {
  return { ...block, signature: sign(hashBlock(block), key) }
}
