// Each figure of a report against its link, its CSV and its print. The chain grows between the figure and each of them.
import { parse } from 'csv-parse/sync'
import type { Page } from 'playwright-core'
import { beforeAll, expect, it } from 'vitest'
import { urlId } from '../../node/protocol/ids'
import type { Transfer } from '../../node/protocol/types'
import { alice, bob, Branch, carol, finalityGenesis, person } from '../support/chains'
import { startServer, type TestServer } from '../support/servers'
import { inSoak, sized } from '../support/size'
import { describeInBrowser, eventually, headline, openTab, textOf, visit } from './chromium'
import { txPage } from './site'

/** 14 hours ahead of UTC, so noon there is on another day. */
const ZONE = 'Pacific/Kiritimati'
const PAST = `since=2023-10-01&until=2023-10-01&tz=${ZONE}`
const WALKED_ROWS = sized(4, Infinity)
const payees = Array.from({ length: 30 }, (_, n) => person(n))
const chain = new Branch(finalityGenesis({ timestamp: Date.parse('2023-09-29T12:00Z') }))
const mineAt = (time: string, transfers: Transfer[]) => chain.mine(transfers, { timestamp: Date.parse(time) })
const payAll = (amount: number) => payees.map((payee, n) => chain.transfer(alice, payee, amount + n))
const many = (length: number) => Array.from({ length }, () => chain.transfer(bob, carol, 1))
mineAt('2023-09-30T09:00Z', payAll(10))
mineAt('2023-09-30T12:00Z', [...payAll(100), chain.transfer(bob, alice, 7), chain.transfer(alice, alice, 0)])
mineAt('2023-10-01T12:00Z', [...many(501), chain.transfer(payees[29]!, bob, 3)])
// By any clock, this day is not over.
const strangers = Array.from({ length: 101 }, (_, n) => person(100 + n))
mineAt('2999-01-01T12:00Z', [...payAll(1), ...strangers.map((each) => chain.transfer(bob, each, 1))])
const loser = chain.fork()
const replaced = loser.transfer(carol, alice, 1)
const orphan = loser.mine([replaced])
const rival = chain.transfer(carol, bob, 2)
chain.mine([rival], { skipSlots: 1 })
chain.mineEmpty(2)

const pageOf = ({ address }: { address: string }) => `/address/${urlId(address)}`
const numberIn = (text: string | null) => Number(/\d[\d,]*/.exec(text!)![0].replaceAll(',', ''))
const sumOf = (rows: Record<string, string>[], column = 'amount') => rows.reduce((sum, row) => sum + +row[column]!, 0)
const hrefOf = async (page: Page, name: string) =>
  (await page.getByRole('link', { name, exact: true }).getAttribute('href'))!
const figure = async (page: Page, name: string) =>
  numberIn(await page.locator(`.figures dt:text-is("${name}") + dd`).textContent())

/** The text of each row's cells, and its links. */
const rowsIn = (page: Page, selector: string) =>
  page.locator(selector).evaluateAll((rows) =>
    rows.map((row) => ({
      cells: [...row.children].map((cell) => cell.textContent!),
      links: [...row.querySelectorAll('a')].map((link) => link.getAttribute('href')!),
    })),
  )

describeInBrowser('the figures of the reports', () => {
  let server: TestServer
  beforeAll(async () => {
    const names = new Map([[payees[29]!.address, 'Harbour Bank']])
    const now = () => Date.parse('2999-01-01T13:00Z')
    server = await startServer({ genesis: chain.genesis, names, now, http: { pages: true, rateLimit: 0 } })
    await server.feed([...chain.blocks.slice(0, 4), orphan])
    await server.feed(chain.blocks.slice(4))
  })

  const grow = () => server.feed([chain.mine([...payAll(1), ...many(1), chain.transfer(payees[29]!, bob, 1)])])
  const get = async (path: string) => (await fetch(server.url + path)).text()
  const textAt = async (path: string) => (await get(path)).replace(/<[^>]*>/g, '')
  const csv = async (path: string) => parse<Record<string, string>>(await get(path), { bom: true, columns: true })

  /** Without scripts a page stays as it was, like one that is paused. */
  async function open(path: string) {
    const page = await openTab(server.url, { javaScriptEnabled: false, viewport: { width: 703, height: 900 } })
    await page.goto(path)
    return page
  }

  /** The rows of a list's CSV, which must be as many as the list says. */
  async function listedAt(path: string) {
    const html = (await get(path)).replaceAll('<!-- -->', '')
    const rows = await csv(/href="([^"]*\.csv[^"]*)"/.exec(html)![1]!.replaceAll('&amp;', '&'))
    const total = /\d–[\d,]+ of ([\d,]+)</.exec(html)?.[1]
    expect(total ? numberIn(total) : html.split('<td class="c-id"').length - 1, path).toBe(rows.length)
    return rows
  }

  /** What is on paper, which must be a document with columns, and hold what the screen's rows do. */
  async function printed(page: Page) {
    const rows = page.locator('tbody tr')
    const onScreen = await rows.count()
    await page.emulateMedia({ media: 'print' })
    const text = await page.locator('body').innerText()
    expect(text).toContain((await server.client.status()).network.genesis)
    expect(await page.locator('input:visible, button:visible, thead:not(:visible)').count()).toBe(0)
    expect(await rows.locator('visible=true').count()).toBe(onScreen)
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(703)
    await page.emulateMedia({ media: 'screen' })
    return text
  }

  it.each([`tz=${ZONE}`, ...inSoak(PAST)])(
    'a statement, its parts and its CSV are of one block, for %s',
    async (range) => {
      const page = await open(`${pageOf(range === PAST ? alice : bob)}/statement?${range}`)
      const read = () =>
        Promise.all(['Opening balance', 'Received', 'Sent', 'Closing balance'].map((name) => figure(page, name)))
      const [figures, movements] = [await read(), numberIn(await page.locator('.card-head h2').textContent())]
      await grow()
      const rows = await csv(await hrefOf(page, 'CSV'))
      const inner = rows.slice(1, -1)
      expect([+rows[0]!.balance!, sumOf(inner, 'received'), sumOf(inner, 'sent'), +rows.at(-1)!.balance!]).toEqual(
        figures,
      )
      expect(inner).toHaveLength(movements)
      expect(await printed(page)).toContain(inner[0]!.date)
      for (const step of range === PAST ? [] : ['Next page', 'First page']) {
        await page.goto(await hrefOf(page, step))
        expect(await read(), step).toEqual(figures)
      }
    },
  )

  it('printing one part of a live statement holds it at its block', async () => {
    const page = await openTab(server.url)
    await visit(page, `${pageOf(bob)}/statement`)
    const [closing, depth] = [await figure(page, 'Closing balance'), chain.blocks.length]
    await page.evaluate(() => dispatchEvent(new Event('beforeprint')))
    await grow()
    await textOf(page.locator('.pinned')).toContain(`as of block ${depth} `)
    expect(await figure(page, 'Closing balance')).toBe(closing)
  })

  it.each([`tz=${ZONE}`, ...inSoak(PAST)])('each counterparty adds up to its transfers, for %s', async (range) => {
    const page = await open(`${pageOf(alice)}/counterparties?${range}`)
    const rows = await rowsIn(page, 'tbody tr')
    await grow()
    for (const { cells, links } of rows.slice(0, WALKED_ROWS)) {
      const listed = await listedAt(links.at(-1)!)
      const moved = (way: string) => sumOf(listed.filter(({ direction }) => direction === way))
      expect([moved('in'), moved('out'), listed.length]).toEqual([2, 3, 5].map((at) => numberIn(cells[at]!)))
    }
    const sent = rows.reduce((sum, { cells }) => sum + numberIn(cells[3]!), 0)
    const text = await printed(page)
    for (const words of ['31 others', sent.toLocaleString('en'), ...payees.map(({ address }) => address)])
      expect(text).toContain(words)
  })

  it('a page of many counterparties prints as a part, and its report prints them all', async () => {
    const page = await open(`${pageOf(bob)}/counterparties`)
    expect(await printed(page)).toContain('Counterparties 1 to 100 of 104')
    await page.goto(await hrefOf(page, 'View as a report'))
    const text = await printed(page)
    expect(strangers.filter(({ address }) => !text.includes(address))).toEqual([])
  })

  it.each([`tz=${ZONE}`, ...inSoak(PAST)])('each amount of a flow is what its link lists, for %s', async (range) => {
    const page = await open(`${pageOf(alice)}/flow?${range}&out=${urlId(payees[29]!.address)}`)
    const rows = await rowsIn(page, '.flow-table tbody tr')
    expect(rows.filter(({ cells }) => cells[1] === '24 other accounts')).toHaveLength(1)
    await printed(page)
    await grow()
    for (const { cells, links } of rows) {
      if (!cells[1]!.includes('other accounts')) {
        expect(sumOf(await listedAt(links.at(-1)!)), cells[1]).toBe(numberIn(cells[2]!))
        continue
      }
      await page.goto(links.at(-1)!)
      const amounts = (await rowsIn(page, 'tbody tr')).map(({ cells }) => numberIn(cells[3]!))
      const listed = [amounts.length, amounts.reduce((x, y) => x + y), await figure(page, 'Total sent')]
      expect(listed).toEqual([1, 2, 2].map((at) => numberIn(cells[at]!)))
    }
  })

  it.each(['since=2023&until=2023', 'since=2999'])('each day is what its link lists, for %s', async (range) => {
    const page = await open(`/charts?${range}&tz=${ZONE}`)
    const rows = await rowsIn(page, '.folding tbody tr')
    const isOpen = range === 'since=2999'
    expect(rows.map(({ cells }) => cells[0]!.endsWith(' so far'))).toEqual(isOpen ? [true] : [false, false, false])
    expect(await page.locator('.plot text', { hasText: 'so far' }).count()).toBe(isOpen ? 4 : 0)
    await printed(page)
    await grow()
    for (const { cells, links } of rows) {
      const listed = await listedAt(links[0]!)
      expect([listed.length, sumOf(listed)]).toEqual([2, 3].map((at) => numberIn(cells[at]!)))
    }
  })

  it.each(['2023-09-30', '2999-01-02'])('a holder at %s has that balance behind its link', async (date) => {
    const page = await open(`/addresses?at=${date}&tz=${ZONE}`)
    const rows = await rowsIn(page, 'tbody tr')
    const balances = rows.map(({ cells }) => numberIn(cells[2]!))
    expect(await printed(page)).toContain(payees[0]!.address)
    await grow()
    const filed = (await csv(await hrefOf(page, 'CSV'))).map(({ balance }) => +balance!)
    expect(filed.sort((x, y) => y - x)).toEqual(balances)
    for (const [at, { links }] of rows.slice(0, WALKED_ROWS).entries())
      expect(numberIn(/this address held [\d,]+/.exec(await textAt(links[0]!))![0])).toBe(balances[at])
  })

  it('an account keeps its date and zone in its tabs, its counterparties and “Clear”', async () => {
    const page = await open(`${pageOf(alice)}?at=2023-09-30&tz=${ZONE}&minAmount=1`)
    const then = 'At the end of 30 September 2023, this address held 999,265 coins.'
    await headline(page).toBe(then)
    const [party] = await rowsIn(page, '.counterparties li')
    const [statement, cleared] = [await hrefOf(page, 'Statement'), await hrefOf(page, 'Clear')]
    expect(await listedAt(party!.links[1]!)).toMatchObject([{ amount: '39' }])
    for (const path of [party!.links[1]!, cleared]) expect(await textAt(path)).toContain(then)
    expect(await textAt(party!.links[0]!)).toContain('held 39 coins')
    await page.goto(statement)
    expect(await figure(page, 'Closing balance')).toBe(999_265)
    expect(await textAt(await hrefOf(page, 'Overview'))).toContain(then)
    await page.goto('/addresses?at=1938-01-01')
    await headline(page).toBe('At the end of 1 January 1938, the network had not started.')
  })

  it('a list of what is final keeps its rows while the final block moves', async () => {
    const page = await open('/txs')
    await page.getByText('More filters').click()
    await page.getByLabel('Finality').selectOption('Final only')
    await page.getByLabel('Kind').selectOption('Transfers')
    await page.getByRole('button', { name: 'Apply' }).click()
    await headline(page).toContain('fit the filter')
    const total = numberIn(await page.locator('h1').textContent())
    const finalTotal = async () => (await server.client.transactions({ kind: 'transfer', final: true })).total
    expect(await finalTotal()).toBe(total)
    await eventually(() => grow().then(finalTotal)).toBeGreaterThan(total)
    expect(await csv(await hrefOf(page, 'CSV'))).toHaveLength(total)
    expect(await listedAt(await hrefOf(page, 'Next page'))).toHaveLength(total)
  })

  it('an orphaned transfer links to the one that took its nonce', async () => {
    expect(await hrefOf(await open(txPage(replaced)), 'Another transfer')).toBe(txPage(rival))
  })
})
