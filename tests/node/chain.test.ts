import { Level } from 'level'
import { describe, expect, test } from 'vitest'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import { readGenesis } from '../../node/consensus/genesis'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import {
  alice,
  authorities,
  bob,
  Branch,
  carol,
  classicGenesis,
  GENESIS_TIME,
  poaGenesis,
  powGenesis,
} from '../support/chains'
import { accountsOf, feed, openNode } from '../support/nodes'
import { scratchFolder } from '../support/scratch'

async function start(genesis = poaGenesis(), options = {}) {
  const data = scratchFolder()
  return { data, branch: new Branch(genesis), node: await openNode({ genesis, data, ...options }) }
}
const verdict = async (node, block) =>
  (await node.addBlocks([block])).map(({ status, fault }) => fault?.code ?? status)[0]

describe('choosing a branch', () => {
  test('at equal depth the earlier slot wins, and then the lower hash, in either order of arrival', async () => {
    const root = new Branch(poaGenesis())
    const late = root.fork().mine([], { skipSlots: 1 })
    const early = ['a', 'b', 'c'].map((payload) => root.fork().mine([], { payload }))
    const lowest = early
      .map(hashBlock)
      .sort((a, b) => Buffer.compare(Buffer.from(a, 'base64'), Buffer.from(b, 'base64')))[0]
    for (const blocks of [
      [late, ...early],
      [...early.toReversed(), late],
    ]) {
      const { node } = await start()
      await feed(node, blocks)
      expect(node.chain.tip.hash).toBe(lowest)
    }
  })

  test('a branch that is invalid part-way leaves the tip, and its descendants are refused too', async () => {
    const { node, branch } = await start()
    const rival = branch.fork()
    await feed(node, [branch.mine([branch.transfer(alice, carol, 5)]), ...branch.mineEmpty(2)])
    const before = await accountsOf(node)
    rival.mine([], { skipSlots: 1 })
    rival.mine([rival.transfer(carol, bob, 5)])
    rival.mineEmpty(3)
    expect((await node.addBlocks(rival.blocks)).map(({ status }) => status)).toEqual(['side', 'refused'])
    expect(await verdict(node, rival.blocks[2])).toBe('insufficient-funds')
    expect([node.chain.tip.hash, await accountsOf(node)]).toEqual([branch.tipHash, before])
  })

  test('two branches that grow in turns are each judged on their own state', async () => {
    const { node, branch } = await start()
    const rival = branch.fork()
    await feed(node, branch.mineEmpty(3))
    await feed(node, [rival.mine([], { skipSlots: 9 })])
    await feed(node, [branch.mine([branch.transfer(alice, carol, 1_000_000)])])
    await feed(node, [rival.mine([rival.transfer(alice, bob, 1_000_000)]), ...rival.mineEmpty(3)])
    const accounts = await accountsOf(node)
    expect([node.chain.tip.hash, accounts[bob.address].value, accounts[carol.address]]).toEqual([
      rival.tipHash,
      2_000_000,
      undefined,
    ])
  })

  test('a checkpoint holds against a longer branch, and pulls the node back at start', async () => {
    const pinned = new Branch(poaGenesis())
    const longer = pinned.fork()
    pinned.mineEmpty(3)
    longer.mineEmpty(6, { payload: 'longer' })
    const checkpoint = hashBlock(pinned.blocks[1]!)
    for (const blocks of [
      [...pinned.blocks, ...longer.blocks],
      [...longer.blocks, ...pinned.blocks],
    ]) {
      const { node } = await start(poaGenesis(), { checkpoint })
      await feed(node, blocks)
      expect(node.chain.tip.hash).toBe(pinned.tipHash)
    }
    const { node, data } = await start()
    await feed(node, [...pinned.blocks, ...longer.blocks])
    expect(node.chain.tip.hash).toBe(longer.tipHash)
    await node.close()
    expect((await openNode({ data, checkpoint })).chain.tip.hash).toBe(pinned.tipHash)
  })
})

describe('refusing a block', () => {
  test('a bad signature or body does not spoil the hash for the good block', async () => {
    const { node, branch } = await start()
    const good = branch.mine([branch.transfer(alice, bob, 1), branch.transfer(bob, alice, 1)])
    const [coinbase, first, second] = good.transactions
    expect(await verdict(node, { ...good, signature: first!.signature })).toBe('bad-signature')
    expect(
      await verdict(node, { ...good, transactions: [coinbase, { ...first, signature: second!.signature }, second] }),
    ).toBe('bad-signature')
    expect(await verdict(node, { ...good, transactions: [coinbase, first] })).toBe('bad-merkle-root')
    expect([await verdict(node, good), await verdict(node, good)]).toEqual(['canonical', 'known'])
  })

  test('the first transfer that fails gives the code', async () => {
    const { node, branch } = await start()
    const unfunded = branch.transfer(carol, bob, 1)
    const forged = { ...branch.transfer(alice, bob, 1), signature: unfunded.signature }
    expect(await verdict(node, branch.fork(0).mine([unfunded, forged]))).toBe('insufficient-funds')
    expect(await verdict(node, branch.fork(0).mine([forged, unfunded]))).toBe('bad-signature')
    expect(await verdict(node, branch.fork(0).mine([branch.transfer(bob, alice, 1, { network: undefined })]))).toBe(
      'wrong-network',
    )
  })

  test('a block waits for its parent and for its time', async () => {
    let now = GENESIS_TIME + 1999
    const { node, branch } = await start(poaGenesis(), { now: () => now })
    const [first, second] = branch.mineEmpty(2)
    expect(await node.addBlocks([second!])).toMatchObject([{ status: 'unknown-parent', parent: hashBlock(first!) }])
    expect(await node.addBlocks([first!, second!])).toMatchObject([{ status: 'canonical' }, { status: 'early' }])
    now++
    expect(await verdict(node, second)).toBe('canonical')
  })

  test('5,000 transactions fit in a block, and one more does not', async () => {
    const { node, branch } = await start()
    const transfers = Array.from({ length: 5000 }, () => branch.transfer(alice, bob, 1))
    expect(await verdict(node, branch.fork(0).mine(transfers))).toBe('too-large')
    expect(await verdict(node, branch.mine(transfers.slice(0, -1)))).toBe('canonical')
  })

  test('under proof of work, time may stand still but not go back', async () => {
    const { node, branch } = await start(powGenesis())
    expect(await verdict(node, branch.fork().mine([], { timestamp: GENESIS_TIME - 1 }))).toBe('bad-timestamp')
    expect(await verdict(node, branch.mine([], { timestamp: GENESIS_TIME }))).toBe('canonical')
  })

  test('a classic block that repeats its last transfer under the same hash is refused, and the good one is taken', async () => {
    const { node, branch } = await start(classicGenesis())
    const good = branch.mine([branch.transfer(authorities[0]!, bob, 1), branch.transfer(authorities[0]!, bob, 2)])
    expect(await verdict(node, { ...good, transactions: [...good.transactions, good.transactions[2]] })).toBe(
      'bad-merkle-root',
    )
    expect(node.chain.haltReason).toMatch(/cannot follow the chain past depth 0/)
    expect([await verdict(node, good), node.chain.haltReason]).toEqual(['canonical', null])
  })

  test('a classic block whose signatures a relay has padded is stored without the padding', async () => {
    const { node, branch } = await start(classicGenesis())
    const block = branch.mine([branch.transfer(authorities[0]!, bob, 1)])
    const padded = structuredClone(block)
    for (const signed of [padded, padded.transactions[1]!]) signed.signature = ' '.repeat(1e6) + signed.signature
    await feed(node, [padded])
    expect(node.store.block(branch.tipHash)).toEqual(block)
  })

  test('classic minting stops at overflow, and the node says so after a restart too', async () => {
    const { node, branch, data } = await start(classicGenesis())
    const doublings = Array.from({ length: 47 }, (_, n) =>
      branch.transfer(authorities[0]!, authorities[0]!, 100 * 2 ** n),
    )
    await feed(node, [branch.mine(doublings.slice(0, 46))])
    expect(await verdict(node, branch.mine(doublings.slice(46)))).toBe('overflow')
    await node.close()
    expect((await openNode({ data })).chain.haltReason).toMatch(/past depth 1.*2\^53/)
  })
})

describe('the store', () => {
  test("keeps the original's four keys", async () => {
    const { node, branch, data } = await start()
    const transfer = branch.transfer(alice, carol, 7)
    await feed(node, [branch.mine([transfer]), ...branch.mineEmpty(256)])
    await node.close()
    const db = new Level<string, any>(data, { valueEncoding: 'json' })
    expect(
      await db.getMany([`b-${hashBlock(branch.blocks[0]!)}`, `t-${hashTransaction(transfer)}`, 'lastBlock']),
    ).toEqual([branch.blocks[0], transfer, branch.tip])
    expect((await db.get(`state-${hashBlock(branch.blocks[255]!)}`))[carol.address]).toBe('{"nonce":0,"value":7}')
    expect(await db.get(`state-${branch.tipHash}`)).toBeUndefined()
    await db.close()
  })

  test('tells classic networks apart by their authorities', async () => {
    const { node, data } = await start(classicGenesis())
    await node.close()
    await expect(openNode({ data, genesis: CLASSIC_GENESIS })).rejects.toThrow(/does not match the data folder/)
  })

  test.each([
    ['authorities that its hash does not cover', (genesis) => genesis.authorities.reverse(), /authoritiesHash/],
    ['an altered balance', (genesis) => genesis.transactions[0].data.amount++, /bad-merkle-root/],
    ['too many coins', (genesis) => (genesis.transactions[0].data.amount = 2 ** 52), /overflow/],
    ['an unknown key', (genesis) => (genesis.header.fee = 1), /unknown key "fee"/],
  ])('takes no genesis with %s', (_what, alter, message) => {
    const genesis = poaGenesis()
    alter(genesis)
    expect(() => readGenesis(genesis)).toThrow(message)
  })
})
