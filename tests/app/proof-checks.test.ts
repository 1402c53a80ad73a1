import { describe, expect, it } from 'vitest'
import { checkInclusion } from '../../client/proofs/proof-checks'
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
      transaction: {
        from: null,
        network: null,
        ...transaction.data,
        signature: transaction.signature ?? null,
        hash: hashTransaction(transaction),
        ...place,
      },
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
  checkInclusion(claim, proof).flatMap(({ passed, title }) => (passed ? [] : title))

describe.each([
  ['classic', classicGenesis()],
  ['authority', poaGenesis()],
  ['work', powGenesis()],
])('a proof under %s rules', (_, genesis) => {
  it.each([0, 2, 4])('passes at position %i', (position) => {
    expect(failures(honest(genesis, position))).toEqual([])
  })

  it.each<[string, (served: any) => unknown, RegExp]>([
    ['the amount on the page', (served) => served.transaction.amount++, /shows that data unchanged/],
    ['the time on the page', (served) => served.transaction.timestamp++, /header is the block/],
    ['the signed amount', (served) => served.proof.transaction.data.amount++, /hash is that of/],
    [
      'the signer',
      (served) => (served.proof.transaction.signature = signHash(served.transaction.hash, bob)),
      /sender’s key/,
    ],
    ['the path', (served) => served.proof.path.reverse(), /Merkle path/],
    ['the position', (served) => served.proof.position++, /Merkle path/],
    ['the header', (served) => (served.proof.header.payload = 'other'), /header is the block/],
    [
      'the header’s signer',
      (served) => (served.proof.blockSignature = signHash(served.transaction.blockHash, carol)),
      /signed that header/,
    ],
    ['the coinbase', (served) => served.proof.coinbase.transaction.data.amount++, /signed that header/],
    ['the shape', (served) => (served.proof = {}), /hash is that of/],
  ])('fails when %s is changed', (_, tamper, step) => {
    const served = honest(genesis)
    tamper(served)
    expect(failures(served)[0]).toMatch(step)
  })

  it.each<[string, object]>([
    ['signature', { signature: signHash(hashBlock(genesis), alice) }],
    ['time', { timestamp: 5 }],
    ['depth', { depth: 2 }],
    ['position', { position: 3 }],
    ['block', { blockHash: hashBlock(genesis) }],
    ['recipient', { to: carol.address }],
    ['kind', { record: true }],
  ])('names the %s when the page shows another', (field, change) => {
    const { proof, transaction, network } = honest(genesis)
    const failed = checkInclusion({ transaction: { ...transaction, ...change }, network }, proof).filter(
      (c) => !c.passed,
    )
    expect(failed.map(({ differences }) => differences.map((difference) => difference.field))).toEqual([[field]])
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
