// Under classic rules a mined transfer can be mined again, so gossip must tell a late copy from a second payment.
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, authorities, Branch, classicGenesis } from '../support/chains'
import { feed } from '../support/nodes'
import { dial, RawPeer, reaches, startMember } from '../support/peers'
import { until } from '../support/scratch'

const genesis = classicGenesis()

async function funded() {
  const branch = new Branch(genesis)
  branch.mineEmpty(5)
  const transfer = branch.transfer(authorities[0]!, alice, 10)
  const item = { type: 0, hash: hashTransaction(transfer) }
  return { branch, transfer, item, member: await startMember({ genesis, blocks: branch.blocks }) }
}

test("a plain peer's late inv or tx does not bring back a transfer that was just mined", async () => {
  const { branch, transfer, item, member } = await funded()
  const peer = await RawPeer.plain(member.port, branch.tipHash)
  await peer.send('inv', [item]).next('getdata')
  await peer
    .send('block', branch.mine([transfer]))
    .send('tx', transfer)
    .send('inv', [item])
    .flush()
  expect([member.node.chain.tip.hash, member.node.pool.size]).toEqual([branch.tipHash, 0])
  expect(peer.all('getdata')).toHaveLength(1)
})

test('a transfer that was mined since we announced it is not handed out', async () => {
  const { branch, transfer, item, member } = await funded()
  const peers = [await RawPeer.plain(member.port, branch.tipHash), await RawPeer.full(member)]
  await member.node.pool.submit(transfer)
  await feed(member.node, [branch.mine([transfer])])
  for (const peer of peers) {
    await peer.send('getdata', item).flush()
    expect(peer.all('tx')).toEqual([])
  }
})

test('a transfer mined long ago is taken from a plain peer at our tip, but not from one that is behind', async () => {
  const { branch, transfer } = await funded()
  const before = branch.tipHash
  branch.mine([transfer])
  const member = await startMember({ genesis, blocks: branch.blocks })
  await (await RawPeer.plain(member.port, before)).send('tx', transfer).flush()
  expect(member.node.pool.size).toBe(0)
  await (await RawPeer.plain(member.port, branch.tipHash)).send('tx', transfer).flush()
  expect(member.node.pool.size).toBe(1)
})

test("a full peer's transfer that crosses its block is not taken", async () => {
  const { branch, transfer, item, member } = await funded()
  const peer = await RawPeer.full(member)
  await peer.send('inv', [item]).next('getdata')
  await feed(member.node, [branch.mine([transfer])])
  await peer.send('tx', transfer).flush()
  expect(member.node.pool.size).toBe(0)
})

test('a node that was away does not bring back what was mined meanwhile', async () => {
  const { branch, transfer, member: away } = await funded()
  await away.node.pool.submit(transfer)
  branch.mine([transfer])
  const miner = await startMember({ genesis, blocks: branch.blocks })
  await dial(away, miner)
  await reaches(away, branch.tipHash)
  const next = branch.transfer(alice, 'bob', 1)
  await away.node.pool.submit(next)
  await until(() => miner.node.pool.get(hashTransaction(next)))
  expect(miner.node.pool.size).toBe(1)
})

test('a transfer that is posted again at once reaches the miner each time, over two hops', async () => {
  const { branch, transfer, member: miner } = await funded()
  const [middle, edge] = await Promise.all([0, 1].map(() => startMember({ genesis, discover: false })))
  await Promise.all([dial(middle!, miner), dial(edge!, middle!)])
  for (let round = 0; round < 3; round++) {
    await reaches(edge!, branch.tipHash)
    expect(await edge!.node.pool.submit(transfer)).toMatchObject({ isNew: true })
    await until(() => miner.node.pool.size === 1)
    await feed(miner.node, [branch.mine([transfer])])
  }
  await until(() => [miner, middle!, edge!].every(({ node }) => node.chain.tip.depth === 8 && node.pool.size === 0))
  expect(edge!.node.store.account(alice.address)!.value).toBe(30)
})
