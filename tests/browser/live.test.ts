import type { Page, Request } from 'playwright-core'
import { expect, it } from 'vitest'
import { share, shared } from '../../app/_server/pages/slot'
import { launchWorker } from '../../app/_server/threads/launch'
import { Problem } from '../../indexer/problem'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { openLiveTab, type TabRequest } from '../bench/live-tab'
import { alice, authorities, bob, Branch, carol, classicGenesis, poaGenesis } from '../support/chains'
import { startFaultyProxy } from '../support/faulty-proxy'
import { startServer } from '../support/servers'
import {
  describeInBrowser,
  eventually,
  fact,
  headline,
  openTab,
  PLAIN_HOST,
  press,
  textOf,
  untilLive,
  visit,
  watch,
} from './chromium'
import { blockPage, openSite, txPage } from './site'
import { notices, openWallet, send, watchPosts } from './wallet-steps'

const mark = (page: Page) => textOf(page.locator('.live:visible'))
const waiting = (page: Page) => textOf(page.locator('.toast.waiting'))
const linksOf = (page: Page, rows: string) =>
  page.locator(rows).evaluateAll((all) => all.map((row) => (row.closest('a') ?? row.querySelector('a'))!.href))
const leaveLists = (page: Page) => page.locator('.site-footer span').click()

async function openStreams(url: string) {
  return Number(/^ncoin_event_streams (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text())![1])
}

describeInBrowser('an open page', () => {
  it('shows a transfer enter the pool and then a block', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis)
    const [home, tx, block] = [
      await openTab(site.url),
      await openTab(site.url),
      await openTab(site.url, { tolerate: /404/ }),
    ]
    const checks = [await watch(home, '/'), await watch(block, '/block/1')]
    await headline(block).toContain('Not found')

    const payment = chain.transfer(alice, carol, 5)
    const pool = home.getByRole('region', { name: 'Waiting for a block' })
    await site.post(payment)
    await textOf(pool).toContain(hashTransaction(payment))
    checks.push(await watch(tx, txPage(payment)))
    await headline(tx).toBe('Pending: this payment of 5 coins is waiting for a block.')

    await site.add([chain.mine([payment])])
    await headline(tx).toBe('Confirmed: this payment of 5 coins arrived in block 1.')
    await textOf(tx.locator('.headline p')).toBe('It has 1 confirmation. 1 of 3 authorities has built on it.')
    await headline(block).toContain('Block 1 is on the chain')
    await textOf(pool).toContain('No transfer is waiting')
    await textOf(home.getByRole('region', { name: 'Latest transactions' })).toContain(hashTransaction(payment))
    for (const check of checks) await check()
  })

  it('follows a fork to branch B, and back to A', async () => {
    const a = new Branch(poaGenesis())
    a.mine()
    const b = a.fork()
    const payment = a.transfer(alice, carol, 500)
    const contested = a.mine([payment])
    const winner = b.mine([b.transfer(alice, carol, 1)], { payload: 'b' })
    b.mine()
    const site = await openSite(a.genesis, a.blocks)
    const [block, tx, address] = [await openTab(site.url), await openTab(site.url), await openTab(site.url)]
    const checks = [
      await watch(block, blockPage(contested)),
      await watch(tx, txPage(payment)),
      await watch(address, `/address/${urlId(carol.address)}`),
    ]
    await headline(address).toContain('holds 500 coins')

    await site.add(b.blocks.slice(1))
    await headline(block).toContain('Block 2 is an orphan')
    expect(await block.locator('.notice a').getAttribute('href')).toBe(`/block/${urlId(hashBlock(winner))}`)
    await headline(tx).toBe('Orphaned: this payment of 500 coins is not on the chain.')
    await headline(address).toContain('holds 1 coin.')

    await site.add(a.mineEmpty(2))
    await headline(block).toBe('Block 2 is on the chain, with 3 confirmations.')
    expect(await block.locator('.notice').count()).toBe(0)
    await headline(tx).toContain('Confirmed')
    await headline(address).toContain('holds 500 coins')
    await textOf(address.locator('.chart .reading')).toBe('500 coins after block 4, 14 Nov 2023, 22:13')
    for (const check of checks) await check()

    await visit(block, '/network')
    await textOf(block.locator('.forks p').first()).toMatch(
      /^After block 1, a branch of \d blocks replaced one of 2 blocks/,
    )
    expect(await block.locator('.forks li').first().locator('.lost rect').count()).toBe(2)
  })

  it('shows a transfer lose to a conflicting one', async () => {
    const chain = new Branch(poaGenesis())
    const loser = chain.fork().transfer(alice, carol, 5)
    const site = await openSite(chain.genesis)
    await site.post(loser)
    const page = await openTab(site.url)
    await visit(page, txPage(loser))
    await site.add([chain.mine([chain.transfer(alice, bob, 6)])])
    await headline(page).toBe('Dropped: this payment of 5 coins is not on the chain.')
  })

  it('says when the node cannot follow the chain, and shows a failure as one', async () => {
    const chain = new Branch(classicGenesis())
    const site = await openSite(chain.genesis, [chain.mine()])
    const minter = authorities[0]!
    const doublings = Array.from({ length: 47 }, (_, n) => chain.transfer(minter, minter, 100 * 2 ** n))
    await site.node.addBlocks([chain.mine(doublings)])
    const page = await openTab(site.url, { tolerate: /status of 503/ })
    await visit(page, '/txs')
    await textOf(page.locator('main').getByRole('alert')).toContain('cannot follow the chain past depth 1')

    const read = () => Promise.reject(new Problem('unavailable', 'the index is away'))
    const { renderings } = shared()
    share({ ...shared(), renderings: { get: (id) => Object.assign(renderings.get(id)!, { read }) } as any })
    expect((await page.goto('/txs'))!.status()).toBe(503)
    await textOf(page.locator('.headline')).toBe('This cannot be shown right now.The index is away.')
  })

  it('says when the feed is cut, and catches up after that or a pause', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis, chain.mineEmpty(1))
    const page = await openTab(site.url, { tolerate: /Failed to load resource/ })
    await page.route('**/api/v1/events?*', (route) => route.fulfill({ status: 503 }))
    await page.goto('/')
    await textOf(page.locator('main').getByRole('alert')).toContain('The live feed is cut')
    await site.add(chain.mineEmpty(1))
    await page.unrouteAll()
    await fact(page, 'Transactions').toBe('4')
    await eventually(() => page.locator('main').getByRole('alert').count()).toBe(0)

    await press(page, 'Live')
    await site.add(chain.mineEmpty(1))
    await fact(page, 'Transactions').toBe('4')
    await press(page, 'Paused')
    await untilLive(page)
    await fact(page, 'Transactions').toBe('5')
  })

  it('survives a refresh that fails in any way, and a restart, and then catches up', async () => {
    const chain = new Branch(poaGenesis())
    // Next.js cannot start again on a thread on which it has stopped, so this server has threads of its own.
    const options = { genesis: chain.genesis, http: { pages: true }, launch: launchWorker }
    let server = await startServer(options)
    const proxy = await startFaultyProxy(server.url)
    const page = await openTab(proxy.url, { tolerate: /Failed to load resource/ })
    const expectNoReload = await watch(page, '/')

    // The stream and the status work throughout, as they do just before a server dies.
    for (const fail of [
      (route) => route.abort(),
      (route) => route.fulfill({ status: 502, body: 'Bad gateway' }),
      (route) => route.fulfill({ contentType: 'text/html', body: 'Down for maintenance' }),
    ] satisfies Parameters<Page['route']>[1][]) {
      await page.route(/_rsc=/, fail)
      await server.feed(chain.mineEmpty(1))
      await mark(page).toBe('Offline')
      await page.unrouteAll()
      await headline(page).toContain(`block ${chain.blocks.length}`)
      await mark(page).toBe('Live')
    }

    // The server stops while the refresh is on its way.
    let stopped: Promise<void> | undefined
    proxy.decide = ({ path }) => (path.includes('_rsc=') ? { holdRequest: (stopped ??= server.close()) } : undefined)
    await server.node.addBlocks(chain.mineEmpty(1))
    await mark(page).toBe('Offline')
    await stopped
    await headline(page).toContain('This page last saw the chain at block 3')
    server = await startServer({ ...options, data: server.data })
    await server.feed(chain.mineEmpty(1))
    proxy.target = server.url
    await headline(page).toContain('block 5')
    await mark(page).toBe('Live')
    await expectNoReload()
  })

  it('holds a list that is pointed at, focused or selected, and says how many rows wait', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis, chain.mineEmpty(3))
    const page = await openTab(site.url)
    await visit(page, '/blocks')
    const row = page.locator('tbody tr').nth(1)
    const selection = () => page.evaluate(() => getSelection()!.toString())
    for (const use of [
      () => row.hover(),
      () => row.locator('a').first().focus(),
      () => row.evaluate((element) => getSelection()!.selectAllChildren(element)),
    ]) {
      await use()
      const [rows, selected] = [await linksOf(page, 'tbody tr'), await selection()]
      await site.add(chain.mineEmpty(2))
      await waiting(page).toBe('2 new rows wait until you leave this list.')
      expect([await linksOf(page, 'tbody tr'), await selection()]).toEqual([rows, selected])
      await leaveLists(page)
      await eventually(() => page.locator('tbody tr').count()).toBe(rows.length + 2)
      await waiting(page).toBe('')
    }

    // A list that an update leaves as it is holds nothing up.
    await visit(page, '/block/1')
    await page.locator('tbody tr').hover()
    await site.add(chain.mineEmpty(1))
    await headline(page).toContain('with 10 confirmations')

    // A list that would vanish stays too, but not the blocks of a branch that has lost.
    const payment = chain.transfer(alice, carol, 5)
    await site.post(payment)
    await visit(page, '/')
    await page.getByRole('region', { name: 'Waiting for a block' }).locator('tbody tr').hover()
    const rival = chain.fork(9)
    await site.add([chain.mine([payment])])
    await waiting(page).toBe('Updates wait until you leave this list.')
    await page.locator('.strip a').nth(1).hover()
    await waiting(page).toBe('1 new row waits until you leave this list.')
    const lost = site.url + blockPage(chain.blocks[9]!)
    expect(await linksOf(page, '.strip a')).toContain(lost)
    await site.add([rival.mine([], { payload: 'rival' }), ...rival.mineEmpty(2)])
    await eventually(() => linksOf(page, '.strip a')).not.toContain(lost)
  })

  it('shares one stream among seven windows on plain HTTP, also after the one that holds it closes or crashes', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis, [], undefined, { trustProxy: true, rateLimit: 0 })
    const extraHTTPHeaders = { 'x-forwarded-for': '203.0.113.7' }
    const context = (await openTab(site.url.replace('127.0.0.1', PLAIN_HOST), { extraHTTPHeaders })).context()
    await context.addInitScript(() => Reflect.deleteProperty(window, 'SharedWorker'))
    await context.addInitScript(() => {
      const sources: EventSource[] = []
      const Counted = new Proxy(EventSource, {
        construct: (Source, [url]) => sources[sources.push(new Source(url)) - 1]!,
      })
      Object.assign(window, {
        EventSource: Counted,
        isHolder: () => sources.some(({ readyState }) => readyState === 1),
      })
    })
    const windows = new Set(context.pages())
    while (windows.size < 7) windows.add(await context.newPage())
    for (const page of windows) await visit(page, '/blocks')
    expect(await context.pages()[0]!.evaluate(() => [isSecureContext, 'locks' in navigator])).toEqual([false, false])

    const crash = async (page: Page) => {
      const session = await context.newCDPSession(page)
      await Promise.all([page.waitForEvent('crash'), void session.send('Page.crash').catch(() => {})])
    }
    for (const end of [undefined, (page: Page) => page.close(), crash]) {
      await eventually(() => openStreams(site.url)).toBe(1)
      for (const page of end ? windows : []) {
        if (!(await page.evaluate('isHolder()'))) continue
        windows.delete(page)
        await end!(page)
        break
      }
      await site.add(chain.mineEmpty(1))
      for (const page of windows) await eventually(() => page.locator('tbody tr').count()).toBe(chain.blocks.length + 1)
    }
    expect(windows.size).toBe(5)
    await eventually(() => openStreams(site.url)).toBe(1)
  })

  it('says Live only where it follows the chain, and stays paused through Back and in the wallet', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis, chain.mineEmpty(2))
    const page = await openTab(site.url)
    for (const path of ['/search?q=nothing+like+this', '/receipt', '/addresses?depth=1']) {
      await visit(page, path)
      await mark(page).toBe('')
    }

    await visit(page, '/blocks')
    await press(page, 'Live')
    await visit(page, '/txs')
    await page.goBack()
    await mark(page).toBe('Paused')
    await press(page, 'Paused')

    await openWallet(page, alice)
    const balance = (await page.locator('main h1').textContent())!
    const posts = watchPosts(page)
    await send(page, bob, 5)
    await notices(page).toContain('Sent')
    await leaveLists(page)
    await press(page, 'Live')
    await textOf(page.locator('.headline p')).toBe('The balance may be out of date. Updates are paused.')
    const read: string[] = []
    page.on('request', (request) => request.url().includes('/api/v1/pending') && read.push(request.url()))
    await site.add([chain.mine(posts)])
    await notices(page).toContain('Confirmed')
    expect([await page.locator('main h1').textContent(), read]).toEqual([balance, []])
    await press(page, 'Paused')
    await headline(page).not.toBe(balance)
  })

  it('makes the same requests as a tab of the benchmark: one for each block or change of the pool', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis)
    const page = await openTab(site.url, { timezoneId: 'UTC' })
    const [ofPage, ofTab] = [[] as Request[], [] as TabRequest[]]
    page.on('request', (request) => ['fetch', 'eventsource'].includes(request.resourceType()) && ofPage.push(request))
    await visit(page, '/')
    const tab = await openLiveTab(Number(new URL(site.url).port), (request) => ofTab.push(request))
    const payment = chain.transfer(alice, carol, 5)
    for (const [change, shown] of [
      [() => site.add(chain.mineEmpty(1)), 'block 1'],
      [() => site.post(payment), '1 waiting'],
      [() => site.add([chain.mine([payment])]), 'block 2'],
    ] as const) {
      const refreshes = tab.refreshes
      await change()
      await textOf(page.locator('main')).toContain(shown)
      await eventually(() => tab.refreshes).toBe(refreshes + 1)
    }
    tab.close()

    const essence = ({ path, headers }: TabRequest) => [
      path,
      Object.entries(headers)
        .filter(([name]) => /^(rsc|next-.*|x-.*|cookie|accept-encoding|if-.*|last-event-id)$/.test(name))
        .sort(),
    ]
    const real = await Promise.all(
      ofPage.map(async (request) => ({
        path: request.url().slice(site.url.length),
        headers: await request.allHeaders(),
      })),
    )
    expect(real.map(essence)).toEqual(ofTab.map(essence))
    expect(real).toHaveLength(5)
  })
})
