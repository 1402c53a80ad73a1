import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { signTransfer } from '../../node/protocol/keys'
import { standingOfRival, type RivalReport } from '../../client/payments/rival'
import type { Transfer } from '../../node/protocol/types'
import { alice, bob, carol } from '../support/chains'

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n
const fields = { to: carol.address, amount: 10, nonce: 5, payload: '', network: `${'A'.repeat(43)}=` }
const transfer = signTransfer(fields, alice.key)
const reportOf = (shown: Transfer, changes = {}): RivalReport => ({
  ...shown.data,
  hash: hashTransaction(shown),
  signature: shown.signature,
  status: 'confirmed',
  final: true,
  ...changes,
})
const other = (changes = {}, key = alice.key) => signTransfer({ ...fields, amount: 1, ...changes }, key)

function mirrored(signature: string) {
  const hex = Buffer.from(signature, 'base64').toString('hex')
  const s = (ORDER - BigInt(`0x${hex.slice(64)}`)).toString(16).padStart(64, '0')
  return Buffer.from(hex.slice(0, 64) + s, 'hex').toString('base64')
}

test.each([
  ['our own post', reportOf(transfer)],
  ['our post with its signature mirrored', reportOf(transfer, { signature: mirrored(transfer.signature) })],
  ['our post with its signature respelled', reportOf(transfer, { signature: transfer.signature.slice(0, -2) })],
  ['our post under another hash', reportOf(transfer, { hash: hashTransaction(other()) })],
  ['a transfer of another key', reportOf(other({}, bob.key), { from: alice.address })],
  ['a transfer with another nonce', reportOf(other({ nonce: 4 }), { nonce: 5 })],
  ['a transfer for another network', reportOf(other({ network: `${'Q'.repeat(43)}=` }))],
  ['a transfer for a classic network', reportOf(other({ network: undefined }))],
  ['a transfer without a signature', reportOf(other(), { signature: null })],
  ['a dropped transfer', reportOf(other(), { status: 'dropped' })],
  ['an orphaned transfer', reportOf(other(), { status: 'orphaned' })],
])('%s is no rival', (_, report) => {
  expect(standingOfRival({ transfer, hasFinality: true }, report)).toBe('none')
})

test.each([
  [{ status: 'pending' }, true, 'open'],
  [{ status: 'pending', final: null }, false, 'open'],
  [{ final: false }, true, 'open'],
  [{ final: null }, true, 'open'],
  [{ final: true }, true, 'settled'],
  [{ final: null }, false, 'settled'],
])('a rival with %o, where finality is %s, is %s', (state, hasFinality, standing) => {
  for (const rival of [other(), signTransfer(fields, alice.key, new Uint8Array(32).fill(1))])
    expect(standingOfRival({ transfer, hasFinality }, reportOf(rival, state))).toBe(standing)
})
