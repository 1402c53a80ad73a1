// What a web page that the operator visits can do to a node on the same machine.
import { once } from 'node:events'
import { request, type IncomingMessage } from 'node:http'
import { describe, expect, test } from 'vitest'
import { ROUTES } from '../../app/_server/api/route-table'
import { createProgram } from '../../cli/program'
import { httpSettings } from '../../cli/flags/shared'
import { remoteGateway } from '../../indexer/explorer/gateway/remote-gateway'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { ask, type Sent } from '../support/http'
import { keptLog } from '../support/logs'
import { describeWithNginx, startNginx } from '../support/nginx'
import { cleanUpLater } from '../support/scratch'
import { startServer } from '../support/servers'

const FOREIGN = 'https://elsewhere.example'
const LISTED = 'https://shop.example:8443'
const FORWARDED = { 'x-forwarded-for': '203.0.113.7' }
const ALLOW = 'access-control-allow-origin'

const main = new Branch(poaGenesis())
const log = keptLog()
const local = await startServer({ genesis: main.genesis, log, http: { pages: true, cors: [LISTED] } })
const proxied = await startServer({ genesis: main.genesis, http: { trustProxy: true } })

/** Only the head of an answer, since a stream has no end. */
async function head(url: string, path: string, { body, ...options }: Sent = {}) {
  const [response] = (await once(request(url + path, options).end(body), 'response')) as [IncomingMessage]
  return response.destroy()
}

const EVERY_ROUTE = ROUTES.map(({ method = 'get', path, idKind, isPrivate }) => ({
  method: method.toUpperCase(),
  path: path.replace(/:\w+/, idKind === 'account' ? encodeURIComponent(alice.address) : '0'),
  isPrivate,
}))

describe('on loopback', () => {
  test('a foreign Host gets 421 from every route and page, also for an answer that is being reused', async () => {
    const others = ['/', '/blocks', '/opensearch.xml', '/nothing'].map((path) => ({ method: 'GET', path }))
    for (const { method, path } of [...EVERY_ROUTE, ...others, { method: 'OPTIONS', path: '/api/v1/status' }]) {
      for (let asked = 0; asked < 2; asked++)
        expect((await head(local.url, path, { method })).statusCode, path).not.toBe(421)
      for (const more of [{}, FORWARDED, { connection: 'upgrade', upgrade: 'websocket' }]) {
        const headers = { host: 'rebound.example', ...more }
        const { statusCode, headers: sent } = await head(local.url, path, { method, headers })
        expect([statusCode, sent[ALLOW]], path).toEqual([421, undefined])
      }
    }
  })

  test('only names of loopback are answered', async () => {
    const statusFor = async (host: string) => (await ask(local.url, '/health', { headers: { host } })).status
    for (const host of [
      'localhost',
      'LocalHost.:80',
      'a.b.localhost:1',
      '127.9.9.9:3000',
      '[::1]',
      '[::ffff:7f00:1]:1',
    ])
      expect(await statusFor(host), host).toBe(200)
    const lookalikes = [
      'localhost.example',
      'notlocalhost',
      '127.0.0.1.example',
      'localhost:1@a.example',
      'a@localhost',
    ]
    for (const host of [...lookalikes, '0.0.0.0:3000', '[::]', '10.0.0.1', '127.0.0.256'])
      expect(await statusFor(host), host).toBe(421)
  })

  test('the refusal says what to do: in its body, in its status line, which is all Prometheus shows, and once in the log', async () => {
    const headers = { host: '<b>node.lan:3000' }
    const advice = /localhost.*--trust-proxy/
    const { json } = await ask(local.url, '/metrics', { headers })
    expect(json).toMatchObject({ code: 'misdirected', detail: expect.stringMatching(advice) })
    expect((await head(local.url, '/metrics', { headers })).statusMessage).toMatch(advice)
    const { text } = await ask(local.url, '/', { headers: { ...headers, accept: 'text/html' } })
    expect(text).toMatch(/&lt;b&gt;node\.lan.*--trust-proxy/)
    expect(log.complaints).toEqual([expect.stringMatching(advice)])
  })

  test('only origins on loopback and those of --cors may read, whoever asked before', async () => {
    const allowed = ['http://localhost:5173', 'https://app.localhost', 'http://[::1]:8080', LISTED]
    const refused = [FOREIGN, 'null', 'https://shop.example', 'http://localhost.example', undefined]
    for (const { method, path, isPrivate } of [...EVERY_ROUTE, { method: 'OPTIONS', path: '/api/v1/transactions' }])
      for (const origin of [...allowed, ...refused]) {
        const { headers } = await head(local.url, path, { method, headers: origin ? { origin } : {} })
        expect(headers[ALLOW], `${path} ${origin}`).toBe(!isPrivate && allowed.includes(origin!) ? origin : undefined)
        if (!isPrivate) expect(headers.vary, path).toMatch(/origin/)
      }
  })

  test("a foreign page's POST, which needs no preflight, has no effect", async () => {
    const body = JSON.stringify(main.transfer(alice, bob.address, 5))
    const post = (path: string, headers: Sent['headers']) =>
      ask(local.url, path, {
        body: path.endsWith('batch') ? `[${body}]` : body,
        headers: { 'content-type': 'text/plain', ...headers },
      })
    for (const { path } of EVERY_ROUTE.filter(({ method }) => method === 'POST'))
      for (const origin of [FOREIGN, 'null'])
        expect((await post(path, { origin })).json, path).toMatchObject({ status: 403, code: 'foreign-origin' })
    expect((await post('/transactions', { origin: FOREIGN })).json.detail).toContain('--cors')
    expect((await local.client.address(alice.address)).nextNonce).toBe(1)
    // Some browsers hide the origin of our own pages, which send no referrer.
    for (const headers of [
      { origin: LISTED },
      { origin: local.url },
      { origin: 'null', 'sec-fetch-site': 'same-origin' },
    ])
      expect((await post('/api/v1/transactions', headers)).status).toBe(202)
  })

  test('a replica that names its node otherwise logs what to do', async () => {
    const log = keptLog()
    // This address leads to the same server, as a name of this machine would.
    const gateway = await remoteGateway(local.url.replace('127.0.0.1', '0.0.0.0'), log)
    cleanUpLater(gateway.close)
    await expect(gateway.call('status', {})).rejects.toMatchObject({ code: 'unavailable' })
    expect(log.complaints).toEqual([expect.stringMatching(/--node.*127\.0\.0\.1.*--rest-host/)])
  })
})

describe('in public', () => {
  test('with --trust-proxy, only a forwarded request is public', async () => {
    const headers = { host: 'explorer.example.org', origin: FOREIGN }
    const forwarded = await ask(proxied.url, '/api/v1/status', { headers: { ...headers, ...FORWARDED } })
    expect([forwarded.status, forwarded.headers[ALLOW]]).toEqual([200, '*'])
    expect((await ask(proxied.url, '/api/v1/status', { headers })).status).toBe(421)
    expect((await ask(proxied.url, '/api/v1/status', { headers: { origin: FOREIGN } })).headers[ALLOW]).toBeUndefined()
  })

  test('any host and origin may use the API, but no other origin /metrics or /api/node/', async () => {
    const { url } = await startServer({ http: { host: '0.0.0.0' } })
    const headers = { host: 'node.lan', origin: FOREIGN }
    for (const { method, path, isPrivate } of EVERY_ROUTE)
      for (const each of [method, 'OPTIONS']) {
        const answer = await head(url, `${path}?_`, { method: each, headers })
        expect(answer.headers[ALLOW], path).toBe(isPrivate ? undefined : '*')
        expect(answer.statusCode === 403, path).toBe(isPrivate === true && each !== 'GET')
      }
  })
})

describe('the rate limit', () => {
  const burst = async (url: string, headers = {}) =>
    (await Promise.all(Array.from({ length: 30 }, () => ask(url, '/health', { headers })))).map(({ status }) => status)

  test.each([false, true])('exempts nothing that was forwarded, with --trust-proxy %s', async (trustProxy) => {
    const { url } = await startServer({ http: { rateLimit: 1, trustProxy } })
    for (const forwarded of ['203.0.113.7', '127.0.0.1', '::1', ''])
      expect(await burst(url, { 'x-forwarded-for': forwarded }), forwarded).toContain(429)
    expect(await burst(url)).not.toContain(429)
  })

  describeWithNginx('behind the nginx example', () => {
    test('holds without --trust-proxy', async () => {
      const { url } = await startServer({ http: { rateLimit: 1 } })
      expect(await burst(await startNginx(url))).toContain(429)
    })
  })
})

test('--cors takes origins, in the spelling that browsers send', () => {
  function corsOf(...origins: string[]) {
    const program = createProgram().configureOutput({ writeErr: () => {} })
    const args = origins.flatMap((origin) => ['--cors', origin])
    const flags = program.action(() => {}).parse(args, { from: 'user' })
    return httpSettings(flags.opts(), 0).cors
  }
  expect(corsOf('HTTPS://Shop.Example:443/', 'http://a.lan:81, moz-extension://abc')).toEqual([
    'https://shop.example',
    'http://a.lan:81',
    'moz-extension://abc',
  ])
  for (const bad of ['*', 'null', '', 'shop.example', 'a.lan:81', 'https://*.example', 'https://a.lan/app', 'file://'])
    expect(() => corsOf(bad), bad).toThrow('https://shop.example')
})
