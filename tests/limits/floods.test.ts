import { expect, test } from 'vitest'
import { hashBlock } from '../../node/protocol/hash'
import type { Transfer } from '../../node/protocol/types'
import { auditOf } from '../support/audits'
import { alice, bob, Branch, person, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { openNode } from '../support/nodes'
import { startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { soakTest } from '../support/size'
import { CAPPED, expectWithinCap } from './capped'
import { head, rawClient } from './sockets'

const times = <Item>(length: number, make: (n: number) => Item) => Array.from({ length }, (_, n) => make(n))
const senders = times(51, (n) => person(`sender ${n}`))
const genesis = poaGenesis({ balances: [alice, ...senders].map(({ address }) => [address, 1_000_000]) })
const post = async (url: string, transfer: Transfer) =>
  (await ask(url, '/api/v1/transactions', { body: JSON.stringify(transfer) })).json
const fullAt = (limit: string) => ({ status: 429, code: 'pool-full', detail: expect.stringContaining(limit) })

// node/pool.test.ts has the same limits at lower values.
soakTest(
  'the pool holds 50,000 transfers within the memory cap, 1,000 of one sender, and still takes a newcomer',
  async () => {
    const branch = new Branch(genesis)
    const data = scratchFolder()
    const node = await openNode({ data, genesis })
    for (const sender of senders.slice(0, 50)) {
      // Each leaves a gap after every nonce.
      await Promise.all(times(1000, (n) => node.pool.submit(branch.transfer(sender, bob, 1, { nonce: 2 * n + 1 }))))
    }
    await node.close()

    const { url, client, stop } = await startNcoin(['-d', data], CAPPED)
    expect((await client.status()).pending).toBe(50_000)
    expect(await post(url, branch.transfer(senders[0]!, bob, 1, { nonce: 5000 }))).toMatchObject(fullAt('1,000'))
    expect(await post(url, branch.transfer(person('fresh'), person('fresh'), 0))).toHaveProperty('hash')
    for (const transfer of times(100, () => branch.transfer(senders[50]!, bob, 1))) await client.submit(transfer)
    const { hash } = await client.submit(branch.transfer(alice, bob, 1))
    expect(await client.pending({ limit: 1 })).toMatchObject({ total: 50_000, items: [{ hash }] })
    expectWithinCap(await stop())
  },
)

test('a flood from fresh keys displaces only itself, and a funded transfer is mined first', async () => {
  const branch = new Branch(genesis)
  const { node, url, client } = await startServer({ genesis, policy: { takesFreeNotes: true } })
  const fresh = (n: number) => branch.transfer(person(`fresh ${n}`), bob, 0)
  const flood = (source: number) =>
    Promise.allSettled(times(1000, (n) => node.pool.submit(fresh(source * 1000 + n), `client ${source}`)))
  await flood(0)
  expect(node.pool.size).toBe(1000)
  await expect(node.pool.submit(fresh(-1), 'client 0')).rejects.toThrow(/pool-full.*1,000/)
  for (let source = 1; source < 12; source++) await flood(source)
  expect(node.pool.size).toBe(10_000)

  const honest = branch.transfer(alice, bob, 1)
  await client.submit(honest)
  expect(await post(url, fresh(-2))).toHaveProperty('hash')
  expect((await node.pool.select(bob.address)).transfers[0]).toEqual(honest)
})

test('side blocks past their limit go oldest first, from the index too, but none that was canonical or is winning', async () => {
  const limit = 20_000
  const server = await startServer({ genesis, limits: { sideBlockBytes: limit } })
  const [replaced, main] = [new Branch(genesis), new Branch(genesis)]
  await server.feed([replaced.mine([], { payload: 'replaced' }), ...main.mineEmpty(60, { skipSlots: 1 })])
  const sides = times(200, (n) => main.fork(1).mine([], { payload: String(n).padStart(3) }))
  const fitting = Math.floor(limit / JSON.stringify(sides[0]).length)
  const kept = async () => {
    const answers = sides.map((block) => ask(server.url, `/api/v1/blocks/${encodeURIComponent(hashBlock(block))}`))
    return (await Promise.all(answers)).flatMap(({ status }, n) => (status === 200 ? [n] : []))
  }
  await server.feed(sides.slice(0, fitting))
  expect(await kept()).toEqual(times(fitting, (n) => n))
  await server.feed(sides.slice(fitting))
  const newest = await kept()
  expect(newest.length).toBeGreaterThan(fitting / 2)
  expect(newest.length).toBeLessThanOrEqual(fitting)
  expect(newest).toEqual(times(newest.length, (n) => 200 - newest.length + n))
  expect(await server.client.block(replaced.tipHash)).toMatchObject({ canonical: false })

  const winner = main.fork(1)
  for (const [at, block] of winner.mineEmpty(60, { skipSlots: 2 }).entries()) {
    await server.node.addBlocks([block], { fetchingToWin: true })
    await server.node.addBlocks([sides[at]!])
  }
  await server.indexer.catchUp()
  expect((await server.client.status()).index.hash).toBe(winner.tipHash)
  expect(await auditOf(server)).toEqual([])
})

test('a branch that was fetched to win and did not is spared only for a while', async () => {
  const node = await openNode({ genesis, limits: { sideBlockBytes: 5000, fetchedBranchMs: 1500 } })
  const [main, loser] = [new Branch(genesis), new Branch(genesis)]
  await node.addBlocks(main.mineEmpty(30))
  await node.addBlocks(loser.mineEmpty(20, { skipSlots: 1 }), { fetchingToWin: true })
  expect(node.store.chainRecord().sideBytes).toBeGreaterThan(5000)
  await until(async () => (await node.addBlocks([main.mine()]), !node.store.header(loser.tipHash)))
  expect(node.store.chainRecord().sideBytes).toBe(0)
})

test('an event stream that stops reading is dropped, and one that reads misses nothing', async () => {
  const branch = new Branch(genesis)
  const { node, url } = await startServer({ genesis, http: { eventStreams: 2 } })
  const reader = await rawClient(url, head('GET /api/v1/events'))
  await rawClient(url, head('GET /api/v1/events'), { reads: false })
  const hasRoom = async () => (await ask(url, '/api/v1/events', { method: 'HEAD' })).status === 200
  await until(async () => !(await hasRoom()))

  for (let round = 0; !(await hasRoom()); round++) {
    const transfers = times(50, () => branch.transfer(senders[round % 50]!, bob, 1, { payload: '\0'.repeat(1024) }))
    const { hash } = (await Promise.all(transfers.map((transfer) => node.pool.submit(transfer)))).at(-1)!
    await until(() => reader.text.includes(hash))
    expect(reader.text.split('event: pending').length - 1).toBe(50)
    reader.text = ''
  }
  expect(reader.socket.destroyed).toBe(false)
})
