import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { Client, payOut, type Payment, type PayoutOptions, type PayoutOrder } from '../../library/browser'
import { hashTransaction } from '../../node/protocol/hash'
import { hexId } from '../../node/protocol/ids'
import { seededRandom } from '../bench/chains'
import { alice, authorities, bob, Branch, classicGenesis, finalityGenesis, person, poaGenesis } from '../support/chains'
import { onPosts, startFaultyProxy } from '../support/faulty-proxy'
import { until } from '../support/scratch'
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
    ...{ server, proxy, branch, payer, mine, disk, save, run },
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

  test('an order that the key has paid, and that `saved` does not account for, is paid only with `again`', async () => {
    const { proxy, mine, disk, run, runMining, balancesOf } = await start(genesis())
    const [first, second] = ordersOf(2) as [PayoutOrder, PayoutOrder]
    await run([first], { until: 'pending' })
    const stale = disk.saved
    await expect(run([first], { saved: undefined })).rejects.toThrow(/"1": .* pending/)
    await mine()
    await expect(run([second, first], { saved: [] })).rejects.toThrow(/ 1 order .*\n.*"2": .* block 2$/)
    // A second order like the first is the list's own business.
    await runMining([first, second, first])
    await expect(run([first, second, first], { saved: stale })).rejects.toThrow(/2 orders.*\n.*"2".*\n.*"3"/)
    expect(proxy.posts.length).toBe(2)

    const similar = [
      { ...first, amount: 2 },
      { ...first, payload: 'June' },
      { ...first, to: second.to },
    ]
    await runMining(similar, { saved: undefined })
    await runMining([first], { saved: undefined, again: true })
    expect(await balancesOf([first, second])).toEqual([6, 3])
  })

  test('an earlier payment is found deep in a long history, in few requests', async () => {
    const { server, proxy, branch, payer, run } = await start(genesis())
    const orders = ordersOf(5)
    const [old] = orders
    const later = () => Array.from({ length: 450 }, () => branch.transfer(payer, bob, 0))
    await server.feed([branch.mine([branch.transfer(payer, old!.to, old!.amount), ...later()])])
    let pages = 0
    proxy.decide = ({ path }) => void (pages += Number(/addresses.*transactions/.test(path)))
    await expect(run([old])).rejects.toThrow('"1": ')
    expect(pages).toBe(2)
    await expect(run([...orders, ...ordersOf(40).slice(5)].map((each) => ({ ...each, amount: 1 })))).rejects.toThrow(
      '"1": ',
    )
    expect(pages).toBe(2 + 6)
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
    { status: 'stalled', detail: expect.stringContaining('pending transfers spend 600,000 coins') },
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
    [{ amount: 1_000_000 }, /add up to 1,000,001 coins, but the sender has 1,000,000/],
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

test('saved payments of another key or network, or damaged ones, are refused by their cause', async () => {
  const [{ server, disk, run }, other] = [await start(), await start(poaGenesis({ name: 'other' }))]
  const orders = ordersOf(1)
  await run(orders, { until: 'pending' })
  const [payment] = disk.saved as [Payment]
  await expect(payOut(server.client, orders, bob.key, { saved: [payment] })).rejects.toThrow('by another key')
  await expect(other.run(orders, { saved: [payment] })).rejects.toThrow('for another network')
  const moved = { ...payment, transfer: { ...payment.transfer, data: { ...payment.transfer.data, nonce: 2 } } }
  for (const saved of [{ deposits: [] }, [null], [{ id: '1' }], [moved], [payment, payment]] as any[])
    await expect(run(orders, { saved })).rejects.toThrow('not the saved payments of a payout')
})

test('it signs nothing while the explorer may be missing a payment, or finality is in conflict', async () => {
  const { server, branch, proxy, run } = await start(finalityGenesis())
  const orders = ordersOf(1)
  // The block has left the pool, and this reader's index does not have it yet.
  const lagging = await startServer({ genesis: branch.genesis })
  await server.feed([branch.mine([branch.transfer(alice, orders[0]!.to, 1)])])
  const client = new Client(proxy.url)
  const status = await client.status()
  client.addressTransactions = lagging.client.addressTransactions.bind(lagging.client)
  for (const [changes, cause] of [
    [{ index: (await lagging.client.status()).index }, 'is behind its node'],
    [{ ready: false, problems: ['The node cannot be reached.'] }, 'The node cannot be reached.'],
  ] as const) {
    client.status = async () => ({ ...status, ...changes }) as any
    await expect(payOut(client, orders, alice.key, { patienceMs: 0 })).rejects.toThrow(cause)
  }

  await server.feed(branch.mineEmpty(10))
  for (const block of new Branch(branch.genesis).mineEmpty(30, { payload: 'second' }))
    await server.node.addBlocks([block])
  await expect(run(ordersOf(2).slice(1), { patienceMs: 0 })).rejects.toThrow('conflicting-finality')
  expect(proxy.posts).toEqual([])
})

test('an order that another program pays during the run is not signed again', async () => {
  const { server, proxy, branch, run, runMining, balancesOf } = await start()
  const orders = ordersOf(2)
  // The other program has the list in another order.
  const theirs = orders.toReversed().map(({ to, amount }) => branch.transfer(alice, to, amount))
  proxy.decide = ({ method }) => (method === 'POST' ? { holdRequest: server.client.submitBatch(theirs) } : undefined)
  expect(await runMining(orders)).toEqual([])
  await expect(run(orders)).rejects.toThrow('2 orders')
  expect(await balancesOf(orders)).toEqual([1, 2])
})

describe.each([
  ['strict', poaGenesis],
  ['finality', finalityGenesis],
  ['classic', classicGenesis],
])('a server that relays a batch and answers bad-nonce (%s)', (_, genesis) => {
  test('gets each order once, whichever rival it names', async () => {
    const { server, branch, payer, mine, balancesOf } = await start(genesis())
    const earlier = branch.transfer(payer, bob, 1)
    await server.feed([branch.mine([earlier]), ...branch.mineEmpty(8)])
    const [client, orders] = [new Client(server.url), ordersOf(3)]
    let posts = 0
    client.submitBatch = async (transfers) => {
      if (++posts > 3) throw new Error('It goes on signing')
      await server.client.submitBatch(transfers)
      const named = [undefined, hashTransaction(transfers[0]!), hashTransaction(earlier)]
      return { items: transfers.map((_, at) => ({ code: 'bad-nonce', detail: 'taken', conflictsWith: named[at] })) }
    }
    const payments = await payOut(client, orders, payer.key, { until: 'pending', pollMs: 5, again: true })
    await mine()
    expect(payments.map(({ status }) => status)).toEqual(['pending', 'pending', 'pending'])
    expect(await balancesOf(orders)).toEqual([1, 2, 3])
  })
})

test('it waits past its patience for a rival to be final, also in the next run, and then takes a new nonce', async () => {
  const { server, proxy, branch, run, runMining, balancesOf } = await start(finalityGenesis())
  const [orders, rival, stop] = [ordersOf(1), branch.transfer(alice, bob, 1), new AbortController()]
  await server.feed([branch.mine([rival])])
  // The nonce is from before the rival came.
  const client = new Client(proxy.url)
  client.address = async (address) => ({ ...(await server.client.address(address)), nextNonce: 1 })
  let [looks, hasEnded] = [0, false]
  proxy.decide = ({ path }) => void (looks += Number(path.includes('/pending')))
  const options = { patienceMs: 0, pollMs: 5, signal: stop.signal }
  const waiting = payOut(client, orders, alice.key, options).finally(() => (hasEnded = true))
  await until(() => hasEnded || looks > 5)
  expect(hasEnded).toBe(false)
  stop.abort()
  const saved = await waiting
  expect(statuses(saved)).toEqual(['1 stalled'])

  expect(statuses(await runMining(orders, { saved, until: 'final' }))).toEqual(['2 confirmed'])
  expect([await balancesOf(orders), statuses(await run(orders))]).toEqual([[1], ['2 confirmed']])
})

test('an order that was refused, and relayed later all the same, is not paid again under a new id', async () => {
  const { server, payer, mine, run } = await start(classicGenesis())
  const [client, orders] = [new Client(server.url), ordersOf(1)]
  client.submitBatch = async () => ({ items: [{ code: 'pool-full', detail: 'no room' }] })
  const saved = await payOut(client, orders, payer.key, { pollMs: 5 })
  expect(saved).toMatchObject([{ status: 'failed' }])
  await server.client.submit(saved[0]!.transfer)
  await mine()
  await expect(run([...orders, ...orders], { saved, patienceMs: 0, until: 'pending' })).rejects.toThrow('"2": ')
})
