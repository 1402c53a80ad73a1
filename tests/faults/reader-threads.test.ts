// Real reader threads beside a node in this process, so that a test can end them and reach the chain.
import { once } from 'node:events'
import { createServer } from 'node:net'
import type { Worker } from 'node:worker_threads'
import Libsql from 'libsql'
import { expect, test } from 'vitest'
import { launchWorker, type Launch } from '../../app/_server/threads/launch'
import { startService } from '../../cli/runtime/service'
import { sqliteIn } from '../../indexer/database/open'
import { hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { alice, bob, carol } from '../support/chains'
import { followEvents } from '../support/event-client'
import { ask } from '../support/http'
import { feed, openNode } from '../support/nodes'
import { RawPeer } from '../support/peers'
import { cleanUpLater, scratchFolder, until } from '../support/scratch'
import { expectToShow, payments, startLogged } from './setting'

function watchedThreads() {
  const started = { api: [] as Worker[], pages: [] as Worker[] }
  const launch: Launch = (role, setup) => {
    const thread = launchWorker(role, setup)
    started[role].push(thread.port as Worker)
    return thread
  }
  return { started, launch }
}

const WAITING_PAGES = 6
const branch = payments(3)
const { started, launch } = watchedThreads()
const server = await startLogged({
  genesis: branch.genesis,
  launch,
  http: { pages: true, waitingPages: WAITING_PAGES },
})
await server.feed(branch.blocks)

const statusOf = async (path: string) => (await ask(server.url, path).catch(() => null))?.status
const grow = () => server.feed(payments(1, 1, branch).blocks.slice(-1))
const expectTipOnPage = async () => expect((await ask(server.url, '/blocks')).text).toContain(urlId(branch.tipHash))

test('a client reads its own write, though the answer before it was cached', async () => {
  for (let nonce = 1; nonce <= 20; nonce++) {
    expect((await server.client.address(carol.address)).nextNonce).toBe(nonce)
    expect((await server.client.address(carol.address)).nextNonce).toBe(nonce)
    await server.client.submit(branch.transfer(carol, carol, 0))
  }
})

test('past the limit of waiting pages the rest get 503 at once, and the API and the styles are served', async () => {
  const style = /\/_next\/static\/[^"]+\.css/.exec((await ask(server.url, '/txs')).text)![0]
  const crowd = Array.from({ length: 10 * WAITING_PAGES }, (_, n) => ask(server.url, `/txs?n=${n}`))
  expect(await Promise.all([style, '/api/v1/status'].map(statusOf))).toEqual([200, 200])
  const answers = await Promise.all(crowd)
  expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200, 503]))
  expect(answers.find(({ status }) => status === 503)).toMatchObject({
    headers: { 'retry-after': '1' },
    json: { detail: '6 pages are waiting already. Try again shortly.' },
  })
  await expectTipOnPage()
})

test("the pages' thread is started again, and the API carries on meanwhile", async () => {
  await started.pages.at(-1)!.terminate()
  expect([await statusOf('/blocks?unshared'), await statusOf('/ready')]).toEqual([503, 200])
  await grow()
  await until(async () => (await statusOf('/blocks?unshared')) === 200)
  await expectTipOnPage()
  expect(server.log.complaints).toEqual(['The thread of the pages ended, and is started again: it exited with 1'])
})

test("the API's thread is started again on its port, once that is free, and no event is lost", async () => {
  const events = await followEvents([server.url])
  await started.api.at(-1)!.terminate()
  const squatter = createServer((socket) => socket.destroy()).listen(Number(new URL(server.url).port), '127.0.0.1')
  await once(squatter, 'listening')
  await grow()
  await until(() => server.log.complaints.some((line) => /the API could not start.*port is in use/.test(line)))
  await once(squatter.close(), 'close')

  await until(() => events.of('block').length === 1)
  await grow()
  await until(() => events.of('block').at(-1).hash === branch.tipHash)
  await expectTipOnPage()
  expect((await ask(server.url, '/docs')).text).toContain('GET /api/v1/status')
  expect(server.log.complaints).toContain('The thread of the API ended, and is started again: it exited with 1')
  expect(server.log.notes).toContain('The thread of the API runs again')
  expect((await ask(server.url, '/metrics')).text).toContain('ncoin_reader_restarts_total{thread="pages"} 1\n')
})

test('damage that a page meets has the index rebuilt, and both threads then read the new file', async () => {
  const index = new Libsql((server.index as { path: string }).path)
  index.exec('DROP TABLE entries')
  index.close()
  expect(await statusOf(`/address/${urlId(alice.address)}`)).toBe(503)
  await until(() => server.log.complaints.some((line) => /Rebuilding.*damaged/.test(line)))
  await until(async () => (await statusOf('/ready')) === 200)
  await grow()
  await expectToShow(server, branch)
  await expectTipOnPage()
  expect(await statusOf(`/address/${urlId(bob.address)}`)).toBe(200)
})

test("without HTTP a reader starts only for a peer's proof, and says which block to look in", async () => {
  const { started, launch } = watchedThreads()
  const [data, chain] = [scratchFolder(), payments(5)]
  const node = await openNode({ data, genesis: chain.genesis })
  await feed(node, chain.blocks)
  const service = await startService(node, { index: sqliteIn(data), network: { host: '127.0.0.1', port: 0 }, launch })
  cleanUpLater(() => service.close())
  await service.indexer.catchUp()
  const peer = await RawPeer.full({ port: service.network.port!, node })
  expect(started).toEqual({ api: [], pages: [] })

  const answers: unknown[] = []
  process.once('worker', (worker) => worker.on('message', ({ r: result }) => answers.push(result)))
  peer.send('getproof', hashTransaction(chain.blocks[1]!.transactions[1]!))
  expect((await peer.next('proof')).header.depth).toBe(2)
  expect([answers, started.api.length, started.pages.length]).toEqual([[2], 1, 0])
})
