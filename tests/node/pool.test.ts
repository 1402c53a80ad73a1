import { describe, expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, authorities, bob, Branch, carol, classicGenesis, person, poaGenesis } from '../support/chains'
import { feed, openNode } from '../support/nodes'
import { scratchFolder } from '../support/scratch'

async function start(options = {}, genesis = poaGenesis()) {
  const data = scratchFolder()
  const node = await openNode({ genesis, data, ...options })
  const branch = new Branch(genesis)
  const offer = (transfer, source?) =>
    node.pool.submit(transfer, source).then(
      () => 'ok',
      (refusal) => refusal.code,
    )
  const selected = async () => (await node.pool.select(authorities[0]!.address)).transfers
  return { node, branch, data, offer, selected, pool: node.pool }
}

describe('the strict pool', () => {
  test('holds a nonce gap until it is filled', async () => {
    const { branch, offer, selected, pool } = await start()
    const [first, second] = [branch.transfer(alice, bob, 1), branch.transfer(alice, bob, 2)]
    expect([await offer(second), await selected(), pool.nextNonce(alice.address)]).toEqual(['ok', [], 1])
    expect([await offer(first), await selected(), pool.nextNonce(alice.address)]).toEqual(['ok', [first, second], 3])
  })

  test('counts pending spending, keeps the first of two rivals, and takes the same transfer twice', async () => {
    const { branch, offer, pool } = await start()
    const first = branch.transfer(alice, bob, 600_000)
    expect([await offer(first), await offer(first), pool.size]).toEqual(['ok', 'ok', 1])
    expect(await offer(branch.transfer(alice, carol, 1, { nonce: 1 }))).toBe('bad-nonce')
    expect(await offer(branch.transfer(alice, bob, 400_001, { nonce: 2 }))).toBe('insufficient-funds')
    expect(await offer(branch.transfer(alice, bob, 400_000, { nonce: 2 }))).toBe('ok')
    expect(await offer({ ...first, signature: branch.transfer(bob, bob, 0).signature })).toBe('bad-signature')
  })

  test('lets the classes take turns, and the senders within one', async () => {
    const { branch, offer, selected } = await start()
    const [a1, a2, a3] = [1, 2, 3].map((amount) => branch.transfer(alice, carol, amount))
    const [free, b1] = [branch.transfer(carol, carol, 0), branch.transfer(bob, carol, 1)]
    for (const transfer of [free, a1, a2, a3, b1]) await offer(transfer)
    expect(await selected()).toEqual([a1, free, b1, a2, a3])
  })

  test('gives the lower nonce first claim on the funds, and drops what that leaves unfunded', async () => {
    const { branch, offer, pool } = await start()
    const at = (nonce, amount) => branch.transfer(alice, bob, amount, { nonce })
    const [first, all, nothing] = [at(1, 5), at(11, 1_000_000), at(12, 0)]
    expect([await offer(all), await offer(nothing), await offer(first)]).toEqual(['ok', 'ok', 'ok'])
    expect(pool.list().map(({ transfer }) => transfer)).toEqual([first, nothing])
    expect(pool.dropped(hashTransaction(all))?.reason).toMatch(/pending transfers spend 5/)
    expect(await offer(all)).toBe('insufficient-funds')
  })

  test.each([
    ['transfers', 5200, ''],
    ['bytes', 700, '\0'.repeat(1000)],
  ])('keeps room for paying transfers in a block that is short of %s', async (_limit, freeCount, payload) => {
    const { branch, offer, selected } = await start()
    const free = Array.from({ length: freeCount }, (_, n) => branch.transfer(person(n), person(n), 0, { payload }))
    const paying = Array.from({ length: 100 }, () => branch.transfer(alice, bob, 1, { payload }))
    await Promise.all([...free, ...paying].map((transfer) => offer(transfer)))
    const block = await selected()
    expect(block.slice(0, 200).filter(({ data }) => data.amount > 0)).toEqual(paying)
    expect(block.length).toBeGreaterThan(freeCount * 0.9)
  })

  test('drops what a block has made unminable, and what has expired, and remembers why', async () => {
    let now = Date.now()
    const { node, branch, offer, pool, data } = await start({ now: () => now })
    const [outbid, unfunded] = [branch.transfer(alice, bob, 1), branch.transfer(alice, bob, 10)]
    const gapped = branch.transfer(bob, alice, 1, { nonce: 5 })
    for (const transfer of [outbid, unfunded, gapped]) await offer(transfer)
    await feed(node, [branch.mine([branch.transfer(alice, carol, 999_995, { nonce: 1 })])])
    expect(pool.list().map(({ transfer }) => transfer)).toEqual([gapped])
    now += 24 * 3_600_000 + 1
    await pool.expire()
    await node.close()
    const reopened = (await openNode({ data })).pool
    expect([
      reopened.size,
      ...[outbid, unfunded, gapped].map((transfer) => reopened.dropped(hashTransaction(transfer))?.reason),
    ]).toEqual([
      0,
      expect.stringMatching(/nonce 1 is used/),
      expect.stringMatching(/sender has 5/),
      expect.stringMatching(/24 hours/),
    ])
  })

  test('takes back the transfers of replaced blocks that are still valid', async () => {
    const { node, branch, pool } = await start()
    const rival = branch.fork()
    const [inBoth, returning, dependent] = [
      branch.transfer(bob, alice, 1),
      branch.transfer(alice, carol, 9),
      branch.transfer(carol, bob, 9),
    ]
    await feed(node, [branch.mine([inBoth, returning, dependent])])
    await feed(node, [rival.mine([], { skipSlots: 1 }), rival.mine([inBoth])])
    expect(pool.list().map(({ transfer }) => transfer)).toEqual([returning])
    expect(pool.recentlyMined(hashTransaction(dependent))).toBeUndefined()
  })

  test('lets a sender at its limit fill its gap, at the cost of its last transfer', async () => {
    const { branch, offer, selected } = await start({ limits: { poolTransfersPerSender: 3 } })
    const [first, ...later] = [1, 2, 3, 4, 5].map((amount) => branch.transfer(alice, bob, amount))
    const verdicts = []
    for (const transfer of [...later, first]) verdicts.push(await offer(transfer))
    expect(verdicts).toEqual(['ok', 'ok', 'ok', 'pool-full', 'ok'])
    expect(await selected()).toEqual([first, later[0], later[1]])
  })

  test('makes whoever holds the most give way when it is full', async () => {
    const { branch, offer, pool } = await start({ limits: { poolTransfers: 4, poolFreeTransfersPerSource: 3 } })
    const record = (n) => branch.transfer(person(n), person(n), 0)
    const verdicts = []
    for (const n of [1, 2, 3, 4]) verdicts.push(await offer(record(n), 'flooder'))
    expect(verdicts).toEqual(['ok', 'ok', 'ok', 'pool-full'])
    const pay = (from) => offer(branch.transfer(from, carol, 1))
    expect([await pay(alice), await pay(alice), await pay(alice), await pay(bob)]).toEqual([
      'ok',
      'ok',
      'pool-full',
      'ok',
    ])
    expect(pool.list().map(({ transfer }) => transfer.data.from)).toEqual(
      [bob, alice, person(2), person(1)].map(({ address }) => address),
    )
  })
})

test('the classic pool takes a mined transfer again, and two with one nonce, but none that is stale or too long', async () => {
  const { node, branch, offer, pool } = await start({}, classicGenesis())
  const payment = branch.transfer(authorities[0]!, 'bob', 10, { nonce: 3 })
  await feed(node, [branch.mine([payment])])
  const variant = (fields) => branch.transfer(authorities[0]!, 'bob', 10, { nonce: 3, ...fields })
  expect([await offer(payment), await offer(variant({ payload: 'another' })), pool.size]).toEqual(['ok', 'ok', 2])
  const refusals = [{ nonce: 2 }, { payload: '' }, { to: 'x'.repeat(101) }, { amount: 71 }].map((fields) =>
    offer(variant(fields)),
  )
  expect(await Promise.all(refusals)).toEqual(['bad-nonce', 'malformed', 'malformed', 'insufficient-funds'])
  await feed(node, [branch.mine([payment])])
  expect(pool.size).toBe(1)
})
