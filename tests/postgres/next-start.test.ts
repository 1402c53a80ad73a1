// Plain `next start` is a replica. It must answer as the node's own server does, whose answers the other tests check.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { beforeAll, expect, it, test } from 'vitest'
import { Client } from '../../client/api/client'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { packagePath } from '../../node/support/package-root'
import { describeInBrowser, headline, openTab, press, search, textOf, visit, watch } from '../browser/chromium'
import { notices, openWallet, send, watchPosts } from '../browser/wallet-steps'
import { head, rawClient } from '../limits/sockets'
import { alice, bob, carol, poaGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { ask, type Sent } from '../support/http'
import { describeWithPostgres } from '../support/postgres'
import { fileOf } from '../support/processes'
import { requestsFor, startScene } from '../support/scenes'
import { cleanUpLater, freePort, until } from '../support/scratch'

async function spawnNext(variables: Record<string, string>) {
  const port = await freePort()
  const args = [
    packagePath('node_modules/next/dist/bin/next'),
    'start',
    packagePath(),
    '-H',
    '127.0.0.1',
    '-p',
    `${port}`,
  ]
  const env = { PATH: process.env.PATH, NEXT_TELEMETRY_DISABLED: '1', ...variables }
  // From another folder, as a service would run it.
  const child = spawn(process.execPath, args, { cwd: '/', env: env as any })
  const running = { child, url: `http://127.0.0.1:${port}`, stderr: '', exited: once(child, 'close') }
  child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text))
  cleanUpLater(() => (child.kill('SIGKILL'), running.exited))
  return running
}

test('without its variables, `next start` ends and names them', async () => {
  const running = await spawnNext({})
  expect(await running.exited).toEqual([2, null])
  expect(running.stderr).toMatch(/--database-url[^]*NCOIN_NODE/)
})

describeWithPostgres('`next start`', () => {
  const names = fileOf(JSON.stringify({}))
  let scene: Awaited<ReturnType<typeof startScene>>
  let next: Awaited<ReturnType<typeof spawnNext>>
  let variables: Record<string, string>

  async function startNext(more: Record<string, string>) {
    const running = await spawnNext({ ...variables, ...more })
    await until(async () => (await fetch(`${running.url}/ready`).catch(() => null))?.ok, 'next start', 60_000)
    return running
  }

  beforeAll(async () => {
    scene = await startScene(poaGenesis(), { database: 'postgresql', http: { rateLimit: 0 } })
    variables = { NCOIN_DATABASE_URL: (scene.server.index as any).url, NCOIN_NODE: scene.server.url }
    next = await startNext({ NCOIN_NAMES: names, NCOIN_RATE_LIMIT: '0', NCOIN_TRUST_PROXY: 'true' })
  })

  it('gives the answers of the API, its files, its refusals and the routes of the original', async () => {
    const [account, origin] = [urlId(bob.address), 'http://localhost:5173']
    const gets = [
      ...Object.values(requestsFor(scene)).flat(),
      ...['/transactions.csv', '/addresses.csv', `/addresses/${account}/statement.csv`, '/nothing', '/faucet'],
      ...['/blocks/99', '/blocks?limit=101', '/blocks?limt=1', `/addresses/${encodeURIComponent(bob.address)}`],
    ].map((path) => `/api/v1${path}`)
    const requests: [string, Sent?][] = [
      ...[...gets, '/health', '/ready', '/blocksCount', `/${account}/nonce`].map((path): [string] => [path]),
      ['/api/v1/blocks/1', { method: 'HEAD' }],
      ['/api/v1/transactions', { method: 'OPTIONS' }],
      ['/api/v1/balances', { body: JSON.stringify({ addresses: [bob.address, 7] }) }],
      ['/api/v1/transactions', { body: '{}' }],
      ['/api/v1/transactions', { body: ' '.repeat(20_000), headers: { 'transfer-encoding': 'chunked' } }],
    ]
    const HEADERS = ['content-type', 'cache-control', 'content-disposition', 'allow', 'access-control-allow-origin']
    for (const [path, sent] of requests) {
      const [ours, theirs] = await Promise.all(
        [next.url, scene.server.url].map(async (url) => {
          const { status, headers, text } = await ask(url, path, { ...sent, headers: { origin, ...sent?.headers } })
          return [status, HEADERS.map((name) => headers[name]), text.replace(/"(tipAgeMs|serverTime|now)":\d+/g, '')]
        }),
      )
      expect(ours, path).toEqual(theirs)
    }
    const { etag } = (await ask(next.url, '/api/v1/blocks/1')).headers
    expect((await ask(next.url, '/api/v1/blocks/1', { headers: { 'if-none-match': etag! } })).status).toBe(304)
  })

  it('serves every page with its status and its policy, compressed', async () => {
    const account = `/address/${encodeURIComponent(bob.address)}`
    const found = [
      ...'/ /blocks /txs /pending /addresses /charts /network /wallet /receipt /docs /search?q=whole /block/1'.split(
        ' ',
      ),
      ...['', '/counterparties', '/flow', '/statement'].map((tab) => account + tab),
      `/tx/${urlId(scene.transactions.confirmed!)}`,
    ]
    const expected = [
      ...found.map((path) => [path, 200]),
      ['/block/99', 404],
      ['/nothing', 404],
      ['/txs?minAmount=x', 400],
    ]
    for (const [path, status] of expected) {
      const { status: given, headers } = await fetch(next.url + path)
      expect([given, headers.get('content-encoding')], `${path}`).toEqual([status, 'gzip'])
      expect(headers.get('content-security-policy')).toContain("script-src 'self' 'sha256-")
    }
  })

  it('acts as if bound to loopback, except for what a proxy forwards', async () => {
    const host = 'explorer.example'
    for (const path of ['/txs', '/api/v1/status', '/health']) {
      expect((await ask(next.url, path, { headers: { host } })).status, path).toBe(421)
      expect((await ask(next.url, path, { headers: { host, 'x-forwarded-for': '203.0.113.7' } })).status).toBe(200)
      // This header takes a request past the app, and must lead to nothing.
      const { status, text } = await ask(next.url, path, { headers: { host, 'x-ncoin-rendering': 'guess' } })
      expect([status, text.includes(scene.main.tipHash)], path).toEqual([404, false])
    }
  })

  it('takes a transfer, and streams it and its block', async () => {
    const events = await followEvents([next.url])
    const transfer = scene.main.transfer(alice, carol, 3)
    const { hash } = await new Client(next.url).submit(transfer)
    await until(() => events.of('pending').some((each) => each.hash === hash))
    await scene.server.feed([scene.main.mine([transfer])])
    await until(() => events.of('block').at(-1)?.hash === scene.main.tipHash)
    await events.stop()
    await until(async () => (await ask(next.url, '/metrics')).text.includes('ncoin_event_streams 0'))
  })

  it('reads the names again when they change, and keeps them if the file is then bad', async () => {
    const shown = async () => (await ask(next.url, `/address/${urlId(bob.address)}`)).text.includes('Harbour Bank')
    writeFileSync(names, JSON.stringify({ [bob.address]: 'Harbour Bank' }))
    await until(shown)
    writeFileSync(names, '{')
    await until(() => next.stderr.includes('What it held before stays in use'))
    expect((await new Client(next.url).names()).items).toMatchObject([{ name: 'Harbour Bank' }])
  })

  describeInBrowser('in a browser', () => {
    it('keeps a page live, searches, pays and verifies', async () => {
      const { server, main } = scene
      const page = await openTab(next.url)
      const isSameLoad = await watch(page, `/address/${urlId(carol.address)}`)
      await server.feed([main.mine([main.transfer(alice, carol, 4321)])])
      await textOf(page.locator('main')).toContain('4,321')
      await isSameLoad()
      await search(page, main.tipHash)
      await headline(page).toContain(`${main.blocks.length}`)

      const posts = watchPosts(page)
      await openWallet(page, alice)
      await send(page, bob, 10)
      await notices(page).toContain('Waiting for a block')
      await server.feed([main.mine([posts[0]!])])
      await notices(page).toContain('Confirmed in block')
      await visit(page, `/tx/${urlId(scene.transactions.confirmed!)}`)
      await press(page, 'Verify')
      await textOf(page.locator('.notice')).toContain('Verified in this browser')
    })
  })

  it('gives all clients one allowance without NCOIN_TRUST_PROXY, and stops with its streams open', async () => {
    expect(
      next.stderr.split('\n').filter((line) => line && !/The replica is|[Tt]he names|bound to loopback/.test(line)),
    ).toEqual([])
    const { url, child, exited } = await startNext({})
    const open = (n: number) => rawClient(url, head('GET /api/v1/events', `x-forwarded-for: 203.0.113.${n}`))
    const streams = await Promise.all(Array.from({ length: LIMITS.clientStreams }, (_, n) => open(n)))
    await until(() => streams.every(({ text }) => text.includes('event: tip')))
    expect((await ask(url, '/api/v1/events')).json).toMatchObject({ code: 'rate-limited' })
    streams[0]!.socket.destroy()
    await until(async () => (await ask(url, '/api/v1/events', { method: 'HEAD' })).status === 200)
    child.kill('SIGTERM')
    await exited
    await until(() => streams.slice(1).every(({ text }) => text.endsWith('\r\n0\r\n\r\n')))
  })
})
