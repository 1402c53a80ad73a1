import { expect, test } from 'vitest'
import { Health } from '../../node/health/health'
import { produceAt } from '../../node/miner/authority-miner'
import { hashBlock } from '../../node/protocol/hash'
import { authorities, Branch, classicGenesis, finalityGenesis, GENESIS_TIME, members } from '../support/chains'
import { poaGenesis, powGenesis, type Person } from '../support/chains'
import { keptLog } from '../support/logs'
import { feed } from '../support/nodes'
import { dial, RawPeer, reaches, startMember } from '../support/peers'
import { cleanUpLater, until } from '../support/scratch'

const HOUR = 3_600_000

async function watched(branch: Branch, { keys = [] as Person[], offset = 0, peers = [] as string[] } = {}) {
  const clock = { now: (branch.tip.header.timestamp ?? 0) + offset }
  const log = keptLog()
  const member = await startMember({ genesis: branch.genesis, blocks: branch.blocks, now: () => clock.now, log, peers })
  const health = new Health(
    member.node,
    member.network,
    keys.map(({ address }) => address),
  )
  cleanUpLater(() => health.subscription.unsubscribe())
  const codes = () => health.report().warnings.map(({ code }) => code)
  const produce = ({ address, key }: Person) =>
    produceAt({ node: member.node, producers: new Map([[address, key]]), payload: '' }, clock.now)
  return { ...member, clock, log, health, codes, produce }
}

function running(genesis = poaGenesis(), blocks = 12) {
  const branch = new Branch(genesis)
  branch.mineEmpty(blocks)
  return branch
}

test('overdue blocks mean "stopped" with a peer or with every key, and only "isolated" without', async () => {
  const [alone, owner, peer] = [
    await watched(running()),
    await watched(running(), { keys: authorities }),
    await watched(running()),
  ]
  expect([alone.codes(), owner.codes()]).toEqual([['isolated'], []])
  for (const { clock } of [alone, owner, peer]) clock.now += 10_000
  expect([alone.codes(), alone.health.report().away, owner.codes()]).toEqual([['isolated'], null, ['stopped']])
  await until(() => /no peer/.test(alone.log.warnings.join()))

  await dial(alone, peer)
  await until(() => alone.codes().join() === 'stopped')
  await until(
    () =>
      /has stopped.*block 12/.test(alone.log.warnings.join()) && /No longer true.*no peer/.test(alone.log.notes.join()),
  )
})

test('an authority is away after exactly three missed turns, and one that signs alone is a minority', async () => {
  const branch = running()
  const node = await watched(branch, { keys: authorities })
  const absent = branch.tip.transactions[0]!.data.to
  const step = async (people: Person[]) => {
    node.clock.now += 1000
    for (const person of people) await node.produce(person)
  }
  const others = authorities.filter(({ address }) => address !== absent)
  for (let slot = 0; slot < 9; slot++) await step(others)
  expect(node.codes()).toEqual([])
  await step(others)
  expect(node.health.report()).toMatchObject({
    away: [absent],
    warnings: [{ code: 'authority-away', detail: expect.stringContaining(absent) }],
  })
  for (let slot = 0; slot < 10; slot++) await step(others.slice(1))
  expect(node.codes()).toEqual(['minority', 'authority-away', 'authority-away'])
})

test('a chain that has just started blames nobody, and networks without slots are never overdue', async () => {
  const young = new Branch(poaGenesis())
  young.mine([], { timestamp: GENESIS_TIME + HOUR })
  expect((await watched(young, { keys: authorities, offset: 2000 })).codes()).toEqual([])
  expect((await watched(running(powGenesis(), 1), { offset: HOUR })).codes()).toEqual([])
  expect((await watched(running(classicGenesis(), 1), { offset: HOUR })).codes()).toEqual(['isolated'])
})

test('more than five rounds above the final block are "not-finalizing"', async () => {
  const branch = new Branch(finalityGenesis())
  branch.mineEmpty(20, { skipSlots: 1 })
  const node = await watched(branch, { keys: members })
  expect(node.codes()).not.toContain('not-finalizing')
  node.clock.now += 2000
  await feed(node.node, [branch.mine([], { skipSlots: 1 })])
  expect(node.codes()).toContain('not-finalizing')
})

test('two blocks of one key for one slot are evidence, and every switch is logged with its depth', async () => {
  const branch = running()
  const node = await watched(branch, { keys: authorities, offset: 1000 })
  const twin = branch.fork(11)
  twin.mineEmpty(2, { payload: 'from a second node' })
  await feed(node.node, twin.blocks.slice(11))
  const producer = branch.tip.transactions[0]!.data.to
  expect(node.health.report().warnings).toEqual([{ code: 'double-signed', detail: expect.stringContaining(producer) }])
  expect(node.node.chain.doubleSigning.evidence).toMatchObject([
    { producer, kind: 'same-slot', headers: [{ hash: branch.tipHash }, { hash: hashBlock(twin.blocks[11]!) }] },
  ])
  expect(node.log.notes).toContain('Switched to another branch, which replaced 1 block above depth 11')
})

test('an authority whose clock is an hour fast is warned, and produces again once that is corrected', async () => {
  const [fast, right] = [await watched(running(), { offset: HOUR }), await watched(running())]
  await dial(fast, right)
  await until(() => fast.codes().includes('clock-ahead'))
  expect(right.codes()).not.toContain('clock-ahead')
  const produce = async (node: typeof fast) => {
    for (const person of authorities) await node.produce(person)
  }
  await produce(fast)

  fast.clock.now -= HOUR
  expect(fast.codes()).not.toContain('clock-ahead')
  expect(fast.health.report().problems).toEqual([expect.stringMatching(/clock was ahead.*is right now/)])
  for (let slot = 0; slot < 2; slot++) {
    fast.clock.now = right.clock.now += 1000
    await produce(right)
  }
  await reaches(fast, right.node.chain.tip.hash)
  fast.clock.now = right.clock.now += 1000
  await produce(fast)
  expect([fast.node.chain.tip.depth, fast.health.report().problems]).toEqual([15, []])
})

test('a node that has just started is not ready until it has caught up, and a later claim changes nothing', async () => {
  const branch = running(poaGenesis(), 200)
  const source = await watched(branch)
  const fresh = await watched(branch.fork(0), { offset: HOUR, peers: [source.address] })
  const depthsWhenReady: number[] = []
  await until(() => fresh.health.report().problems.length === 0 && depthsWhenReady.push(fresh.node.chain.tip.depth))
  expect(depthsWhenReady).toEqual([200])
  await RawPeer.full(fresh, { hash: hashBlock(branch.mine()), depth: 9999 })
  expect(fresh.health.report().problems).toEqual([])
})
