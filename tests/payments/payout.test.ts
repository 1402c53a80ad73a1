import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { Client, payOut, type Payment, type PayoutOptions } from '../../library/browser'
import { hexId } from '../../node/protocol/ids'
import { seededRandom } from '../bench/chains'
import { alice, authorities, bob, Branch, classicGenesis, finalityGenesis, person, poaGenesis } from '../support/chains'
import { onPosts, startFaultyProxy } from '../support/faulty-proxy'
import { startServer, type ServerOptions } from '../support/servers'

const ordersOf = (count: number) =>
  Array.from({ length: count }, (_, n) => ({ to: person(`payee ${n}`).address, amount: n + 1 }))
const statuses = (payments: Payment[]) => payments.map(({ status, transfer }) => `${transfer.data.nonce} ${status}`)

async function start(genesis = poaGenesis(), options: ServerOptions = {}) {
  const server = await startServer({ genesis, ...options })
  const proxy = await startFaultyProxy(server.url)
  const branch = new Branch(genesis)
  const payer = genesis.transactions.length > 0 ? alice : authorities[0]!
  const mine = async () => server.feed([branch.mine((await server.node.pool.select(payer.address)).transfers)])
  await mine()
  const disk = { saved: undefined as Payment[] | undefined }
  const save = (payments: Payment[]) => void (disk.saved = JSON.parse(JSON.stringify(payments)))
  const client = new Client(proxy.url, { headers: { 'x-forwarded-for': '203.0.113.7' } })
  const run = (orders, more: PayoutOptions = {}) =>
    payOut(client, orders, payer.key, { pollMs: 5, saved: disk.saved, onChange: save, ...more })
  return {
    ...{ server, proxy, branch, mine, disk, save, run },
    /** Runs while blocks are produced. */
    async runMining(...args: Parameters<typeof run>) {
      let isRunning = true
      const running = run(...args).finally(() => (isRunning = false))
      running.catch(() => {})
      for (; isRunning; await setTimeout(20)) await mine()
      return running
    },
    balancesOf: async (orders) =>
      (await server.client.balances(orders.map(({ to }) => to))).items.map((item: any) => item.balance),
  }
}

describe.each([
  ['strict', poaGenesis],
  ['classic', classicGenesis],
])('under %s rules', (name, genesis) => {
  test('a payout that is killed at any save, before or after it, and loses answers, pays nobody twice', async () => {
    const { proxy, mine, disk, save, run, runMining, balancesOf } = await start(genesis())
    const random = seededRandom(16)
    proxy.decide = ({ method }) => (method === 'POST' && random(2) === 0 ? { lose: 'answer' } : undefined)
    for (let death = 0; death < 6; death++) {
      const orders = [0, 1, 2].map((n) => ({ to: person(`${death} ${n}`).address, amount: 3 }))
      let saves = 0
      disk.saved = undefined
      const onChange = (payments) => {
        const dies = saves++ === death >> 1
        if (!dies || death % 2 === 1) save(payments)
        if (dies) throw new Error('killed')
      }
      await expect(runMining(orders, { onChange })).rejects.toThrow('killed')
      // Killed between the first save and the post. A classic network would mine a second post again, so none is made.
      const isInDoubt = name === 'classic' && death === 1
      const payments = await (isInDoubt ? run(orders, { patienceMs: 0 }) : runMining(orders))
      await mine()
      expect(payments.map(({ status }) => status)).toEqual(orders.map(() => (isInDoubt ? 'unknown' : 'confirmed')))
      expect(await balancesOf(orders), `death ${death}`).toEqual(orders.map(() => (isInDoubt ? 0 : 3)))
    }
  })
})

test('a long list goes in few requests, never more than half the room in the pool at once, through a rate limit', async () => {
  const { server, proxy, runMining, balancesOf } = await start(poaGenesis(), {
    http: { rateLimit: 40, trustProxy: true },
  })
  const orders = ordersOf(520)
  let lookups = 0
  proxy.decide = ({ path }) => void (lookups += Number(/transactions\/[\w-]{43}/.test(path)))
  let mostPending = 0
  server.node.pool.events$.subscribe(() => (mostPending = Math.max(mostPending, server.node.pool.size)))
  const payments = await runMining(orders, { pollMs: 200 })
  expect(statuses(payments)).toEqual(orders.map((_, at) => `${at + 1} confirmed`))
  expect(await balancesOf(orders)).toEqual(orders.map(({ amount }) => amount))
  expect(mostPending).toBe(500)
  const sizes = [...new Set(proxy.posts.map(({ body }) => body))].map((body) => JSON.parse(body).length)
  // If the block is indexed in the middle of a look, only the first payment is seen confirmed, which makes room for one.
  expect(['500 20', '500 1 19']).toContain(sizes.join(' '))
  expect(lookups).toBeLessThan(20)
})

test('an order that loses its nonce gets another, and is never reported as failed', async () => {
  const { server, proxy, branch, runMining, balancesOf } = await start()
  const [orders, seen] = [ordersOf(3), new Set<string>()]
  proxy.decide = ({ method }) =>
    method === 'POST' ? { holdRequest: server.client.submit(branch.transfer(alice, bob, 1, { nonce: 1 })) } : undefined
  const payments = await runMining(orders, { onChange: (all) => all.forEach(({ status }) => seen.add(status)) })
  expect(statuses(payments)).toEqual(['4 confirmed', '2 confirmed', '3 confirmed'])
  expect([await balancesOf(orders), seen.has('failed')]).toEqual([[1, 2, 3], false])
})

test('an order whose post may have arrived is not signed again when a rival takes its nonce', async () => {
  const { server, proxy, branch, run, runMining, balancesOf } = await start()
  const orders = ordersOf(2)
  proxy.decide = onPosts({ lose: 'request' })
  expect(statuses(await run(orders, { patienceMs: 0 }))).toEqual(['1 unknown', '2 unknown'])
  await server.client.submit(branch.transfer(alice, bob, 1))
  expect(await runMining(orders)).toMatchObject([{ status: 'failed', code: 'bad-nonce' }, { status: 'confirmed' }])
  expect(await balancesOf(orders)).toEqual([0, 2])
})

test('two runs of one list that start together do not both pay', async () => {
  const { proxy, run, mine, balancesOf } = await start()
  const orders = ordersOf(2)
  let release
  const bothPost = new Promise((resolve) => (release = resolve))
  proxy.decide = ({ method }) =>
    method === 'POST' ? (proxy.posts.length > 1 && release(), { holdRequest: bothPost }) : undefined
  const runs = await Promise.all([0, 1].map(() => run(orders, { until: 'pending' })))
  await mine()
  expect(
    runs
      .flat()
      .map(({ code }) => String(code))
      .sort(),
  ).toEqual(['duplicate', 'duplicate', 'null', 'null'])
  expect(await balancesOf(orders)).toEqual([1, 2])
})

test('a refusal that leaves a gap stalls the order, and it goes through once the coins are there', async () => {
  const { server, branch, disk, save, run, runMining, balancesOf } = await start()
  const orders = ordersOf(2).map((order, at) => ({ ...order, amount: [500_000, 1][at]! }))
  await server.client.submit(branch.transfer(alice, bob, 600_000))
  const stop = new AbortController()
  const onChange = (all) => (save(all), all[1].waitingForNonce && stop.abort())
  expect(await run(orders, { onChange, signal: stop.signal })).toMatchObject([
    { status: 'stalled', detail: expect.stringContaining('pending transfers spend 600000') },
    { status: 'pending', waitingForNonce: 2 },
  ])
  await server.feed([branch.mine([branch.transfer(bob, alice, 200_000)])])
  expect(statuses(await runMining(orders))).toEqual(['2 confirmed', '3 confirmed'])
  expect([await balancesOf(orders), disk.saved!.length]).toEqual([[500_000, 1], 2])
})

test('a later run notices a fork, and with finality it waits until every payment is final', async () => {
  const { server, branch, run, runMining, balancesOf } = await start(finalityGenesis())
  const [orders, rival] = [ordersOf(2), branch.fork()]
  await run(orders, { until: 'pending' })
  await server.feed([branch.mine((await server.node.pool.select(alice.address)).transfers)])
  expect(statuses(await run(orders))).toEqual(['1 confirmed', '2 confirmed'])
  await server.feed(rival.mineEmpty(2, { payload: 'rival' }))
  expect(statuses(await run(orders, { until: 'pending' }))).toEqual(['1 pending', '2 pending'])
  Object.assign(branch, rival)
  expect(await runMining(orders, { until: 'final' })).toMatchObject([{ final: true }, { final: true }])
  expect(await balancesOf(orders)).toEqual([1, 2])
})

test('a bad or changed list is refused by its order before anything is sent', async () => {
  const { proxy, disk, run } = await start()
  const [first, second] = ordersOf(2).map((order, at) => ({ ...order, id: `w${at}` }))
  for (const [changes, cause] of [
    [{ id: 'w0' }, /"w0": another order has this id/],
    [{ to: 'bob' }, /"w1": the recipient "bob" is not an address/],
    [{ amount: 1.5 }, /"w1": the amount/],
    [{ payload: 'x'.repeat(1025) }, /"w1": the payload is 1,025 bytes/],
    [{ amount: 1_000_000 }, /add up to 1,000,001, but the sender has 1,000,000/],
  ] as const)
    await expect(run([first, { ...second, ...changes }])).rejects.toThrow(cause)
  await expect(run([first], { until: 'final' })).rejects.toThrow('no finality')
  expect([proxy.posts, disk.saved]).toEqual([[], undefined])

  await run([first], { until: 'pending' })
  await expect(run([{ ...first, amount: 9 }])).rejects.toThrow('"w0" has been signed with another "amount"')
  await expect(run([second])).rejects.toThrow('"w0" has been signed, and is no longer in the list')
  const grown = await run([second, { ...first, to: hexId(first!.to) }], { until: 'pending' })
  expect(statuses(grown)).toEqual(['2 pending', '1 pending'])
})
