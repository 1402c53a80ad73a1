// How pages reach their visitors: shared, compressed, and in the HTTP that each client speaks.
import { hash } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { Allowances } from '../../app/_server/clients/allowances'
import { hashInlineCode } from '../../app/_server/pages/inline-code'
import { RenderQueue } from '../../app/_server/pages/render-queue'
import type { RenderedPage } from '../../app/_server/pages/rendering'
import { SharedPages } from '../../app/_server/pages/shared-pages'
import { abandoned } from '../../indexer/explorer/job'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { rawClient } from '../limits/sockets'
import { alice, bob, Branch, carol, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'

// Only a change may end a shared page here, however slow the machine is.
Object.assign(LIMITS, { sharedPageMs: 600_000 })

const trunk = new Branch(poaGenesis())
trunk.mine(Array.from({ length: 30 }, () => trunk.transfer(alice, bob, 1, { payload: '</script> é 🙂' })))
const server = await startServer({ genesis: trunk.genesis, http: { pages: true, trustProxy: true } })
await server.feed(trunk.blocks)

const page = (path: string, headers: Record<string, string> = {}) => ask(server.url, path, { headers })
const data = async (path: string) => (await fetch(server.url + path, { headers: { rsc: '1' } })).text()
/** Each rendering notes its own time. */
const renderedAt = (text: string) => /serverTime\\?":(\d+)/.exec(text)![1]
const sha256 = (code: string) => `'sha256-${hash('sha256', code, 'base64')}'`

describe('a shared page', () => {
  test('is rendered once for a crowd, and for those who come later with other cookies', async () => {
    for (const get of [async (n: number) => (await page('/txs', { cookie: `other=${n}` })).text, () => data('/txs')]) {
      // A new minute ends it too, so one try may fail.
      await until(async () => {
        const crowd = await Promise.all(Array.from({ length: 20 }, (_, n) => get(n)))
        return new Set([...crowd, await get(20)].map(renderedAt)).size === 1
      })
    }
  })

  test('follows each visitor’s own choices, host and encoding', async () => {
    const shown = async (cookie: string) => {
      const { text } = await page('/txs', { cookie })
      return [/<html[^>]* data-theme="(\w+)"/.exec(text)?.[1], /<th>(Age|Date [^<]*)</.exec(text)![1]]
    }
    expect(await shown('')).toEqual([undefined, 'Age'])
    expect(await shown('ncoin-theme=dark')).toEqual(['dark', 'Age'])
    expect(await shown('ncoin-display=light:Asia/Tokyo:dates')).toEqual(['light', 'Date (Asia/Tokyo)'])
    expect(await shown('ncoin-display=light::dates')).toEqual(['light', 'Date (UTC)'])
    for (const host of ['one.example', 'two.example'])
      expect(
        (await page('/opensearch.xml', { host, 'x-forwarded-for': `203.0.113.${host.charCodeAt(0)}` })).text,
      ).toContain(`"http://${host}/`)
    const zipped = await fetch(`${server.url}/txs`)
    expect(zipped.headers.get('content-encoding')).toBe('gzip')
    expect(zipped.headers.get('vary')).toContain('accept-encoding')
    expect(await zipped.text()).toContain('é 🙂')
  })

  test('has no nonce, and its policy allows exactly its own inline scripts', async () => {
    const { text, headers } = await page('/txs')
    const inline = [...text.matchAll(/<script(?![^>]* src=)[^>]*>(.*?)<\/script>/gs)].map(([, code]) => sha256(code!))
    expect(inline).toHaveLength(2)
    expect(headers['content-security-policy']).toContain(`script-src 'self' ${inline.join(' ')}; style-src 'self';`)
    expect(text + JSON.stringify(headers)).not.toMatch(/nonce[=-]|nonce\\":\\"\w/)
  })

  test('gets no hash for a script that Next.js did not mark', () => {
    const html = '<script nonce="m4rk">a()</script><script>b()</script><script nonce="guess">c()</script>'
    expect(hashInlineCode(Buffer.from(html), 'm4rk').hashes).toEqual({ script: [sha256('a()')], style: [] })
  })

  test('shows a transfer as soon as it was posted', async () => {
    const transfer = trunk.fork().transfer(bob, carol, 1)
    const path = `/tx/${urlId(hashTransaction(transfer))}`
    expect((await page(path)).status).toBe(404)
    await server.client.submit(transfer)
    expect((await page(path)).status).toBe(200)
  })

  test('never shows the old branch after a fork, as HTML or as an update, while visitors keep it shared', async () => {
    const paths = ['/', '/blocks', '/txs', '/block/2', `/address/${urlId(alice.address)}`]
    const readAll = () => Promise.all(paths.flatMap((path) => [page(path).then(({ text }) => text), data(path)]))
    let oldHashes: string[] = []
    for (let length = 1; length <= 3; length++) {
      const chain = trunk.fork()
      const block = chain.mine([chain.transfer(alice, carol, length)], { skipSlots: length })
      chain.mineEmpty(length - 1)
      // These are still being rendered when the fork comes.
      await Promise.all([readAll(), server.feed(chain.blocks.slice(1))])
      // An update spells a hash in base64, and a link in base64url.
      for (const text of [...(await readAll()), ...(await readAll())].map(urlId)) {
        expect(text).toContain(urlId(hashBlock(block)))
        for (const old of oldHashes) expect(text).not.toContain(old)
      }
      oldHashes = [urlId(hashBlock(block))]
    }
  })
})

describe('the sharing', () => {
  function setUp() {
    const state = {
      generation: 0,
      keys: [] as string[],
      signals: [] as AbortSignal[],
      begun: [] as ((page: RenderedPage) => void)[],
    }
    const [shared, queue] = [new SharedPages(() => state.generation), new RenderQueue(10)]
    const allowances = new Allowances()
    const jobOf = (client: string) => allowances.jobFor(client)
    const visit = (key: string, job = jobOf('loopback')) =>
      shared.render(key, 'route', job, queue, (_payer, signal) => {
        state.keys.push(key)
        state.signals.push(signal)
        return new Promise((end) => state.begun.push(end))
      })
    async function end(at: number, tip: string, bytes = 0) {
      await until(() => state.begun[at])
      state.begun[at]!({ status: 200, headers: {}, body: new Uint8Array(bytes), tip })
    }
    return { state, shared, visit, end, jobOf }
  }

  test('gives all who come after a change one later rendering, and not the one under way', async () => {
    const { state, shared, visit, end } = setUp()
    const early = visit('/')
    await until(() => state.begun.length === 1)
    const late = [1, 2, 3].map(() => (state.generation++, visit('/')))
    await end(0, 'old')
    expect([(await early).tip, shared.get('/')]).toEqual(['old', undefined])
    await end(1, 'new')
    expect((await Promise.all(late)).map((page) => page.tip)).toEqual(['new', 'new', 'new'])
    expect(state.begun).toHaveLength(2)
  })

  test('ends every page when one finds a new tip before the news of it', async () => {
    const { shared, visit, end } = setUp()
    await Promise.all([visit('/a'), end(0, 'old')])
    await Promise.all([visit('/b'), end(1, 'new')])
    expect(shared.get('/a')).toBeUndefined()
  })

  test('lets nobody wait behind the pages of another client, even for a page that both want', async () => {
    const { state, visit, end, jobOf } = setUp()
    const pages = ['/1', '/2', '/3', '/4', '/5', '/'].map((key) => visit(key, jobOf('greedy')))
    await until(() => state.begun.length >= 2)
    await Promise.all([visit('/', jobOf('other')), pages.at(-1), end(2, 'tip')])
    expect(state.keys).toEqual(['/1', '/2', '/'])
  })

  test('stops a rendering when its last visitor leaves, and gives what was stopped to nobody', async () => {
    const { state, shared, visit, end, jobOf } = setUp()
    const jobs = [jobOf('a'), jobOf('b')]
    const pages = jobs.map((job) => visit('/', job).catch((error) => error))
    await until(() => state.begun.length === 1)
    expect(jobs.map((job) => (job.leave(), state.signals[0]!.aborted))).toEqual([false, true])
    const later = visit('/')
    await end(0, 'stopped')
    expect([await Promise.all(pages), shared.get('/')]).toEqual([[abandoned(), abandoned()], undefined])
    await end(1, 'whole')
    expect((await later).tip).toBe('whole')
  })

  test('frees the room of a waiting page as soon as its visitor leaves', async () => {
    const { state, visit, jobOf } = setUp()
    for (const key of ['/slow', '/slower']) void visit(key, jobOf('a'))
    for (let n = 0; n < 30; n++) {
      const job = jobOf('a')
      const page = visit(`/${n}`, job)
      job.leave()
      await expect(page).rejects.toThrow(abandoned())
    }
    expect(state.keys).toEqual(['/slow', '/slower'])
  })

  test('keeps no more than its limit', async () => {
    const { shared, visit, end } = setUp()
    for (const at of [0, 1, 2]) await Promise.all([visit(`/${at}`), end(at, 'tip', LIMITS.sharedPageBytes / 3)])
    expect(shared.get('/0')).toBeUndefined()
  })
})

describe('HTTP', () => {
  test('a client of HTTP/1.0 gets no chunk framing', async () => {
    const open = (path: string) => rawClient(server.url, `GET ${path} HTTP/1.0\r\n\r\n`)
    for (const path of ['/api/v1/transactions.csv', '/api/v1/addresses.csv', '/manifest.webmanifest']) {
      const client = await open(path)
      await client.closed
      expect(client.text.slice(client.text.indexOf('\r\n\r\n') + 4), path).toBe((await page(path)).text)
    }
    const events = await open('/api/v1/events')
    await until(() => events.text.includes('event: tip'))
    expect(events.text).not.toMatch(/transfer-encoding|^[\da-f]+\r$/im)
    events.socket.destroy()
  })

  test('a 405 names every method that is allowed', async () => {
    for (const [method, path, accept, allow] of [
      ['POST', '/txs', 'text/html', 'GET, HEAD'],
      ['DELETE', '/', '*/*', 'GET, HEAD'],
      ['POST', '/api/v1/status', '*/*', 'GET, HEAD, OPTIONS'],
      ['PUT', '/api/v1/transactions', '*/*', 'GET, HEAD, POST, OPTIONS'],
      ['GET', '/api/v1/faucet', '*/*', 'POST, OPTIONS'],
    ] as const) {
      const { status, headers } = await ask(server.url, path, { method, headers: { accept } })
      expect([status, headers.allow], path).toEqual([405, allow])
    }
  })

  test('gzip goes only to a client that takes it', async () => {
    const style = /\/_next\/static\/[^"]+\.css/.exec((await page('/txs')).text)![0]
    const taking = ['gzip', 'br, GZIP ; q=0.5', '*', 'x-gzip']
    const refusing = ['gzip;q=0', 'gzip; q=0.000, *', '*;q=0, identity', 'gzip;q=0.1, identity', 'notgzip', '']
    for (const path of ['/txs', style]) {
      for (const header of [...taking, ...refusing]) {
        const { headers } = await page(path, { 'accept-encoding': header })
        expect(headers['content-encoding'], `${path} ${header}`).toBe(taking.includes(header) ? 'gzip' : undefined)
      }
    }
  })

  test('HEAD gets a page’s headers alone, and a built file that the client has is not sent again', async () => {
    const { status, headers, text } = await ask(server.url, '/txs', { method: 'HEAD' })
    expect([status, Number(headers['content-length']) > 10_000, text]).toEqual([200, true, ''])
    const style = /\/_next\/static\/[^"]+\.css/.exec((await page('/txs')).text)![0]
    expect((await page(style, { 'if-none-match': (await page(style)).headers.etag! })).status).toBe(304)
  })
})
