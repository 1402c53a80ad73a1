import { expect, test } from 'vitest'
import { Cluster, finalDepthOf } from '../finality/cluster'
import { alice, bob, Branch, finalityGenesis, GENESIS_TIME, members } from '../support/chains'
import { startServer } from '../support/servers'
import { inSoak } from '../support/size'
import { healthOf, naiveMisses, restAtRandom, restingCluster } from './resting'

test('through splits, absences, votes and restarts, every payment becomes final, the network rests, and no warning is false', async () => {
  const runs = []
  for (const seed of process.env.SEED
    ? process.env.SEED.split(',').map(Number)
    : [1, 2, ...inSoak(3, 4, 5, 6, 7, 8, 9, 10, 11, 12)])
    runs.push(await restAtRandom(seed, 9))
  for (const figure of ['payments', 'changes', 'missed', 'warnings'])
    expect(
      runs.some((run) => run[figure] > 0),
      figure,
    ).toBe(true)
})

test('a payment is confirmed and final in the same slots as on a network that never rests', async () => {
  const lively = new Cluster()
  for (const person of members.slice(0, 4)) await lively.join(person)
  const took = []
  for (const cluster of [lively, await restingCluster(100)]) {
    const { node } = cluster.honest[0]!
    await cluster.slots(30, [cluster.honest])
    const [transfer, before] = [new Branch(cluster.genesis).transfer(alice, bob, 5), node.chain.tip.depth]
    for (const member of cluster.honest) await member.node.pool.submit(transfer)
    await cluster.slot([cluster.honest])
    expect(node.store.block(node.store.hashAt(before + 1)!).transactions[1]).toEqual(transfer)
    let slots = 0
    for (; finalDepthOf(cluster.honest[0]!) <= before; slots++) await cluster.slot([cluster.honest])
    took.push(slots)
  }
  expect(took).toEqual([5, 5])
})

test('a resting network is idle, and stopped once a transfer has waited three rounds or three heartbeats have failed', async () => {
  const cluster = await restingCluster(100)
  const [first, second] = cluster.honest
  await cluster.slots(150, [cluster.honest])
  expect(healthOf(first!)).toMatchObject({ codes: [], away: [], nextHeartbeatAt: GENESIS_TIME + 200_000 })
  await first!.node.pool.submit(new Branch(cluster.genesis).transfer(alice, bob, 5))
  // One that no block could hold says nothing.
  await second!.node.pool.submit(new Branch(cluster.genesis).transfer(alice, bob, 5, { nonce: 9 }))
  cluster.now += 12_000
  expect(healthOf(first!).codes).toEqual([])
  cluster.now += 2000
  expect(healthOf(first!)).toMatchObject({ codes: ['stopped'], nextHeartbeatAt: null })
  cluster.now = GENESIS_TIME + 399_000
  expect(healthOf(second!).codes).toEqual([])
  cluster.now += 6000
  expect(healthOf(second!).codes).toEqual(['stopped'])
})

test('late in a slot that is not due, a transfer is left to the next authority', async () => {
  const cluster = await restingCluster(100)
  await cluster.slots(20, [cluster.honest])
  const [owner] = cluster.honest
  await owner!.node.pool.submit(new Branch(cluster.genesis).transfer(alice, bob, 5))
  cluster.now += 900
  expect(await cluster.produce(owner!)).toBe(false)
  cluster.now += 3200
  expect(await cluster.produce(owner!)).toBe(true)
})

test('the API counts only due slots as missed, also after a restart, and says that the network is idle', async () => {
  const branch = new Branch(finalityGenesis({ idleInterval: 50_000 }))
  const mineAt = (slots: number[], transfers = []) =>
    slots.forEach((slot, at) => branch.mine(at ? [] : transfers, { timestamp: GENESIS_TIME + slot * 1000 }))
  mineAt([1, 2, 3, 50, 51, 53])
  mineAt([70, 72, 73, 74, 75, 76, 77, 100, 101, 102, 103], [branch.transfer(alice, bob, 1)])
  const options = { genesis: branch.genesis, now: () => GENESIS_TIME + 120_000 }
  const before = await startServer(options)
  await before.feed(branch.blocks)
  await before.close()
  const { client, node } = await startServer({ ...options, data: before.data })
  const missed = (await client.producers()).items.map(({ missedSlots }) => missedSlots)
  expect(missed).toEqual(
    members.slice(0, 4).map(({ address }) => naiveMisses(node, options.now()).total.get(address) ?? 0),
  )
  expect(missed).toEqual([1, 0, 0, 1])
  expect(await client.status()).toMatchObject({
    idle: true,
    nextHeartbeatAt: GENESIS_TIME + 150_000,
    network: { idleInterval: 50_000 },
  })
})
