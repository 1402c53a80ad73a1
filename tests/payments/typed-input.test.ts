import { generateKeyPairSync } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { keyWarning, parseKey } from '../../node/protocol/key-text'
import { parseWholeNumber } from '../../node/support/numbers'
import { recipientWarning } from '../../client/payments/typed-input'
import { alice, person } from '../support/chains'

describe('a typed number', () => {
  test.each(['1000', ' 1,000 ', '1_000', '1 000', '1\u202f000', "1'000", '01000'])('%j is a thousand', (text) => {
    expect(parseWholeNumber(text)).toBe(1000)
  })

  test.each(['0,500', '00,500', '012,345', '1 000,500', '1,000_000', '1.000', '1,00', '1000,000', '1e3', '-1', ''])(
    '%j is refused',
    (text) => expect(parseWholeNumber(text)).toBeNull(),
  )
})

describe('a key file', () => {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'secp256k1' })
  const pem = (key, type, more = {}): string => key.export({ format: 'pem', type, ...more })

  test.each(['sec1', 'pkcs8'])('in PEM (%s) is read, however its lines end', (type) => {
    const text = pem(privateKey, type)
    const parameters = '-----BEGIN EC PARAMETERS-----\nBgUrgQQACg==\n-----END EC PARAMETERS-----\n'
    for (const saved of [text, parameters + text, text.replaceAll('\n', '\r\n'), text.replaceAll('\n', '')])
      expect(Buffer.from(parseKey(Buffer.from(saved))).toString('base64url')).toBe(
        privateKey.export({ format: 'jwk' }).d,
      )
  })

  test('in PEM that cannot serve is refused with the cause', () => {
    const encrypted = { cipher: 'aes-128-cbc', passphrase: 'secret' }
    const otherCurve = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey
    for (const [text, cause] of [
      [pem(privateKey, 'sec1', encrypted), /PEM key is encrypted/],
      [pem(privateKey, 'pkcs8', encrypted), /PEM key is encrypted/],
      [pem(publicKey, 'spki'), /PEM, but it holds no/],
      [pem(privateKey, 'sec1').repeat(2), /PEM, but it holds 2/],
      [pem(otherCurve, 'sec1'), /PEM.*secp256k1/],
      [pem(otherCurve, 'pkcs8'), /PEM.*secp256k1/],
    ] as const)
      expect(() => parseKey(Buffer.from(text))).toThrow(cause)
  })

  test('of 32 bytes of text gets a warning, and no real key does', () => {
    const hex = alice.key.toString('hex')
    expect(keyWarning(Buffer.from(hex.slice(0, 32)))).toMatch(/hex key that was cut short/)
    expect(keyWarning(Buffer.from(hex.slice(0, 16), 'utf16le'))).toMatch(/hex key that was cut short/)
    expect(keyWarning(Buffer.from('la clé est dans le tiroir, ici\n'))).toMatch(/a note/)
    const real = [Buffer.from(hex), ...Array.from({ length: 2000 }, (_, n) => person(n).key)]
    expect(real.filter(keyWarning)).toEqual([])
  })
})

test('a recipient gets a warning if it is no address, or one that the chain has never seen', () => {
  expect(recipientWarning(alice.address.slice(0, -1), 3)).toMatch(/not an address/)
  expect(recipientWarning(alice.address, 0)).toMatch(/never seen/)
  expect([recipientWarning(alice.address, 1), recipientWarning(alice.address)]).toEqual([null, null])
})
