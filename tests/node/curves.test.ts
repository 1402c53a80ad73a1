// Nodes on different machines must agree on every signature, or the network splits.
import { createHash } from 'node:crypto'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fastCurve, hasNativeCurve, webAssemblyCurve } from '../../node/inspection/native-curve'
import { person, signHash } from '../support/chains'
import { describeNeeding } from '../support/shared'
import secp256k1 from 'secp256k1'

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n
const PRIME = 2n ** 256n - 2n ** 32n - 977n
const wasm = webAssemblyCurve()

const bytesOf = (number: bigint) => Buffer.from(number.toString(16).padStart(64, '0'), 'hex')
const numberOf = (bytes: Buffer) => BigInt(`0x${bytes.toString('hex')}`)
const joined = (...parts: (Uint8Array | number[])[]) => Buffer.concat(parts.map((part) => Buffer.from(part)))
const base64 = (bytes: Buffer) => bytes.toString('base64')

function spellingsOf(bytes: Buffer) {
  const text = base64(bytes)
  return [text, bytes.toString('base64url'), ` ${text}\n`, `${text}=`, `${text}AA`, bytes.toString('hex'), '']
}

function formsOfKey(key: Buffer) {
  const whole = Buffer.from(secp256k1.publicKeyConvert(key, false))
  const [x, y] = [whole.subarray(1, 33), whole.subarray(33)]
  const prefixed = [0, 1, 2, 3, 4, 5, 6, 7, 8, 255].flatMap((prefix) => [joined([prefix], x), joined([prefix], x, y)])
  const offCurve = [joined([4], x, bytesOf(numberOf(y) + 1n)), joined([4], Buffer.alloc(64)), joined([0])]
  const pastPrime = [0n, 1n, 2n].map((more) => joined([2], bytesOf(PRIME + more)))
  const others = [x, joined(x, y), joined(key, [0]), joined([4], x, bytesOf(PRIME - numberOf(y)))]
  return [...spellingsOf(key), ...[...prefixed, ...offCurve, ...pastPrime, ...others].map(base64)]
}

function formsOfSignature(signature: Buffer) {
  const [r, s] = [signature.subarray(0, 32), signature.subarray(32)]
  const edges = [0n, 1n, ORDER / 2n, ORDER / 2n + 1n, ORDER - 1n, ORDER, ORDER + 1n, 2n ** 256n - 1n].map(bytesOf)
  const others = [
    joined(r, bytesOf(ORDER - numberOf(s))),
    joined(s, r),
    joined(signature, [0]),
    signature.subarray(1),
    Buffer.from(secp256k1.signatureExport(signature)),
    ...edges.flatMap((edge) => [joined(r, edge), joined(edge, s)]),
  ]
  return [...spellingsOf(signature), ...others.map(base64)]
}

describeNeeding('the native signature check', hasNativeCurve)('the WebAssembly check', () => {
  test('takes and refuses the same forms of a key, a signature and a hash as the native one', () => {
    const hashes = [createHash('sha256').update('text').digest(), ...[0n, ORDER, 2n ** 256n - 1n].map(bytesOf)]
    for (const [at, digest] of hashes.entries()) {
      const [signer, hash] = [person(at), base64(digest)]
      const signature = signHash(hash, signer)
      const keys = formsOfKey(Buffer.from(signer.address, 'base64'))
      const cases = [
        ...keys.map((key) => [hash, signature, key]),
        ...formsOfSignature(Buffer.from(signature, 'base64')).map((form) => [hash, form, signer.address]),
        ...[...spellingsOf(digest), base64(digest.subarray(1))].map((form) => [form, signature, signer.address]),
      ] as [string, string, string][]
      const taken = cases.filter((each) => fastCurve.verify(...each))
      expect(cases.filter((each) => wasm.verify(...each))).toEqual(taken)
      expect(keys.filter(wasm.isPoint)).toEqual(keys.filter(fastCurve.isPoint))
      expect(taken.length).toSatisfy((count) => count > 10 && count < cases.length / 2)
    }
  })

  test('agrees where S is at the very middle, or R is past the order', () => {
    const hash = createHash('sha256').update('edge').digest()
    for (const s of [1n, ORDER / 2n, ORDER / 2n + 1n, ORDER - 1n]) {
      // Any pair is some key's signature. With the ids 2 and 3, its point's x lies past the order.
      for (const id of [0, 1, 2, 3]) {
        const signature = joined(bytesOf(2n), bytesOf(s))
        const key = Buffer.from(secp256k1.ecdsaRecover(signature, id, hash))
        const check = [base64(hash), base64(signature), base64(key)] as const
        expect([fastCurve.verify(...check), wasm.verify(...check)]).toEqual([s <= ORDER / 2n, s <= ORDER / 2n])
      }
    }
  })

  test('agrees on random keys, and still works after thousands of refusals', () => {
    const keys = fc.tuple(fc.constantFrom(2, 3, 4), fc.uint8Array({ minLength: 32, maxLength: 32 }))
    fc.assert(
      fc.property(
        keys,
        ([prefix, x]) => wasm.isPoint(base64(joined([prefix], x))) === fastCurve.isPoint(base64(joined([prefix], x))),
      ),
      { numRuns: 5000 },
    )
    const [signer, hash] = [person(9), base64(bytesOf(9n))]
    expect(wasm.verify(hash, signHash(hash, signer), signer.address)).toBe(true)
  })
})
