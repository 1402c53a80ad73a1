import { expect, test } from 'vitest'
import { pay } from '../../client/payments/payment-flow'
import { payOut } from '../../client/payments/payout'
import { checkProof } from '../../client/proofs/check-proof'
import { checkReceipt } from '../../client/proofs/check-receipt'
import { hashTransaction } from '../../node/protocol/hash'
import { certify } from '../support/certificates'
import { alice, bob, Branch, carol, classicGenesis, finalityGenesis, members, poaGenesis } from '../support/chains'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'
import { walk } from './walk'

const WORD = 'unspeakable'
const NOTE = `you ${WORD} marmot`

async function start(genesis = finalityGenesis(), sender = alice) {
  const branch = new Branch(genesis)
  branch.mineEmpty(3)
  const [rude, kind] = [
    branch.transfer(sender, carol, 5, { payload: NOTE }),
    branch.transfer(sender, carol, 7, { payload: 'thank you' }),
  ]
  branch.mine([rude, kind])
  branch.mineEmpty(10)
  const server = await startServer({ genesis, http: { rateLimit: 0 } })
  await server.feed(branch.blocks)
  server.setSite({ hidden: new Set([hashTransaction(rude)]) })
  await until(async () => (await server.client.transaction(hashTransaction(rude))).hidden)
  return { ...server, branch, rude: hashTransaction(rude), kind: hashTransaction(kind) }
}

test('what must give the signed bytes answers 451, and its neighbour keeps its receipt', async () => {
  const { client, node, url, rude, kind, branch } = await start()
  await certify(node)
  expect((await walk(url, await client.transaction(rude), WORD, { pages: false })).showing).toEqual([])
  for (const ask of [
    () => client.rawTransaction(rude),
    () => client.rawBlock(4),
    () => client.receipt(rude),
    () => client.proof(rude),
  ])
    await expect(ask()).rejects.toMatchObject({ status: 451, code: 'hidden' })
  expect(checkReceipt(await client.receipt(kind), branch.genesis)).toMatchObject({ amount: 7, verdict: 'final' })
  expect(checkProof(await client.addressProof(carol.address), branch.genesis).closing).toBe(12)

  const { detail } = await client.addressProof(carol.address, { fromDepth: 0 }).catch((error) => error)
  const sides = detail.match(/since=\S+/g).map((query) => Object.fromEntries(new URLSearchParams(query)))
  const proved = await Promise.all(
    sides.map(async (range) => checkProof(await client.addressProof(carol.address, range), branch.genesis)),
  )
  expect(proved).toMatchObject([
    { opening: 0, closing: 0 },
    { opening: 12, closing: 12 },
  ])
})

test("under classic rules, a neighbour's path would spell the note out, and is not given", async () => {
  const { client, url, rude } = await start(classicGenesis(), members[0])
  const hidden = await client.transaction(rude)
  for (const { hash } of (await client.blockTransactions(4)).items)
    expect((await walk(url, { ...hidden, hash }, WORD, { pages: false })).showing).toEqual([])
  const coinbase = (await client.blockTransactions(4)).items[0]!
  await expect(client.proof(coinbase.hash, { depth: 4 })).rejects.toMatchObject({ status: 451 })
})

test('a sender is hidden in the pool, in its events and in an orphan, and the search gives no word away', async () => {
  const { client, url, branch, setSite, feed, rude } = await start(poaGenesis())
  setSite({ hidden: new Set([alice.address]) })
  const events = client.events()
  await events.next()
  const winner = branch.fork()
  const transfer = branch.transfer(alice, carol, 1, { payload: NOTE })
  const { hash } = await client.submit(transfer)
  expect((await events.next()).value).toMatchObject({ event: 'pending', data: { hash, payload: '', hidden: true } })
  await events.return(null)
  const look = async () => {
    expect((await walk(url, await client.transaction(hash), WORD, { pages: false })).showing).toEqual([])
    for (const text of [WORD, `she wrote ${NOTE} to me`]) expect((await client.search(text)).items).toEqual([])
  }
  await look()
  expect(await client.payments({ to: carol.address, amount: 6, payload: NOTE })).toMatchObject({
    status: 'pending',
    received: '6',
    items: [
      { payload: '', hidden: true },
      { hash: rude, hidden: true },
    ],
  })
  await feed([branch.mine([transfer])])
  await feed([winner.mine([winner.transfer(alice, bob, 1)], { skipSlots: 1 }), winner.mine()])
  expect((await client.transaction(hash)).status).toBe('orphaned')
  await look()
  expect((await client.transactions({ payload: NOTE })).items).toMatchObject([{ hash: rude, payload: '' }])
})

test('a payout does not pay again what a hidden transfer has paid, pending or confirmed', async () => {
  const { client, branch, setSite } = await start()
  setSite({ hidden: new Set([alice.address]) })
  await client.submit(branch.transfer(alice, bob, 9, { payload: 'March' }))
  for (const order of [
    { to: carol.address, amount: 5, payload: NOTE },
    { to: bob.address, amount: 9, payload: 'March' },
  ])
    await expect(payOut(client, [order], alice.key, { until: 'pending' })).rejects.toMatchObject({
      code: 'paid-before',
    })
  expect(
    await payOut(client, [{ to: bob.address, amount: 9, payload: 'April' }], alice.key, { until: 'pending' }),
  ).toMatchObject([{ status: 'pending' }])
})

test('a hidden rival cannot be checked, so the payment stays open and says why', async () => {
  const { client } = await start()
  const payment = await pay(client, { to: bob.address, amount: 1, nonce: 1 }, alice.key, {
    patienceMs: 200,
    pollMs: 10,
  })
  expect(payment).toMatchObject({
    status: 'stalled',
    needsNewNonce: false,
    detail: expect.stringContaining('hides its note'),
  })
})
