// What batches do whatever the database is. tests/api/batches.test.ts has their answers.
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Allowances } from '../../app/_server/clients/allowances'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { until } from '../support/scratch'
import { startServer, type ServerOptions } from '../support/servers'
import { rawClient } from './sockets'

const [BATCH, BALANCES] = ['/api/v1/transactions/batch', '/api/v1/balances']

async function start(options: ServerOptions = {}) {
  const { genesis = poaGenesis() } = options
  const server = await startServer({ ...options, genesis })
  return { server, client: server.client, branch: new Branch(genesis) }
}

describe('a batch of transfers', () => {
  test('accepts nothing that a lower nonce in the same batch leaves unfunded', async () => {
    const { client, branch } = await start()
    const [first, second] = [1, 2].map(() => branch.transfer(alice, bob, 600_000))
    const { items } = await client.submitBatch([second!, first!])
    expect(items).toMatchObject([{ code: 'insufficient-funds' }, { hash: hashTransaction(first!), status: 'pending' }])
  })

  test('of 1,000 is checked on workers and stored in one synced write, and is known when it is posted again', async () => {
    const { server, client, branch } = await start()
    const transfers = Array.from({ length: 1000 }, () => branch.transfer(alice, bob, 1))
    const all = (status, known) => transfers.map((transfer) => ({ hash: hashTransaction(transfer), status, known }))
    const [write, verify] = [vi.spyOn(server.node.store, 'write'), vi.spyOn(server.node.rules.curve, 'verify')]
    expect((await client.submitBatch(transfers)).items).toEqual(all('pending', false))
    expect([write.mock.calls.length, verify.mock.calls]).toEqual([1, []])
    vi.restoreAllMocks()

    await server.close()
    const again = await startServer({ data: server.data, index: server.index })
    expect(again.node.pool.size).toBe(1000)
    await again.feed([branch.mine(transfers)])
    expect((await again.client.submitBatch(transfers)).items).toEqual(all('confirmed', true))
  })
})

test('a batch that is bad as a whole is refused by its cause', async () => {
  const { server } = await start()
  const list = (count: number, item: unknown) => Array.from({ length: count }, () => item)
  for (const [path, body, status, detail] of [
    [BATCH, {}, 400, /a list of signed transfers/],
    [BATCH, '[{', 400, /not JSON/],
    [BATCH, list(1001, {}), 413, /at most 1,000 transfers, not 1,001/],
    [BATCH, [list(100_001, 0)], 413, /100,000 JSON values/],
    [BATCH, '[]'.padEnd(4 * 2 ** 20 + 1), 413, /4,194,304 bytes/],
    [BALANCES, [], 400, /an object with "addresses"/],
    [BALANCES, { addresses: alice.address }, 400, /"addresses" must be a list/],
    [BALANCES, { addresses: [], date: '2026-11-01' }, 400, /not "date"/],
    [BALANCES, { addresses: [], depth: -1 }, 400, /"depth" must be a whole number/],
    [BALANCES, { addresses: [], depth: 0, at: 5 }, 400, /both/],
    [BALANCES, { addresses: [], depth: 9 }, 404, /tip is at 0/],
    [BALANCES, { addresses: [], at: '1999-01-01' }, 404, /before the genesis/],
    [BALANCES, { addresses: list(10_001, 'a') }, 413, /at most 10,000 addresses/],
    [BALANCES, '{}'.padEnd(2 * 2 ** 20 + 1), 413, /2,097,152 bytes/],
  ] as const) {
    const response = await fetch(server.url + path, {
      method: 'POST',
      body: typeof body === 'string' ? body : JSON.stringify(body),
    })
    expect(await response.json()).toMatchObject({ status, detail: expect.stringMatching(detail) })
  }
  expect((await ask(server.url, BATCH, { body: '[]'.padEnd(4 * 2 ** 20) })).json).toEqual({ items: [] })
})

describe('the rate limit', () => {
  test('charges a batch by its items or its bytes, and says how long to wait', async () => {
    const { server } = await start({ http: { rateLimit: 1, trustProxy: true } })
    const cases = [
      [BALANCES, JSON.stringify({ addresses: Array(4000).fill('a') }), 40],
      [BATCH, JSON.stringify(Array(900).fill(0)), 90],
      [BATCH, 'no JSON'.padEnd(160 * 16_384), 160],
    ] as const
    for (const [at, [path, body, cost]] of cases.entries()) {
      const headers = { 'x-forwarded-for': `203.0.113.${at}` }
      expect((await ask(server.url, path, { body, headers })).status).not.toBe(429)
      const refused = await ask(server.url, '/health', { headers })
      expect(refused.json.detail).toContain('a batch counts as many')
      expect(Number(refused.headers['retry-after'])).toSatisfy((seconds) => seconds <= cost && seconds > cost - 20)
    }
  })

  test('lets only one of many batches that are sent at once run into debt', () => {
    let now = 0
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now)
    onTestFinished(() => clock.mockRestore())
    const allowances = new Allowances(100)
    const admitting = (client: string) => () => allowances.jobFor(client).admit()
    const [first, second] = [allowances.jobFor('a'), allowances.jobFor('a')]
    for (const job of [first, second]) expect(() => job.admit()).not.toThrow()
    first.countAs(150)
    first.countAs(250)
    expect(() => second.countAs(100)).toThrow(expect.objectContaining({ code: 'rate-limited', retryAfterSeconds: 2 }))
    now = 1500
    expect(admitting('a')).toThrow(expect.objectContaining({ code: 'rate-limited' }))
    expect(admitting('b')).not.toThrow()
    now = 1530
    expect(admitting('a')).not.toThrow()
  })
})

test('bodies that are left unfinished cannot hold more than their share of the memory', async () => {
  const { url } = await startServer()
  const head = `POST ${BATCH} HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${4 * 2 ** 20}\r\n\r\n`
  const unfinished = head.padEnd(head.length + 4 * 2 ** 20 - 1)
  const senders = await Promise.all(Array.from({ length: 9 }, () => rawClient(url, unfinished)))
  await until(() => senders.some(({ text }) => text.includes('Too many batches are waiting')))
  for (const { socket } of senders) socket.destroy()
  await until(async () => (await ask(url, BATCH, { body: '[]'.padEnd(4 * 2 ** 20) })).status === 200)
})

test("a block of the node's own is spared only the checks that the pool has made", async () => {
  const { server, client, branch } = await start()
  const transfer = branch.transfer(alice, bob, 1)
  await client.submitBatch([transfer])
  const forged = { ...transfer, signature: branch.transfer(alice, bob, 2).signature }
  const [refused] = await server.node.addBlocks([branch.fork().mine([forged])], { isOwn: true })
  expect(refused).toMatchObject({ fault: { code: 'bad-signature' } })

  const block = branch.mine((await server.node.pool.select(alice.address)).transfers, { payload: 'honest' })
  const verify = vi.spyOn(server.node.rules.curve, 'verify')
  await server.node.addBlocks([block], { isOwn: true })
  expect([server.node.chain.tip.hash, verify.mock.calls.map(([hash]) => hash)]).toEqual([
    branch.tipHash,
    [branch.tipHash],
  ])
  vi.restoreAllMocks()
})
