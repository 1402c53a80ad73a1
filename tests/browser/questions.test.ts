import { parse } from 'csv-parse/sync'
import type { Page } from 'playwright-core'
import { beforeAll, expect, it } from 'vitest'
import { periodsAt } from '../../app/_ui/filters/periods'
import { hexId, urlId } from '../../node/protocol/ids'
import type { Transfer } from '../../node/protocol/types'
import { alice, bob, Branch, carol, person, poaGenesis } from '../support/chains'
import {
  describeInBrowser,
  eventually,
  expectPresentable,
  fact,
  headline,
  openTab,
  press,
  textOf,
  untilLive,
  visit,
} from './chromium'
import { openSite, type Site } from './site'

const [dave, erin] = [person('dave'), person('erin')]
const chain = new Branch(poaGenesis({ timestamp: Date.parse('2023-09-29T12:00Z') }))
const mineAt = (time: string, ...transfers: Transfer[]) => chain.mine(transfers, { timestamp: Date.parse(time) })
// Berlin is two hours ahead of UTC until 29 October, and then one. Blocks 2 and 5 are in another month there.
mineAt('2023-09-30T12:00Z', chain.transfer(alice, carol, 1000))
mineAt('2023-09-30T22:30Z', chain.transfer(alice, carol, 200, { payload: 'rent' }))
mineAt(
  '2023-10-15T12:00Z',
  chain.transfer(carol, dave, 700),
  chain.transfer(carol, carol, 5),
  chain.transfer(dave, erin, 300),
  chain.transfer(erin, carol, 30),
)
mineAt('2023-10-31T22:30Z', chain.transfer(bob, carol, 4))
mineAt('2023-10-31T23:30Z', chain.transfer(carol, bob, 50))
const many = (length: number) => Array.from({ length }, (_, n) => chain.transfer(alice, bob, n + 1))
mineAt('2023-11-02T12:00Z', ...many(520))

const carolPage = `/address/${urlId(carol.address)}`
const alicePage = `/address/${urlId(alice.address)}`
const OCTOBER = 'since=2023-10-01&until=2023-10-31'
const BERLIN = `${OCTOBER}&tz=Europe/Berlin`

const cells = async (page: Page, selector: string) =>
  (await page.locator(selector).allTextContents()).map((text) => text.trim())
const follow = (page: Page, name: string) =>
  Promise.all([page.waitForEvent('load'), page.getByRole('link', { name, exact: true }).click()])
const submit = (page: Page, name: string) => Promise.all([page.waitForEvent('load'), press(page, name)])
async function csvRows(page: Page): Promise<Record<string, string>[]> {
  const response = await page.request.get((await page.getByRole('link', { name: 'CSV' }).getAttribute('href'))!)
  return parse(await response.text(), { columns: true, bom: true })
}

describeInBrowser('the pages that answer questions', () => {
  let site: Site
  beforeAll(async () => {
    site = await openSite(chain.genesis, chain.blocks)
  })

  it.each([
    [`${carolPage}/statement?${BERLIN}`, 'In October 2023, the balance went from 1,000 to 534 coins.'],
    [`${carolPage}/counterparties?${OCTOBER}`, 'This account dealt with 3 others in October 2023.'],
    [`${carolPage}/flow?out=${urlId(dave.address)}`, 'This account received 1,234 and sent 750 coins.'],
    [`/charts?${OCTOBER}`, '6 transfers moved 1,089 coins in October 2023.'],
    [`/txs?${BERLIN}&minAmount=200&times=dates&kind=payment`, '3 transactions fit the filter in October 2023.'],
    ['/addresses?at=2023-09-30', 'At the end of 30 September 2023, 4 accounts held 2,000,200 coins.'],
  ])('%s answers in its first line, fits a phone and is accessible', async (path, answer) => {
    const page = await openTab(site.url)
    await visit(page, path)
    await headline(page).toBe(answer)
    await expectPresentable(page)
  })

  it('reads a time of digits, and a zone, as the API does', async () => {
    const page = await openTab(site.url)
    const statusOf = async (path: string) => (await page.request.get(path)).status()
    for (const time of ['20231029', '1698537600', '2023-10-29&tz=BST'])
      for (const path of [`${carolPage}/statement?since=`, `${carolPage}?at=`, '/addresses?at=', '/txs?until='])
        expect(await statusOf(path + time), path + time).toBe(400)
    expect(await statusOf('/search?q=2023-10-29&tz=BST')).toBe(400)
    await visit(page, '/addresses?at=2023')
    await headline(page).toContain('At the end of 31 December 2023')
  })

  it('passes nothing that it ignores on to a download', async () => {
    const page = await openTab(site.url)
    for (const path of ['/txs', '/blocks', carolPage, `${carolPage}/statement`, '/addresses']) {
      await visit(page, `${path}?page=1&times=dates&asOf=5&tz=Asia/Tokyo&fbclid=a`)
      expect((await csvRows(page)).length, path).toBeGreaterThan(2)
    }
  })

  it('reads and shows dates in the visitor’s zone, and keeps that zone in a link', async () => {
    const page = await openTab(site.url, { timezoneId: 'Europe/Berlin' })
    await visit(page, `${carolPage}?at=2023-09-30`)
    await headline(page).toBe('At the end of 30 September 2023, this address held 1,000 coins.')
    await page.getByRole('link', { name: 'Dates' }).click()
    await textOf(page.locator('td.c-age')).toBe('2023-09-30 14:00:00')

    await visit(page, '/blocks')
    await textOf(page.locator('thead')).toContain('Date (Europe/Berlin)')
    await submit(page, 'Last month')
    const { since, until } = periodsAt(Date.now(), 'Europe/Berlin').find(({ name }) => name === 'Last month')!
    expect(new URL(page.url()).search).toBe(`?since=${since}&until=${until}&tz=Europe%2FBerlin`)
    await textOf(page.locator('.empty')).toBe('Nothing fits this filter.')

    await visit(page, `${carolPage}?at=2023-09-30&tz=UTC`)
    await headline(page).toContain('held 1,200 coins.')
    expect((await page.context().cookies()).map(({ name }) => name)).toEqual(['ncoin-display'])
  })

  it('filters without JavaScript, in a stated zone, and the CSV is what the filter shows', async () => {
    const page = await openTab(site.url, { javaScriptEnabled: false })
    await page.goto('/txs')
    await textOf(page.locator('.filters')).toContain('Dates are in UTC.')
    await page.getByLabel('From date').fill('2023-10-01')
    await page.getByLabel('To date').fill('2023-10-31')
    await page.getByLabel('Least amount').fill('30')
    await page.getByText('More filters').click()
    await page.getByLabel('Recipient').fill(hexId(carol.address))
    await page.getByLabel('Time zone').fill('Europe/Berlin')
    await submit(page, 'Filter')
    expect(await cells(page, 'td.c-amount')).toEqual(['30', '200'])
    expect((await csvRows(page)).map(({ amount }) => amount)).toEqual(['30', '200'])
    await follow(page, 'Dates')
    expect(await cells(page, 'td.c-age')).toEqual(['2023-10-15 14:00:00', '2023-10-01 00:30:00'])
    await submit(page, 'All time')
    expect(await cells(page, 'td.c-amount')).toEqual(['30', '200', '1,000'])
  })

  it('keeps what was typed from one control to the next, and its boxes match the rows after Back', async () => {
    const page = await openTab(site.url)
    await visit(page, carolPage)
    await page.getByLabel('From date').fill('2023-10-01')
    await submit(page, 'In')
    await untilLive(page)
    expect(await cells(page, 'td.c-amount')).toEqual(['+4', '+30', 'Self 5'])
    await page.getByLabel('Least amount').fill('10')
    await page.getByLabel('After block').fill('3')
    await submit(page, 'Show that block')
    await headline(page).toBe('After block 3, this address held 530 coins.')
    expect(await cells(page, 'td.c-amount')).toEqual(['+30'])

    await page.goBack()
    await untilLive(page)
    const boxes = () =>
      Promise.all(['From date', 'Least amount', 'After block'].map((name) => page.getByLabel(name).inputValue()))
    await eventually(boxes).toEqual(['2023-10-01', '', ''])
    await page.goBack()
    await eventually(boxes).toEqual(['', '', ''])
  })

  it('says what is wrong with a filter, beside its form', async () => {
    const page = await openTab(site.url, { javaScriptEnabled: false, tolerate: /status of 400/ })
    for (const [path, words] of [
      ['/txs?minAmount=9&maxAmount=1', 'The least amount is above the greatest.'],
      ['/txs?final=true', 'This network has no finality'],
      ['/txs?from=nobody', 'Sender must be'],
      ['/txs?since=2023-02-30', 'From date must be a date'],
      ['/txs?tz=Mars/Olympus', 'Time zone must be a zone'],
      ['/blocks?minAmount=5', 'This page cannot filter by “minAmount”.'],
      [`${carolPage}/statement?fromDepth=5&toDepth=2`, 'The first block comes after the last.'],
      [`${carolPage}?since=2023-10-31&until=2023-10-01`, 'The range ends before it starts.'],
    ] as const) {
      expect((await page.goto(path))!.status(), path).toBe(400)
      await textOf(page.locator('.filters .notice')).toContain(words)
      expect(await page.locator('tbody tr').count()).toBe(0)
    }
    await follow(page, 'Swap them')
    expect(await page.locator('tbody tr').count()).toBe(5)
  })

  it('prints a statement that adds up, and carries the balance from part to part', async () => {
    const page = await openTab(site.url, { colorScheme: 'dark' })
    await visit(page, `${carolPage}/statement?${BERLIN}`)
    expect(await cells(page, 'tr:not(.sum) > .s-balance')).toEqual(['1,200', '500', '500', '530', '534'])
    expect(await cells(page, '.movements .sum')).toEqual(['Opening balance1,000', 'Totals234700', 'Closing balance534'])
    expect(await csvRows(page)).toHaveLength(7)
    await page.emulateMedia({ media: 'print' })
    const printed = await page.locator('body').innerText()
    for (const words of [
      'Account statement',
      carol.address,
      'October 2023 (times in Europe/Berlin)',
      '2023-10-31 23:30:00',
    ])
      expect(printed).toContain(words)
    for (const words of ['Wallet', 'Last month', 'CSV', 'Live']) expect(printed).not.toContain(words)
    expect(await page.evaluate(() => getComputedStyle(document.body).color)).toBe('rgb(20, 23, 31)')
    expect((await page.pdf()).toString('latin1').match(/\/Type \/Page\b/g)).toHaveLength(1)
    await page.emulateMedia({ media: 'screen' })

    await page.goto(`${alicePage}/statement?since=2023-11`)
    expect(await cells(page, '.movements .sum')).toEqual(['Opening balance998,800', 'Carried forward873,550'])
    await follow(page, 'Next page')
    expect(await cells(page, '.movements .sum')).toEqual([
      'Brought forward873,550',
      'Totals of all parts0135,460',
      'Closing balance863,340',
    ])
  })

  it('leads from a counterparty to its transfers, and follows the coins hop by hop', async () => {
    const page = await openTab(site.url, { javaScriptEnabled: false })
    await page.goto(carolPage)
    await textOf(page.locator('.counterparties li').first()).toBe(`${alice.address}+1,2002 transfers`)
    await page.locator('.counterparties').getByRole('link', { name: '2 transfers' }).first().click()
    await eventually(() => cells(page, 'td.c-amount')).toEqual(['+200', '+1,000'])

    await follow(page, 'Flow')
    const wentTo = page.getByRole('region', { name: 'Went to' })
    await page
      .locator('.flow-drawing')
      .getByRole('link', { name: `Show whom ${dave.address.slice(0, 8)}` })
      .click()
    await wentTo.getByRole('link', { name: `Show whom ${erin.address.slice(0, 8)}` }).press('Enter')
    const rows = [`1−${dave.address}700`, `2−${erin.address}300`, `3↺${carol.address}30`, `1+${bob.address}50`]
    await textOf(wentTo.locator('tbody tr')).toBe(rows.join('\n'))
    expect(await page.locator('.ribbon').count()).toBe(7)

    const shared = page.url()
    await wentTo.getByRole('link', { name: `Hide whom ${dave.address.slice(0, 8)}` }).click()
    await eventually(() => new URL(page.url()).search).toBe('')
    await page.goto(shared)
    await wentTo.getByRole('link', { name: '300' }).click()
    await eventually(() => cells(page, 'td.c-amount')).toEqual(['−300'])
  })

  it('draws each balance after its block, on an axis of dates', async () => {
    const page = await openTab(site.url)
    await visit(page, carolPage)
    await textOf(page.locator('.profile .caption')).toBe('Lowest 484 · highest 1,200')
    await textOf(page.locator('.plot > svg > text').first()).toBe('30 Sep')
    for (let step = 0; step < 3; step++) await page.locator('.plot').press('ArrowLeft')
    await textOf(page.locator('.reading')).toBe('530 coins after block 3, 15 Oct 2023, 12:00')
  })

  it('shows pending transfers only under a filter that they fit', async () => {
    await site.post(chain.fork().transfer(carol, dave, 9))
    const page = await openTab(site.url, { javaScriptEnabled: false })
    const queries = {
      '': 1,
      'direction=out': 1,
      'maxAmount=9': 1,
      'direction=in': 0,
      'minAmount=10': 0,
      'fromDepth=99': 0,
      'kind=transfer': 1,
      'kind=reward': 0,
      [OCTOBER]: 0,
      [`counterparty=${urlId(bob.address)}`]: 0,
    }
    for (const [query, rows] of Object.entries(queries)) {
      await page.goto(`${carolPage}?${query}`)
      expect(await page.locator('tbody .tag.warn').count(), query).toBe(rows)
    }
  })

  it('pages a growing list without repeating a row, and keeps the headline live', async () => {
    const page = await openTab(site.url)
    await visit(page, alicePage)
    const first = await cells(page, '.c-id')
    await press(page, 'Live')
    await site.add([chain.mine(many(6))])
    await follow(page, 'Next page')
    await textOf(page.locator('.pager p')).toBe('26–50 of 523')
    expect(await page.getByLabel('Page', { exact: true }).inputValue()).toBe('2')
    await textOf(page.locator('.pinned')).toContain('as of block 6')
    await eventually(async () => (await page.locator('tbody').boundingBox())!.y).toBeLessThan(200)

    await untilLive(page)
    await page.evaluate(() => scrollTo(0, 0))
    await site.add([chain.mine(many(1))])
    await headline(page).toBe('This address holds 863,318 coins.')
    await fact(page, 'Transactions').toBe('530')
    expect(await page.evaluate(() => scrollY)).toBe(0)
    await follow(page, 'Previous page')
    expect(await cells(page, '.c-id')).toEqual(first)
    await follow(page, 'Show the newest')
    await textOf(page.locator('.pager p')).toBe('1–25 of 530')
  })

  it('says which block a later page of the rich list is of', async () => {
    await site.add([chain.mine(Array.from({ length: 30 }, (_, n) => chain.transfer(bob, person(n), 1)))])
    const page = await openTab(site.url, { javaScriptEnabled: false })
    await page.goto('/addresses')
    const first = await cells(page, 'tbody tr')
    const depth = chain.blocks.length
    await site.add([chain.mine([chain.transfer(bob, person(0), 5000)])])
    await follow(page, 'Next page')
    await textOf(page.locator('.pinned')).toContain(`as of block ${depth} `)
    await follow(page, 'Previous page')
    expect(await cells(page, 'tbody tr')).toEqual(first)
  })
})

describeInBrowser('a zone whose rules have changed lately', () => {
  it('has the same dates on the server and in the browser', async () => {
    const chain = new Branch(poaGenesis({ timestamp: Date.parse('2026-12-01T00:00Z') }))
    chain.mine([], { timestamp: Date.parse('2026-12-01T07:30Z') })
    const site = await openSite(chain.genesis, chain.blocks, () => Date.parse('2026-12-01T07:30Z'))
    const page = await openTab(site.url)
    const path = '/blocks?since=2026-12-01&tz=America/Vancouver'
    expect(await (await page.request.get(`${path}&times=dates`)).text()).toContain('>2026-12-01 00:30:00<')
    await visit(page, path)
    await page.getByRole('link', { name: 'Dates', exact: true }).click()
    await eventually(() => cells(page, 'tbody time')).toEqual(['2026-12-01 00:30:00'])
  })
})
