// Why a busy network could lose slots or leave its blocks empty. tests/bench/slots.ts measures the outcome.
import { setImmediate } from 'node:timers/promises'
import { afterEach, expect, test, vi } from 'vitest'
import { startMiner } from '../../node/miner/miner'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import * as waiting from '../../node/support/pause'
import { alice, authorities, bob, Branch, GENESIS_TIME, person, poaGenesis } from '../support/chains'
import { feed } from '../support/nodes'
import { dial, RawPeer, reaches, startMember, startRelay, type Member } from '../support/peers'
import { cleanUpLater, scratchFolder, until } from '../support/scratch'

const genesis = poaGenesis()
const payments = (branch: Branch, count: number) => Array.from({ length: count }, () => branch.transfer(alice, bob, 1))
const submitAll = ({ node }: Member, transfers: object[]) => Promise.all(transfers.map((one) => node.pool.submit(one)))

afterEach(() => void vi.restoreAllMocks())

test("a peer's tip is heard while its transfers wait for the disk, and they do get there", async () => {
  const [branch, data] = [new Branch(genesis), scratchFolder()]
  const member = await startMember({ genesis, data })
  const peer = await RawPeer.full(member)
  const { store } = member.node
  const write = store.write.bind(store)
  let release = () => {}
  const disk = new Promise<void>((resolve) => (release = resolve))
  const writes = vi.spyOn(store, 'write').mockImplementation((...values) => disk.then(() => write(...values)))

  peer.send('tx', branch.transfer(alice, bob, 1)).send('tip', { hash: hashBlock(branch.mine()), depth: 1 })
  await until(() => peer.all('getdata').length > 0 && writes.mock.calls.length > 0, 'the request', 20_000).finally(
    release,
  )
  await member.stop()
  expect((await startMember({ data })).node.pool.size).toBe(1)
})

test('the miner gets its turn in the middle of a burst of transfers', async () => {
  const member = await startMember({ genesis })
  const burst = submitAll(member, payments(new Branch(genesis), 1000))
  await setImmediate()
  expect((await member.node.pool.select(alice.address)).transfers.length).toBeLessThan(1000)
  await burst
  expect(member.node.pool.size).toBe(1000)
})

test("of a peer's new block, only the signatures that the pool has not checked are checked", async () => {
  const branch = new Branch(genesis)
  const member = await startMember({ genesis })
  const transfers = payments(branch, 10)
  await submitAll(member, transfers.slice(0, 8))

  for (const at of [3, 9]) {
    const forged = transfers.with(at, { ...transfers[at]!, signature: transfers[0]!.signature })
    await (await RawPeer.full(member)).send('block', branch.fork(0).mine(forged)).closed()
    expect(member.reasons.at(-1)).toContain(`bad-signature: transaction ${at + 1}:`)
  }
  const verify = vi.spyOn(member.node.rules.curve, 'verify')
  ;(await RawPeer.full(member)).send('block', branch.mine(transfers))
  await reaches(member, branch.tipHash)
  // The header's, and those of the two transfers that are new.
  expect(verify).toHaveBeenCalledTimes(3)
})

test('a signature stays checked when its block is mined and replaced, and no other signature does', async () => {
  const branch = new Branch(genesis)
  const rival = branch.fork()
  const member = await startMember({ genesis })
  const { pool } = member.node
  const transfers = payments(branch, 3)
  const [first, second, unseen] = transfers
  const verdicts = () => [
    pool.hasChecked(hashTransaction(first!), first!.signature),
    pool.hasChecked(hashTransaction(first!), second!.signature),
    pool.hasChecked(hashTransaction(unseen!), unseen!.signature),
  ]
  await submitAll(member, [first!, second!])

  await feed(member.node, [branch.mine(transfers)])
  expect([pool.size, verdicts()]).toEqual([0, [true, false, false]])
  await feed(member.node, [rival.mine([], { skipSlots: 1 }), rival.mine()])
  expect([pool.size, verdicts()]).toEqual([3, [true, false, false]])
})

test.each([
  ['builds on it when it comes', true],
  ['gives up in the middle of its slot', false],
])('an authority that has heard of the block before its own waits, and %s', async (_, doesCome) => {
  const branch = new Branch(genesis)
  const late = branch.mine()
  let now = GENESIS_TIME + 2000
  const member = await startMember({ genesis, now: () => now })
  const peer = await RawPeer.full(member, { hash: branch.tipHash, depth: 1 })
  const expectsBlock = vi.fn(() => member.network.sync.expectsBlock())
  const miner = startMiner(member.node, { keys: authorities.map(({ key }) => key), expectsBlock, noNewerBlocks: true })
  cleanUpLater(() => miner.stop())
  await until(() => expectsBlock.mock.calls.length > 2 || member.node.chain.tip.depth > 0)
  expect(member.node.chain.tip.depth).toBe(0)

  if (doesCome) peer.send('block', late)
  else now += 500
  await until(() => member.node.chain.tip.timestamp === now)
  expect(member.node.chain.tip.depth).toBe(doesCome ? 2 : 1)
})

test('an authority that was catching up when its slot began still fills it', async () => {
  const { node } = await startMember({ genesis })
  // The clock moves only by what the miner sleeps, so a busy machine changes nothing.
  const sleeps = vi.spyOn(waiting, 'pause')
  const slept = () => sleeps.mock.calls.reduce((sum, [ms]) => sum + ms, 0)
  const now = () => GENESIS_TIME + 2000 + slept()
  const keys = authorities.map(({ key }) => key)
  const miner = startMiner(Object.assign(Object.create(node), { now }), {
    keys,
    noNewerBlocks: true,
    isPaused: () => slept() === 0,
  })
  cleanUpLater(() => miner.stop())
  await until(() => node.chain.tip.depth > 0)
  await miner.stop()
  expect(node.store.block(node.store.hashAt(1)!).header.timestamp).toBeLessThan(GENESIS_TIME + 3000)
})

test('a backlog that is larger than the announcements we keep arrives whole, with no reminder', async () => {
  const holder = await startMember({ genesis, limits: { announcedTransfers: 70 } })
  await submitAll(holder, payments(new Branch(genesis), 200))
  const member = await startMember({ genesis, limits: { peerAnnouncements: 30 } })
  await dial(member, holder)
  await until(() => member.node.pool.size === 200, 'the backlog', 20_000)
})

test('transfers that found no room are fetched again after a block has made some, and no sooner', async () => {
  const branch = new Branch(genesis)
  const member = await startMember({ genesis, limits: { poolFreeTransfers: 5, peerAnnouncements: 8 } })
  const holder = await startMember({ genesis })
  const keys = Array.from({ length: 20 }, (_, n) => person(`fresh ${n}`))
  await submitAll(
    holder,
    keys.map((key) => branch.transfer(key, key, 0)),
  )
  const relay = await startRelay(member.port)
  await dial(holder, relay)
  for (let round = 0; round < 4; round++) {
    await until(() => member.node.pool.size === 5, 'the next five', 20_000)
    await feed(member.node, [branch.mine((await member.node.pool.select(alice.address)).transfers)])
  }
  await until(() => holder.node.pool.size === 0)
  expect(relay.heard.filter(({ type }) => type === 'getpool').length).toBeLessThanOrEqual(8)
})
