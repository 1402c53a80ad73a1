import { describe, expect, test } from 'vitest'
import { Client, followPayment, pay, type Payment } from '../../library/browser'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, authorities, bob, Branch, carol, classicGenesis, finalityGenesis, poaGenesis } from '../support/chains'
import { onPosts, startFaultyProxy } from '../support/faulty-proxy'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'

const QUICK = { pollMs: 5, until: 'pending' } as const
/** Gives up at the first lookup that does not find the payment. */
const IMPATIENT = { ...QUICK, patienceMs: 0 }

const GENESES = { strict: poaGenesis, classic: classicGenesis, finality: finalityGenesis }

async function start(rules: keyof typeof GENESES) {
  const [genesis, payer] = [GENESES[rules](), rules === 'classic' ? authorities[0]! : alice]
  const server = await startServer({ genesis })
  const proxy = await startFaultyProxy(server.url)
  const client = new Client(proxy.url)
  const branch = new Branch(genesis)
  const mine = async () => server.feed([branch.mine((await server.node.pool.select(payer.address)).transfers)])
  await mine()
  return {
    server,
    proxy,
    client,
    branch,
    mine,
    payer,
    payTen: (options = {}, order = {}) =>
      pay(client, { to: carol.address, amount: 10, ...order }, payer.key, { ...QUICK, ...options }),
    resume: (payment: Payment, options = {}) =>
      followPayment(client, JSON.parse(JSON.stringify(payment)), { ...QUICK, ...options }),
    received: async () => (await server.client.address(carol.address)).balance,
  }
}

describe.each(['strict', 'classic'] as const)('under %s rules', (rules) => {
  test('a payment is saved before its post, and a lost answer is resolved by the lookup', async () => {
    const { proxy, payTen, mine, resume, received } = await start(rules)
    proxy.decide = onPosts({ lose: 'answer', status: 504, holdAnswer: mine })
    await expect(payTen({ onChange: () => Promise.reject(new Error('disk full')) })).rejects.toThrow('disk full')
    const saved: [Payment, number][] = []
    const payment = await payTen({ onChange: (each) => void saved.push([each, proxy.posts.length]) })
    expect(saved[0]).toMatchObject([{ status: 'unknown', hash: payment.hash }, 0])
    expect(payment).toMatchObject({ status: 'confirmed', block: { depth: 2 } })
    expect(await resume(saved[0]![0])).toEqual(payment)
    await mine()
    expect([proxy.posts.length, await received()]).toEqual([1, 10])
  })

  test('equal payments that start at once are all made', async () => {
    const { proxy, payTen, mine, received } = await start(rules)
    const allPosted = until(() => proxy.posts.length >= 3)
    proxy.decide = onPosts(...Array(3).fill({ holdRequest: allPosted }))
    const stalled = new Set<string>()
    const onChange = ({ id, hash, status }: Payment) => void (status === 'stalled' && stalled.add(id + hash))
    const paying = Promise.all([1, 2, 3].map(() => payTen({ onChange })))
    // Each takes the next nonce only once the one before it is confirmed.
    await until(() => stalled.size === 2).then(mine)
    // The other two collide again, unless one has posted before the other asks for its nonce.
    let isDone = false
    void paying.then(() => (isDone = true))
    await until(() => isDone || stalled.size === 3)
    if (!isDone) await mine()
    const payments = await paying
    expect(payments.map(({ transfer }) => transfer.data.nonce).sort()).toEqual([1, 2, 3])
    for (const { status } of payments) expect(['pending', 'confirmed']).toContain(status)
    await mine()
    expect(await received()).toBe(30)
  })

  test('a post that a proxy repeats is not taken for an equal payment', async () => {
    const { proxy, payTen, mine, received } = await start(rules)
    proxy.decide = onPosts({ repeat: true })
    expect(await payTen()).toMatchObject({ status: 'pending', known: false })
    await mine()
    expect(await received()).toBe(10)
  })

  test('the same order with a nonce is one payment, and says that it was known', async () => {
    const { payTen, mine, received } = await start(rules)
    const again = () => payTen({}, { nonce: 1 })
    expect([await again(), await again()]).toMatchObject([{ known: false }, { status: 'pending', known: true }])
    await mine()
    expect(await again()).toMatchObject({ status: 'confirmed', known: true })
    await mine()
    expect(await received()).toBe(10)
  })

  test('an index that is behind leaves a mined payment unknown, and it is not paid again', async () => {
    const { proxy, payer, mine, branch, received } = await start(rules)
    const behind = await startServer({ genesis: branch.genesis })
    proxy.decide = onPosts({ lose: 'answer', holdAnswer: mine })
    const client = new Client(proxy.url)
    client.transaction = (hash) => behind.client.transaction(hash)
    const payment = await followPayment(
      client,
      await pay(client, { to: carol.address, amount: 10 }, payer.key, IMPATIENT),
      { ...QUICK, patienceMs: 200 },
    )
    expect(payment.status).toBe('unknown')
    await mine()
    await behind.feed(branch.blocks)
    expect([(await followPayment(client, payment)).status, await received()]).toEqual(['confirmed', 10])
  })

  test('a refusal of the only post is a failure', async () => {
    const { payTen } = await start(rules)
    expect(await payTen({}, { amount: 2_000_000 })).toMatchObject({ status: 'failed', code: 'insufficient-funds' })
  })
})

describe('under strict rules', () => {
  test('a lost or rate-limited request is posted again, byte for byte', async () => {
    const { proxy, payTen } = await start('strict')
    proxy.decide = onPosts({ lose: 'request', status: 429 }, { lose: 'request' })
    expect((await payTen()).status).toBe('pending')
    expect(proxy.posts).toEqual(Array(3).fill(proxy.posts[0]))
  })

  test('a payment whose post is lost does not take an equal one for its own', async () => {
    const { proxy, payTen, mine, resume, received } = await start('strict')
    proxy.decide = onPosts({ lose: 'request' })
    const [lost, other] = [await payTen(IMPATIENT), await payTen()]
    expect([lost.status, other.status, other.hash]).toEqual(['unknown', 'pending', lost.hash])
    expect((await resume(lost, IMPATIENT)).status).toBe('stalled')
    await mine()
    expect(await resume(lost)).toMatchObject({ status: 'failed', code: 'duplicate' })
    expect([(await resume(other)).status, await received()]).toEqual(['confirmed', 10])
  })

  test('a refused repeat proves nothing until the rival is confirmed', async () => {
    const { server, proxy, payTen, mine, resume, branch } = await start('strict')
    proxy.decide = onPosts({ lose: 'request' })
    const lost = await payTen(IMPATIENT)
    const { hash: conflictsWith } = await server.client.submit(branch.transfer(alice, bob, 1))
    const statuses: string[] = []
    const following = resume(lost, { onChange: ({ status }) => void statuses.push(status) })
    await until(() => proxy.posts.length > 3)
    expect(statuses.at(-1)).toBe('stalled')
    await mine()
    expect(await following).toMatchObject({ status: 'failed', code: 'bad-nonce', conflictsWith, hash: lost.hash })
  })

  test('a dropped payment is not dead, and goes through once it is funded again', async () => {
    const { server, payTen, mine, resume, branch, received } = await start('strict')
    const payment = await payTen({}, { nonce: 2 })
    expect(payment).toMatchObject({ status: 'pending', waitingForNonce: 1 })
    await server.feed([branch.mine([branch.transfer(alice, bob, 1_000_000)])])
    const stalled = await resume(payment, IMPATIENT)
    expect(stalled).toMatchObject({ status: 'stalled', detail: expect.stringMatching(/dropped.*sender has 0/) })
    await server.feed([branch.mine([branch.transfer(bob, alice, 10)])])
    expect((await resume(stalled)).status).toBe('pending')
    await mine()
    expect(await received()).toBe(10)
  })

  test('a fork sends a confirmed payment back to the pool, and another kills it', async () => {
    const { server, payTen, mine, resume, branch } = await start('strict')
    const payment = await payTen()
    await mine()
    const confirmed = await resume(payment)
    const winner = branch.fork(1)
    await server.feed(winner.mineEmpty(2, { skipSlots: 1 }))
    expect([confirmed, await resume(confirmed)]).toMatchObject([
      { status: 'confirmed' },
      { status: 'pending', block: null },
    ])
    const rival = winner.transfer(alice, bob, 1)
    await server.feed([winner.mine([rival])])
    expect(await resume(confirmed)).toMatchObject({ status: 'failed', conflictsWith: hashTransaction(rival) })
  })
})

describe('with finality', () => {
  test('a payment is followed through its endorsements until it is final, and then needs no lookup', async () => {
    const { server, payTen, mine, resume } = await start('finality')
    const seen: Payment[] = []
    const paying = payTen({ until: 'final', onChange: (each) => void seen.push(each) })
    await until(() => server.node.pool.size === 1)
    for (const endorsements of [1, 2, 3, 4, 4]) {
      await mine()
      await until(() => seen.at(-1)!.endorsements === endorsements)
      expect(seen.at(-1)).toMatchObject({ status: 'confirmed', final: false })
    }
    await mine()
    const payment = await paying
    expect(payment).toMatchObject({ status: 'confirmed', final: true, block: { depth: 2 } })
    await server.close()
    expect(await resume(payment, { until: 'final' })).toEqual(payment)
  })

  test.each([
    ['another transfer', bob, 1, 'bad-nonce'],
    ['an equal payment', carol, 10, 'duplicate'],
  ])('a payment that lost its nonce to %s fails only once that is final', async (_, to, amount, code) => {
    const { server, payTen, resume, branch } = await start('finality')
    const payment = await payTen()
    await server.feed([branch.mine([branch.transfer(alice, to, amount)]), ...branch.mineEmpty(4)])
    const stalled = await resume(payment, { patienceMs: 200 })
    expect(stalled.status).toBe('stalled')
    await server.feed(branch.mineEmpty(1))
    expect(await resume(stalled)).toMatchObject({ status: 'failed', code })
  })

  test('a payment and its repeat with the nonce both go through when a fork replaces the rival', async () => {
    const { server, payTen, resume, branch, received } = await start('finality')
    const payment = await payTen()
    const winner = branch.fork()
    await server.feed([branch.mine([branch.transfer(alice, bob, 1)])])
    const both = [await resume(payment, { patienceMs: 200 }), await payTen({ patienceMs: 200 }, { nonce: 1 })]
    expect(both.map(({ status }) => status)).toEqual(['stalled', 'stalled'])
    await server.feed([winner.mine([payment.transfer], { skipSlots: 1 }), ...winner.mineEmpty(6)])
    for (const each of both) expect((await resume(each, { until: 'final' })).final).toBe(true)
    expect(await received()).toBe(10)
  })

  test('waiting for it on a network without it is refused before anything is sent', async () => {
    const { proxy, payTen, resume } = await start('strict')
    await expect(payTen({ until: 'final' })).rejects.toThrow('no finality')
    expect(proxy.posts).toEqual([])
    await expect(resume(await payTen(), { until: 'final' })).rejects.toThrow('no finality')
  })
})

test('under classic rules an earlier equal payment is not taken for this one, and a lost post stays unknown', async () => {
  const { proxy, payTen, mine, resume, received } = await start('classic')
  const first = await payTen()
  await mine()
  // The payer's next block reward resets its nonce, so the next equal payment has the same hash.
  await mine()
  proxy.decide = onPosts({ lose: 'request' })
  const lost = await resume(await payTen(IMPATIENT), { patienceMs: 100 })
  expect([lost.status, lost.hash, proxy.posts.length]).toEqual(['unknown', first.hash, 2])

  const second = await payTen()
  expect([second.status, second.hash]).toEqual(['pending', first.hash])
  await mine()
  expect([await resume(first), await resume(second), await resume(lost, IMPATIENT)]).toMatchObject([
    { block: { depth: 2 } },
    { block: { depth: 4 } },
    { status: 'unknown' },
  ])
  expect(await received()).toBe(20)
})
