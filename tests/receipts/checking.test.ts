// The checker alone, on the receipts that are kept as fixtures. No node runs.
import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { checkReceipt } from '../../client/proofs/check-receipt'
import { parseReceipt, summarize, type Receipt } from '../../node/consensus/receipt/format'
import { describeReceipt } from '../../client/proofs/words'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal } from '../../node/protocol/refusal'
import type { Block, Genesis, Vote } from '../../node/protocol/types'
import { runs, spoilt } from '../fuzz/inputs'
import { alice, bob, Branch, carol, classicGenesis, finalityGenesis, members, poaGenesis } from '../support/chains'
import { powGenesis, signHash } from '../support/chains'
import { check, kept, KINDS, type Kind } from './scenes'

const samples = Object.fromEntries(KINDS.map((kind) => [kind, kept(kind)])) as Record<Kind, ReturnType<typeof kept>>

function refusalOf(receipt: unknown, genesis: Genesis) {
  try {
    check(receipt, genesis)
  } catch (error) {
    if (error instanceof Refusal) return error.message
    throw error
  }
  return 'accepted'
}

function edited(kind: Kind, edit: (receipt: Receipt) => unknown) {
  const receipt = structuredClone(samples[kind].receipt)
  edit(receipt)
  return refusalOf(receipt, samples[kind].genesis)
}

const placesIn = (value: unknown): string[][] =>
  typeof value === 'object' && value !== null
    ? Object.entries(value).flatMap(([key, inner]) => [[key], ...placesIn(inner).map((place) => [key, ...place])])
    : []

/** Values that are as like this one as can be. Undefined removes it. */
function neighboursOf(value: unknown): unknown[] {
  if (typeof value === 'number') return [value + 1, value - 1, String(value), undefined]
  if (typeof value === 'string')
    return [`${value.slice(0, 5)}${value[5] === 'A' ? 'B' : 'A'}${value.slice(6)}`, `${value} `, undefined]
  if (Array.isArray(value)) return [[...value, value.at(-1) ?? {}], undefined]
  return typeof value === 'object' && value !== null ? [{ ...value, paid: true }, undefined] : [!value, 0, undefined]
}

describe.each(KINDS)('a receipt of a network with %s', (kind) => {
  test('still verifies, and shows the payment', () => {
    const { receipt, genesis, payment, branch } = samples[kind]
    const block = branch.blocks.find(({ transactions }) => transactions.includes(payment))!
    expect(checkReceipt(receipt, genesis)).toMatchObject({
      hash: hashTransaction(payment),
      from: payment.data.from,
      to: bob.address,
      amount: 25,
      payload: 'Miete für März',
      timestamp: block.header.timestamp ?? null,
      depth: block.header.depth,
      blockHash: hashBlock(block),
    })
  })

  test('is refused if any one of its values is changed, added or removed', () => {
    const accepted = placesIn(samples[kind].receipt).flatMap((place) => {
      const holderIn = (receipt) => place.slice(0, -1).reduce((inner, key) => inner[key], receipt)
      const key = place.at(-1)!
      return neighboursOf(holderIn(samples[kind].receipt)[key]).flatMap((value) => {
        const outcome = edited(kind, (receipt) => {
          const holder = holderIn(receipt)
          if (value !== undefined) holder[key] = value
          else if (Array.isArray(holder)) holder.splice(Number(key), 1)
          else delete holder[key]
        })
        return outcome === 'accepted' ? [`${place.join('.')} = ${JSON.stringify(value)}`] : []
      })
    })
    // That one lists changes, so the altered claim is the true one.
    expect(accepted).toEqual(kind === 'finality' ? ['summary.final = false'] : [])
  })

  test("is refused under another network's genesis, also if it claims that network", () => {
    const others = {
      classic: { ...classicGenesis(), authorities: [carol.address] },
      authority: poaGenesis({ name: 'other' }),
      work: powGenesis({ name: 'other' }),
      finality: finalityGenesis({ name: 'other' }),
    }
    const { receipt } = samples[kind]
    for (const other of Object.values(others)) {
      expect(refusalOf(receipt, other)).toMatch(/^wrong-network: the receipt is for the network ".+, but the genesis/)
      const { networkId: network } = new Branch(other).rules
      const summary = { ...receipt.summary, networkName: other.header.payload ?? 'classic' }
      expect(refusalOf({ ...receipt, network, summary }, other)).not.toBe('accepted')
    }
  })

  test('is parsed or refused, and never shows anything else, however it is spoilt', () => {
    const { receipt, genesis } = samples[kind]
    const sound = check(receipt, genesis)
    const property = fc.property(spoilt(receipt), (text) => {
      let checked
      try {
        checked = check(parseReceipt(text), genesis)
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
        return void expect(error.message).toMatch(/^[^\p{Cc}\p{Cs}]{1,600}$/u)
      }
      expect(checked).toEqual(sound)
    })
    fc.assert(property, runs(200))
  })
})

test.each<[string, Kind, (receipt: Receipt) => unknown, RegExp]>([
  [
    'the shown amount',
    'authority',
    (r) => (r.summary.amount = 2500),
    /summary: "amount" is 2500, but the rest proves 25$/,
  ],
  ['the shown finality', 'authority', (r) => (r.summary.final = true), /summary: "final" is true/],
  [
    'the signed payee',
    'authority',
    (r) => (r.transaction.data.to = carol.address),
    /^bad-signature: transaction: the sender/,
  ],
  ['the time', 'authority', (r) => r.headers[0]!.header.timestamp!++, /^bad-signature: headers\[0\]: no authority/],
  ['the path', 'classic', (r) => r.path.reverse(), /^bad-merkle-root: path: .* block 4$/],
  ['a header in between', 'work', (r) => r.headers.splice(1, 1), /^unknown-parent: headers\[1\]/],
  [
    'a missing vote',
    'finality',
    (r) => r.changes[1]!.votes.shift(),
    /changes\[1\]: it has the votes of 3 authorities, and needs 4/,
  ],
  ['a change that is used again', 'finality', (r) => r.changes.push(r.changes[0]!), /changes\[2\]\.votes\[0\]/],
  ['a missing change', 'finality', (r) => r.changes.pop(), /^bad-signature: headers\[\d\]/],
  ['a change where there can be none', 'authority', (r) => r.changes.push({ votes: [] }), /never change/],
  ['a later version', 'work', (r) => Object.assign(r, { version: 3, more: 1 }), /version 3, and this ncoin reads 2/],
])('the refusal names %s', (_what, kind, edit, cause) => expect(edited(kind, edit)).toMatch(cause))

describe('a forger who holds some keys', () => {
  const signed = ({ header, signature }: Block) => ({ header, signature })

  /** The receipt of the reward of the first of these blocks, which claims finality as it is told to. */
  function forge(branch: Branch, blocks: Block[], final: boolean | null, changes: Block[][] = []): Receipt {
    const transaction = blocks[0]!.transactions[0]!
    const summary = summarize(transaction, blocks[0]!.header, {
      networkName: 'test',
      lastHash: hashBlock(blocks.at(-1)!),
      final,
    })
    const votes = changes.map((change) => ({ votes: change.map(signed) }))
    const network = branch.rules.networkId
    return {
      format: 'ncoin-receipt',
      version: 1,
      network,
      summary,
      transaction,
      path: [],
      headers: blocks.map(signed),
      changes: votes,
    }
  }

  test.each([
    ['one', 3],
    ['two', 1],
  ])('cannot show finality with %s of four, however many blocks they sign', (_count, skipSlots) => {
    const branch = new Branch(finalityGenesis())
    const blocks = branch.mineEmpty(30, { skipSlots }).slice(3)
    expect(check(forge(branch, blocks, false), branch.genesis).final).toBe(false)
    expect(refusalOf(forge(branch, blocks, true), branch.genesis)).toMatch(/"final" is true, but the rest proves false/)
  })

  test.each([
    [{ produced: 0 }, /^bad-finality: headers\[1\]: "produced" is 0/],
    [{ prevoted: 5 }, /^bad-finality: headers\[1\]: "prevoted" is 5/],
  ])('cannot count a vote twice, or claim prevotes: %o', (fields, cause) => {
    const branch = new Branch(finalityGenesis())
    const blocks = branch.mineEmpty(6, { skipSlots: 3 }).slice(4)
    Object.assign(blocks[1]!.header, fields)
    blocks[1]!.signature = signHash(hashBlock(blocks[1]!), members[0]!)
    expect(refusalOf(forge(branch, blocks, false), branch.genesis)).toMatch(cause)
  })

  test('cannot count the votes of headers whose "prevoted" shows that the network needed more', () => {
    const branch = new Branch(finalityGenesis())
    const blocks = branch.mineEmpty(12).slice(3)
    expect(check(forge(branch, blocks, true), branch.genesis).final).toBe(true)
    for (const [at, block] of blocks.entries()) {
      Object.assign(block.header, { prevoted: 0 }, at > 0 && { previousBlockHash: hashBlock(blocks[at - 1]!) })
      block.signature = signHash(hashBlock(block), members[(block.header.timestamp! / 1000) % 4]!)
    }
    expect(refusalOf(forge(branch, blocks, true), branch.genesis)).toMatch(/^bad-finality: .*"prevoted" is 0/)
  })

  test("cannot pass a change with one key's votes, or with votes for different changes", () => {
    const alone = new Branch(finalityGenesis())
    const votes = alone.mineEmpty(3, { skipSlots: 3, vote: `+${carol.address}` as Vote })
    expect(refusalOf(forge(alone, [alone.mine()], false, [votes]), alone.genesis)).toMatch(/votes of 1 authorities/)
    const split = new Branch(finalityGenesis())
    const mixed = [carol, carol, alice].map(({ address }) => split.mine([], { vote: `+${address}` }))
    expect(refusalOf(forge(split, [split.mine()], false, [mixed]), split.genesis)).toMatch(
      /votes\[2\]: its vote is not/,
    )
  })

  test('cannot sign out of turn, or raise a reward', () => {
    const branch = new Branch(poaGenesis())
    const block = branch.mineEmpty(2)[1]!
    const receipt = forge(branch, [block], null)
    expect(describeReceipt(check(receipt, branch.genesis)).unproven.join()).toContain('which network it is from')
    const outOfTurn = members.find(({ address }) => address !== block.transactions[0]!.data.to)!
    const other = { ...block, signature: signHash(hashBlock(block), outOfTurn) }
    expect(refusalOf(forge(branch, [other], null), branch.genesis)).toMatch(/^bad-signature: headers\[0\]/)
    receipt.transaction.data.amount = 1000
    expect(refusalOf(receipt, branch.genesis)).toMatch(/^bad-coinbase/)
  })

  test('cannot give other authorities in a genesis of the same hash', () => {
    const { receipt, genesis } = samples.authority
    expect(refusalOf(receipt, { ...genesis, authorities: [carol.address] })).toMatch(/authoritiesHash/)
  })
})

test.each<[Kind, string, RegExp[]]>([
  ['classic', '1 of 3 authorities signed its block or built on it.', [/fork/, /any time/, /mint/, /which network/]],
  ['authority', '3 of 3 authorities signed its block or built on it.', [/fork/, /exact time/]],
  [
    'finality',
    '4 keys signed its block or built on it. The receipt lists 2 changes of membership, so it cannot show that these were the authorities, or that the block is final. A new receipt of this transaction can.',
    [/on the chain, or ever was/, /had that much/, /left out. It shows 2/, /exact time/],
  ],
  [
    'work',
    'Its block and 4 blocks on top of it took about 80 hashes of work, at 4 zero bits a block.',
    [/about 80 hashes/, /had that much/, /time/],
  ],
])('a receipt of %s says who vouches for it, and what it does not prove', (kind, vouching, unproven) => {
  expect(describeReceipt(check(samples[kind].receipt, samples[kind].genesis))).toEqual({
    subject: 'a payment of 25 coins',
    vouching,
    unproven: unproven.map((line) => expect.stringMatching(line)),
  })
})

test('a final receipt says whose votes make it so, and what it does not prove', () => {
  const read = (name: string) => JSON.parse(readFileSync(`tests/fixtures/receipts/1-members/${name}.json`, 'utf8'))
  expect(describeReceipt(check(read('before.receipt'), read('genesis')))).toMatchObject({
    vouching: '4 of 4 authorities signed its block or built on it. Their votes make it final.',
    unproven: [/A third/, /left out. It shows none/, /exact time/].map((line) => expect.stringMatching(line)),
  })
})

describe('the file', () => {
  test('may be saved by any editor', () => {
    const { receipt } = samples.finality
    const text = `\ufeff${JSON.stringify(receipt, null, '\t').replaceAll('\n', '\r\n')}\r\n`
    const utf16 = Buffer.from(text, 'utf16le')
    for (const saved of [text, Buffer.from(text), utf16, Buffer.from(utf16).swap16(), JSON.stringify([receipt])])
      expect(parseReceipt(saved)).toEqual(receipt)
    expect(() => parseReceipt(Buffer.from(JSON.stringify(receipt), 'latin1'))).toThrow('it is not UTF-8 text')
  })

  test.each([
    ['a key', alice.key.toString('hex'), /^malformed: it is not JSON: there is a mistake on line 1, column 1$/],
    ['a genesis', JSON.stringify(poaGenesis()), /a genesis file, not a receipt/],
    ['a saved 404', '{"code":"not-found","detail":"It is pending."}', /an explorer's error.*It is pending/],
    ['too long', ' '.repeat(LIMITS.receiptBytes + 1), /^too-large: .*16,777,216 bytes/],
    ['too crowded', '['.repeat(LIMITS.receiptValues + 1), /^too-large: .*1,000,000 JSON values/],
  ])('is named if it is %s', (_what, content, cause) => expect(() => parseReceipt(content)).toThrow(cause))
})
