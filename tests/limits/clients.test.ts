// One client inside its rate limit, and what is left for the others.
import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Allowances, ClientJob } from '../../app/_server/clients/allowances'
import { createLimitedServer, limitConnections } from '../../app/_server/listener/limited-server'
import { Pages } from '../../app/_server/pages/pages'
import { IndexConnection } from '../../indexer/index-connection'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'
import { head, rawClient } from './sockets'

// A ranking of this short chain then takes hundreds of steps.
const ENTRIES = 400
Object.assign(LIMITS, { summedEntries: 1 })

const branch = new Branch(poaGenesis())
for (let depth = 1; depth <= 40; depth++)
  branch.mine(Array.from({ length: ENTRIES / 40 }, () => branch.transfer(alice, bob, 1)))
const { url, feed } = await startServer({ genesis: branch.genesis, http: { pages: true, trustProxy: true } })
await feed(branch.blocks)
afterEach(() => void vi.restoreAllMocks())

let clients = 0
const newClient = () => `203.0.113.${++clients}`
const open = (client: string, path: string) => rawClient(url, head(`GET ${path}`, `x-forwarded-for: ${client}`))
const get = (client: string, path: string) => ask(url, path, { headers: { 'x-forwarded-for': client } })
const times = <Item>(length: number, make: (n: number) => Item) => Array.from({ length }, (_, n) => make(n))

/** Counts the reads of the index, and makes each of them wait for so many milliseconds, or for a promise. */
function slowReads(wait: number | Promise<void>) {
  const { read } = IndexConnection.prototype
  return vi.spyOn(IndexConnection.prototype, 'read').mockImplementation(async function (
    this: IndexConnection,
    ...args
  ) {
    await (typeof wait === 'number' ? setTimeout(wait) : wait)
    return read.apply(this, args)
  }).mock
}

let rankings = 0
/** Each is of another range, so none is kept from before. */
const COSTLY = {
  rankings: () => `/api/v1/addresses/${urlId(alice.address)}/counterparties?recent=${ENTRIES - ++rankings}`,
  pages: () => `/address/${urlId(bob.address)}/flow?fromDepth=${1 + (++rankings % 5)}&toDepth=${40 - (rankings % 7)}`,
}

describe.each(['rankings', 'pages'] as const)('costly %s', (kind) => {
  const SHORT = {
    rankings: `/api/v1/addresses/${urlId(alice.address)}/counterparties?recent=10`,
    pages: `/address/${urlId(bob.address)}/flow?fromDepth=40`,
  }

  test('of one client do not make another wait for them', async () => {
    const [greedy, reads] = [newClient(), slowReads(10)]
    const waiting = await Promise.all(times(20, () => open(greedy, COSTLY[kind]())))
    await until(() => reads.calls.length >= 30)
    expect((await get(newClient(), SHORT[kind])).status).toBe(200)
    expect(waiting.map(({ text }) => text).join('')).toBe('')
    for (const { socket } of waiting) socket.destroy()
  })

  test.each([false, true])('stop when their client leaves, exempt: %s', async (isExempt) => {
    const [client, reads] = [newClient(), slowReads(2)]
    const ended = vi.spyOn(ClientJob.prototype, 'end').mock
    const left = vi.spyOn(ClientJob.prototype, 'leave').mock
    const ours = (jobs: unknown[]) => jobs.filter((job: any) => job.client === (isExempt ? 'loopback' : client)).length
    const send = (path: string) => (isExempt ? rawClient(url, head(`GET ${path}`)) : open(client, path))
    const waiting = await Promise.all(times(10, () => send(COSTLY[kind]())))
    await until(() => reads.calls.length >= 30)
    for (const { socket } of waiting) socket.destroy()
    await until(() => ours(left.contexts) >= 10)
    const before = reads.calls.length
    await until(() => ours(ended.contexts) >= 10)
    // Each that was under way had hundreds of steps to go.
    expect(reads.calls.length - before).toBeLessThan(50)
  })
})

test('a client that has used up its time waits for more, and is never refused for it', async () => {
  slowReads(100)
  const [client, start] = [newClient(), performance.now()]
  const answers = await Promise.all(times(15, (n) => get(client, `/api/v1/blocks/${n}`)))
  expect(answers.map(({ status }) => status)).toEqual(Array(15).fill(200))
  // The last begins after 1,400 ms of work, of which one second's allowance was there at the start.
  expect(performance.now() - start).toBeGreaterThan(((1400 - LIMITS.clientWorkMs) / LIMITS.clientWorkMs) * 1000)
})

test('a client holds only so many streams and requests, and gets them back when it closes them', async () => {
  const client = newClient()
  const refusalOf = async (path: string) =>
    (await ask(url, path, { method: 'HEAD', headers: { 'x-forwarded-for': client } })).status
  const streams = await Promise.all(times(LIMITS.clientStreams, () => open(client, '/api/v1/events')))
  await until(() => streams.every(({ text }) => text.includes('event: tip')))
  expect((await get(client, '/api/v1/events')).json).toMatchObject({
    status: 429,
    detail: 'One client may have 50 event streams open.',
  })
  const other = await open(newClient(), '/api/v1/events')
  await until(() => other.text.includes('event: tip'))

  const unfinished = head('POST /api/v1/transactions', `x-forwarded-for: ${client}`, 'content-length: 9')
  const posts: typeof streams = []
  await until(async () => {
    posts.push(await rawClient(url, unfinished))
    return posts.some(({ text }) => text.includes('One client may have 150 requests under way.'))
  })
  for (const { socket } of [...posts, ...streams]) socket.destroy()
  await until(async () => (await refusalOf('/api/v1/events')) === 200)
})

test("waiting for another's page counts as a request under way, needs no route, and outlasts that other", async () => {
  let release!: () => void
  const reads = slowReads(new Promise<void>((resolve) => (release = resolve)))
  const routed = vi.spyOn(Pages.prototype, 'serve').mock
  const left = vi.spyOn(ClientJob.prototype, 'leave').mock
  // A new minute would begin another rendering.
  vi.spyOn(Date, 'now').mockReturnValue(Date.now())
  const [starter, client, path] = [newClient(), newClient(), '/blocks?page=2']
  const first = await open(starter, path)
  await until(() => reads.calls.length > 0)
  const tabs: (typeof first)[] = []
  await until(async () => {
    tabs.push(...(await Promise.all(times(5, () => open(client, path)))))
    return tabs.some(({ text }) => text.includes('One client may have 150 requests under way.'))
  })
  expect(routed.calls).toHaveLength(1)

  first.socket.destroy()
  await until(() => left.contexts.some((job: any) => job.client === starter))
  release()
  await until(() => tabs.every(({ text }) => text))
  expect(tabs.filter(({ text }) => text.startsWith('HTTP/1.1 200')).length).toBeGreaterThanOrEqual(
    LIMITS.clientRequests,
  )
  const { allowance } = await until((): any => left.contexts.find((job: any) => job.client === client))
  await until(() => allowance.held.clientRequests === 0)
  for (const { socket } of tabs) socket.destroy()
})

test('a download that is left midway gives its place back', async () => {
  const [client, reads] = [newClient(), slowReads(5)]
  const ended = vi.spyOn(ClientJob.prototype, 'end').mock
  const download = await open(client, '/api/v1/transactions.csv')
  await until(() => reads.calls.length >= 2)
  download.socket.destroy()
  await until(() => ended.contexts.some((job: any) => job.client === client))
})

test("one client's unfinished batches leave room for another's", async () => {
  const size = 4 * 2 ** 20
  const start = head('POST /api/v1/transactions/batch', `x-forwarded-for: ${newClient()}`, `content-length: ${size}`)
  // All begin before any is large enough to put their client over its rate.
  const counted = vi.spyOn(ClientJob.prototype, 'countAs').mock
  const senders = await Promise.all(times(9, () => rawClient(url, start + ' '.repeat(20_000))))
  await until(() => counted.calls.filter(([total]) => total === 2).length >= 9)
  for (const { socket } of senders) socket.write(' '.repeat(size - 20_001))
  await until(() => senders.filter(({ text }) => text.includes('8,388,608 bytes of batches')).length >= 7)
  const sent = { body: '[]'.padEnd(size), headers: { 'x-forwarded-for': newClient() } }
  expect((await ask(url, '/api/v1/transactions/batch', sent)).status).toBe(200)
  for (const { socket } of senders) socket.destroy()
})

test("a client's connections past its limit are closed, and another's are not", async () => {
  const [allowances, server] = [new Allowances(), createLimitedServer((_request, response) => response.end())]
  // Every connection of a test comes from loopback, which is exempt.
  let client = 'greedy'
  limitConnections(server, () => allowances.jobFor(client))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  async function connect() {
    const opened = await rawClient(`http://127.0.0.1:${(server.address() as AddressInfo).port}`, head('GET /'))
    await until(() => opened.text || opened.socket.destroyed)
    return opened.text ? opened : null
  }
  const held = await Promise.all(times(LIMITS.clientConnections + 5, connect))
  expect(held.filter(Boolean)).toHaveLength(LIMITS.clientConnections)
  client = 'other'
  expect(await connect()).not.toBeNull()
  client = 'greedy'
  held.find(Boolean)!.socket.destroy()
  await until(connect)
})

test('a higher rate limit raises the other limits, and a lower one does not cut them', () => {
  const holds = (rate: number, streams: number) => () => new Allowances(rate).jobFor('a').hold('clientStreams', streams)
  expect(holds(1, 50)).not.toThrow()
  expect(holds(300, 150)).not.toThrow()
  expect(holds(300, 151)).toThrow('150 event streams')
})
