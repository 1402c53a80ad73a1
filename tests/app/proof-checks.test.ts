import { describe, expect, it } from 'vitest'
import { checkProof } from '../../app/lib/proof-checks'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { merklePath } from '../../node/protocol/merkle'
import type { Genesis } from '../../node/protocol/types'
import {
  alice,
  authorities,
  bob,
  Branch,
  carol,
  classicGenesis,
  poaGenesis,
  powGenesis,
  signHash,
} from '../support/chains'

/** What an honest page and an honest server say of one transaction of a block of five. */
function honest(genesis: Genesis, position = 2): any {
  const branch = new Branch(genesis)
  const block = branch.mine([1, 2, 3, 4].map((amount) => branch.transfer(alice, bob, amount)))
  const { header, transactions, signature } = block
  const { rules = 'classic', consensus = 'poa', blockInterval = null, difficulty = null } = genesis.header
  const place = { blockHash: hashBlock(block), depth: 1, position, timestamp: header.timestamp ?? null }
  const transaction = transactions[position]!
  const pathOf = (at: number) => merklePath(rules, transactions, at)
  return JSON.parse(
    JSON.stringify({
      transaction: { from: null, network: null, ...transaction.data, hash: hashTransaction(transaction), ...place },
      network: {
        rules,
        consensus,
        blockInterval,
        difficulty,
        genesis: hashBlock(genesis),
        authorities: genesis.authorities,
      },
      proof: {
        ...{ header, position, count: 5, path: pathOf(position), blockSignature: signature, transaction },
        coinbase: { transaction: transactions[0], path: pathOf(0) },
      },
    }),
  )
}

const failures = ({ proof, ...claim }: any) =>
  checkProof(claim, proof).flatMap(({ passed, title }) => (passed ? [] : title))

describe.each([
  ['classic', classicGenesis()],
  ['authority', poaGenesis()],
  ['work', powGenesis()],
])('a proof under %s rules', (_, genesis) => {
  it.each([0, 2, 4])('passes at position %i', (position) => {
    expect(failures(honest(genesis, position))).toEqual([])
  })

  it.each<[string, (told: any) => unknown, RegExp]>([
    ['the amount on the page', (told) => told.transaction.amount++, /shows that data unchanged/],
    ['the time on the page', (told) => told.transaction.timestamp++, /header is the block/],
    ['the signed amount', (told) => told.proof.transaction.data.amount++, /hash is that of/],
    ['the signer', (told) => (told.proof.transaction.signature = signHash(told.transaction.hash, bob)), /sender’s key/],
    ['the path', (told) => told.proof.path.reverse(), /Merkle path/],
    ['the position', (told) => told.proof.position++, /Merkle path/],
    ['the header', (told) => (told.proof.header.payload = 'other'), /header is the block/],
    [
      'the header’s signer',
      (told) => (told.proof.blockSignature = signHash(told.transaction.blockHash, carol)),
      /signed that header/,
    ],
    ['the coinbase', (told) => told.proof.coinbase.transaction.data.amount++, /signed that header/],
    ['the shape', (told) => (told.proof = {}), /hash is that of/],
  ])('fails when %s is changed', (_, tamper, step) => {
    const told = honest(genesis)
    tamper(told)
    expect(failures(told)[0]).toMatch(step)
  })
})

it('fails for an authority out of its turn, a stranger, and too little work', () => {
  const [poa, classic, pow] = [poaGenesis(), classicGenesis(), powGenesis()].map((genesis) => honest(genesis))
  poa.network.authorities.push(poa.network.authorities.shift())
  classic.network.authorities = authorities.slice(1).map(({ address }) => address)
  pow.network.difficulty = 64
  expect([poa, classic, pow].map(failures)).toEqual([
    ['An authority signed that header'],
    ['An authority signed that header'],
    ['Its hash starts with at least 64 zero bits'],
  ])
})
