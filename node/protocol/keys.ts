import elliptic from 'elliptic'
import { concat, fromBase64, toBase64, toHex } from './bytes'
import { hashBlock, hashTransaction } from './hash'
import { TRANSFER, type Address, type Block, type Hash, type Transfer } from './types'

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n
export const KEY_BYTES = 32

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
