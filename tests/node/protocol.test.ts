import { createHash } from 'node:crypto'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { fastCurve, webAssemblyCurve } from '../../node/inspection/native-curve'
import { encode, hashBlock, leadingZeroBits } from '../../node/protocol/hash'
import {
  accountUrlId,
  decodeWtf8,
  encodeWtf8,
  isAddress,
  parseAccount,
  parseAddress,
  parseHash,
} from '../../node/protocol/ids'
import { addressOf, ellipticCurve, sign } from '../../node/protocol/keys'
import { parseKey } from '../../node/protocol/key-text'
import { followMerklePath, merklePath, merkleRoot } from '../../node/protocol/merkle'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import { alice, Branch, person, poaGenesis, signHash } from '../support/chains'
import { spellings } from '../support/spellings'

const seeded = { seed: 1996, numRuns: 200 }
const base64 = (bytes) => Buffer.from(bytes).toString('base64')
const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length })
// Bytes that give many `+` and `/`, also at the edges.
const awkward = (length) =>
  fc.array(fc.constantFrom(0xfb, 0xef, 0xbe, 0xff, 0x12), { minLength: length, maxLength: length })
const anyText = fc
  .array(fc.oneof(fc.integer({ min: 0, max: 0xffff }), fc.integer({ min: 0xd7ff, max: 0xe000 })))
  .map((units) => String.fromCharCode(...units))

describe('ids', () => {
  test('an address is the base64 of 33 bytes that start with 2 or 3, and no other text is', () => {
    const isCanonical = (text) => {
      const decoded = Buffer.from(text, 'base64')
      return decoded.length === 33 && [2, 3].includes(decoded[0]!) && base64(decoded) === text
    }
    const { address } = alice
    const units = [...Array(384).keys(), 0xd800, 0xff21].map((unit) => String.fromCharCode(unit))
    for (let at = 0; at <= address.length; at++)
      for (const unit of ['', ...units]) {
        const text = address.slice(0, at) + unit + address.slice(at + 1)
        if (isAddress(text) !== isCanonical(text)) expect.fail(`Wrong for ${JSON.stringify(text)}`)
      }
    expect([address, [address], null].map(isAddress)).toEqual([true, false, false])
  })

  test('every spelling of a hash or an address names it', () => {
    const body = fc.oneof(bytes(32), awkward(32))
    fc.assert(
      fc.property(body, fc.constantFrom(2, 3), (body, parity) => {
        const [hash, address] = [base64(body), base64([parity, ...body])]
        for (const text of spellings(hash)) expect(parseHash(text), text).toBe(hash)
        expect(parseAddress(` ${hash} `)).toBeNull()
        for (const text of spellings(address))
          expect([parseAddress(text), parseHash(text)], text).toEqual([address, null])
      }),
      seeded,
    )
  })

  test('an id that is cut short, too long or in another case is not that id', () => {
    const hash = hashBlock(CLASSIC_GENESIS)
    expect(hash).toBe('ABg0cYVYGvmU+H66poTwN/l/bKRGNoWF9wO0FFEBj7w=')
    expect([hash.slice(1), `A${hash}`, hash.replace('7w', '7x'), '', '%ZZ'].map(parseHash)).toEqual([
      null,
      null,
      null,
      null,
      null,
    ])
    expect(parseHash(hash.replace('ABg', 'abg'))).toBe(hash.replace('ABg', 'abg'))
    expect(parseAddress(alice.address.slice(0, -1))).toBeNull()
  })

  test('any text is an account that its link names, lone surrogates included', () => {
    fc.assert(
      fc.property(anyText, (text) => {
        expect(decodeWtf8(encodeWtf8(text))).toBe(text)
        expect(parseAccount(accountUrlId(text))).toBe(text)
      }),
      seeded,
    )
    const hex = Buffer.from(alice.address, 'base64').toString('hex')
    expect([parseAccount(hex), parseAccount(accountUrlId(hex)), parseAccount('~not a link')]).toEqual([
      alice.address,
      hex,
      '~not a link',
    ])
  })
})

describe('keys', () => {
  test('elliptic and libsecp256k1 make the same addresses and signatures', () => {
    for (let n = 0; n < 20; n++) {
      const [signer, hash] = [person(n), base64(person(`hash ${n}`).key)]
      expect([addressOf(signer.key), sign(hash, signer.key)]).toEqual([signer.address, signHash(hash, signer)])
    }
  })

  test('their signatures are equal also where the nonce starts with a zero byte, as one in 256 does', () => {
    const hashes = Array.from({ length: 1500 }, (_, n) => createHash('sha256').update(String(n)).digest('base64'))
    expect(hashes.filter((hash) => sign(hash, alice.key) !== signHash(hash, alice))).toEqual([])
  })

  test('they agree on good, mirrored and damaged signatures, and on what is a point', () => {
    const hash = hashBlock(CLASSIC_GENESIS)
    const good = Buffer.from(signHash(hash, alice), 'base64')
    const order = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n
    const highS = (order - BigInt(`0x${good.toString('hex', 32)}`)).toString(16)
    const bad = [
      Buffer.concat([good.subarray(0, 32), Buffer.from(highS, 'hex')]),
      Buffer.alloc(64),
      Buffer.alloc(64, 255),
      good.subarray(1),
    ]
    for (const curve of [fastCurve, webAssemblyCurve(), ellipticCurve]) {
      expect(curve.verify(hash, base64(good), alice.address)).toBe(true)
      expect(bad.map((signature) => curve.verify(hash, base64(signature), alice.address))).toEqual([
        false,
        false,
        false,
        false,
      ])
      expect(curve.verify(hash, base64(good), 'bob')).toBe(false)
      // x = 1 is on the curve, and this is the field's prime + 1.
      expect(curve.isPoint(base64(Buffer.from(`02${'ff'.repeat(27)}fefffffc30`, 'hex')))).toBe(false)
    }
    fc.assert(
      fc.property(bytes(32), (x) => fastCurve.isPoint(base64([2, ...x])) === ellipticCurve.isPoint(base64([2, ...x]))),
      { ...seeded, numRuns: 60 },
    )
  })

  test('a key of the wrong size or range is refused without being quoted', () => {
    expect(() => parseKey(Buffer.from('my secret'))).toThrow(/^a key is 32 raw bytes.*9 bytes$/)
    expect(() => parseKey(Buffer.alloc(32))).toThrow(/outside the range/)
  })
})

test('the encoding sorts keys, and zero bits are counted across bytes', () => {
  expect(encode({ b: 'é\n', a: 1, 10: null, 9: 0 })).toBe('{"10":null,"9":0,"a":1,"b":"é\\n"}')
  expect([[0x80], [0x01], [0, 0x10]].map((start) => leadingZeroBits(base64([...start, 1])))).toEqual([0, 7, 11])
})

test.each(['classic', 'strict'] as const)('a %s path leads to the root from its own position and no other', (rules) => {
  const branch = new Branch(poaGenesis())
  const all = Array.from({ length: 9 }, () => branch.transfer(alice, alice, 1))
  for (let count = 1; count <= all.length; count++) {
    const transactions = all.slice(0, count)
    transactions.forEach((transaction, real) => {
      const path = merklePath(rules, transactions, real)
      const fitting = [...Array(count + 1).keys()].filter(
        (position) =>
          followMerklePath(rules, transaction, { position, count, path })?.root === merkleRoot(rules, transactions),
      )
      expect(fitting).toEqual([real])
    })
  }
})
