import { gzipSync } from 'node:zlib'
import QRCode from 'qrcode'
import { beforeAll, expect, it } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { hexId, urlId } from '../../node/protocol/ids'
import { alice, bob, Branch, carol, person, poaGenesis } from '../support/chains'
import {
  describeInBrowser,
  eventually,
  expectPresentable,
  fact,
  headline,
  openTab,
  press,
  search,
  textOf,
  visit,
} from './chromium'
import { blockPage, openSite, txPage, type Site } from './site'

const whale = person('whale')
const balances: [string, number][] = [
  [alice.address, 1_000_000],
  [bob.address, 1_000_000],
  [whale.address, 2 ** 52 - 2_000_000],
]
const chain = new Branch(poaGenesis({ balances }))
const payment = chain.transfer(alice, carol, 1234, { payload: '{"order":12345678901234567890}' })
const disguised = chain.transfer(bob, carol, 1, { payload: `paid \u202e0001\0\ud800 ${'w'.repeat(900)}` })
const vast = [whale, whale, bob].map((to) => chain.transfer(whale, to, 2 ** 52 - 2_000_001))
chain.mine([payment, disguised, ...vast])
for (let n = 0; n < 2; n++)
  chain.mine(Array.from({ length: 15 }, () => chain.transfer(alice, bob, 10, { payload: 'rent' })))
const orphans = chain.fork().mineEmpty(2, { payload: 'lost' })
chain.mineEmpty(3, { skipSlots: 1 })
const waiting = chain.transfer(alice, bob, 7)
const alicePage = `/address/${urlId(alice.address)}`

describeInBrowser('the pages', () => {
  let site: Site
  beforeAll(async () => {
    site = await openSite(chain.genesis, [...chain.blocks.slice(0, 3), ...orphans])
    await site.add(chain.blocks.slice(3))
    await site.post(waiting)
  })

  it.each([
    ['/', 'Overview', 'This explorer has no peer, and sees the chain up to block 6'],
    ['/blocks', 'Blocks', 'The chain has 6 blocks'],
    ['/block/1', 'Block 1', 'Block 1 is on the chain, with 6 confirmations.'],
    [blockPage(orphans[0]!), 'Block 4 (orphan)', 'is an orphan'],
    ['/txs?page=2', 'Transactions', 'The chain holds 44 transactions.'],
    [txPage(disguised), 'Transaction ', 'Confirmed: this payment of 1 coin arrived in block 1.'],
    ['/pending', 'Pending', '1 transfer is waiting for a block.'],
    ['/addresses', 'Addresses', 'hold 4,503,599,627,371,096 coins.'],
    [`/address/${urlId(bob.address)}`, 'Address ', 'This address holds 4,503,599,626,370,794 coins.'],
    ['/search?q=rent', 'Search for “rent”', '30 matches for “rent”.'],
    ['/network', 'Network', 'This explorer has no peer'],
    ['/wallet', 'Wallet', 'never leaves this browser'],
  ])('%s answers in its first line, holds still, fits a phone and is accessible', async (path, title, answer) => {
    const page = await openTab(site.url)
    await page.addInitScript(() => {
      const shifts: number[] = ((window as any).shifts = [])
      const note = (list: PerformanceObserverEntryList) =>
        list.getEntries().forEach((entry: any) => shifts.push(entry.value))
      new PerformanceObserver(note).observe({ type: 'layout-shift', buffered: true })
    })
    expect((await visit(page, path)).status()).toBe(200)
    expect(await page.title()).toContain(title)
    await headline(page).toContain(answer)
    const shifts: number[] = await page.evaluate(() => (window as any).shifts)
    expect(shifts.reduce((sum, shift) => sum + shift, 0)).toBeLessThan(0.02)
    await expectPresentable(page)
  })

  it('runs a request from the API reference', async () => {
    const page = await openTab(site.url)
    await visit(page, '/docs')
    await page.locator('.opblock-summary-path[data-path$="/status"]').click()
    await press(page, 'Execute')
    await textOf(page.locator('.live-responses-table')).toContain(chain.tipHash)
    await expectPresentable(page)

    const [address, events] = ['/addresses/{address}', '/events'].map((path) =>
      page.locator(`.opblock:has([data-path$="${path}"])`),
    )
    await address!.locator('.opblock-summary-path').click()
    await address!.getByRole('button', { name: 'Execute' }).click()
    await textOf(address!.locator('.live-responses-table')).toContain(alice.address)
    await events!.locator('.opblock-summary-path').click()
    await textOf(events!).toContain(`curl -N ${site.url}/api/v1/events`)
    expect(await events!.getByRole('button', { name: 'Execute' }).count()).toBe(0)
  })

  it('keeps a block page under 200 kB of script, and lets no other script or style run', async () => {
    const page = await openTab(site.url, { tolerate: /Content Security Policy/ })
    const scripts: Promise<Buffer>[] = []
    page.on('response', (response) => response.request().resourceType() === 'script' && scripts.push(response.body()))
    const policy = (await visit(page, '/block/1')).headers()['content-security-policy']
    const bytes = (await Promise.all(scripts)).reduce((sum, script) => sum + gzipSync(script).length, 0)
    expect(bytes).toBeGreaterThan(50_000)
    expect(bytes).toBeLessThan(200_000)
    expect(policy).not.toContain('unsafe')
    await expect(page.addScriptTag({ content: 'window.ran = true' })).rejects.toThrow()
    expect(await page.evaluate(() => 'ran' in window)).toBe(false)
  })

  it('shows balances around a payment, and its payload in three ways', async () => {
    const page = await openTab(site.url, { timezoneId: 'Asia/Tokyo', locale: 'en-GB' })
    await visit(page, txPage(payment))
    await textOf(page.locator('.flow')).toMatch(/1,000,000 before, 998,766 after.*0 before, 1,234 after/)
    await fact(page, 'Time').toMatch(/2023-11-14 22:13:21 UTC.*15 Nov 2023.*07:13:21/)
    const shown = page.locator('.payload pre:visible')
    await textOf(shown).toBe('{\n  "order": 12345678901234567890\n}')
    await page.getByRole('radio', { name: 'Text' }).check()
    await textOf(shown).toBe(payment.data.payload)
    await page.getByRole('radio', { name: 'Hex' }).check()
    await textOf(shown).toMatch(/^7b 22 6f 72/)
  })

  it('lets no character of a payload disguise a page', async () => {
    const page = await openTab(site.url)
    for (const path of [txPage(disguised), '/block/1', `/search?q=${encodeURIComponent('paid \u202e!')}`]) {
      await visit(page, path)
      const text = (await page.title()) + (await page.locator('main').textContent())
      expect(text).toContain('paid \\u202e')
      expect(text).not.toMatch(/[\u202e\0\ufffd]/)
    }
  })

  it('finds what it shows, selects or copies', async () => {
    const page = await openTab(site.url, { permissions: ['clipboard-read', 'clipboard-write'] })
    const hash = hashTransaction(payment)
    await visit(page, '/block/1')
    const cell = page.locator('.c-id').nth(1)
    await cell.getByRole('button').click()
    await eventually(() => page.evaluate(() => navigator.clipboard.readText())).toBe(hash)
    await cell.locator('a').selectText()
    expect(await page.evaluate(() => String(getSelection()))).toBe(hash)
    for (const text of [
      hash,
      `${hash.slice(0, 8)}…${hash.slice(-5)}`,
      `${alice.address}:1`,
      site.url + txPage(payment),
    ]) {
      await search(page, text)
      expect(page.url()).toBe(site.url + txPage(payment))
    }
  })

  it('is searched by keyboard, with suggestions', async () => {
    const page = await openTab(site.url)
    await visit(page, '/blocks')
    await page.keyboard.press('Tab')
    await textOf(page.locator(':focus')).toBe('Skip to content')
    await page.keyboard.press('/')
    await page.keyboard.type(carol.address.slice(0, 7))
    await textOf(page.getByRole('listbox').getByRole('option')).toBe(`Address${carol.address}`)
    await expectPresentable(page)
    await page.keyboard.press('ArrowDown')
    await page.keyboard.press('Enter')
    await page.waitForURL(`/address/${urlId(carol.address)}`)
    await search(page, 'nowhere to be found')
    await headline(page).toBe('Nothing matches “nowhere to be found”.')
    await textOf(page.locator('.tried')).toContain('payload')
  })

  it('keeps labels and the theme in the browser', async () => {
    const page = await openTab(site.url)
    const background = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor)
    await visit(page, alicePage)
    const light = await background()
    await page.getByLabel('Private label').fill('Landlady')
    await press(page, 'Save')
    await press(page, 'Switch between light and dark')
    expect(await (await visit(page, '/block/1')).text()).not.toContain('Landlady')
    await textOf(page.locator('.c-from').nth(1)).toBe('Landlady')
    expect(await background()).not.toBe(light)
  })

  it('leaves alone the labels of a newer version', async () => {
    const page = await openTab(site.url)
    await page.addInitScript(() => localStorage.setItem('ncoin.labels', '{"format":2,"value":{}}'))
    await visit(page, alicePage)
    await page.getByLabel('Private label').fill('Landlady')
    await press(page, 'Save')
    await textOf(page.locator('.label-editor')).toMatch(/Not saved.*format 2/)
    expect(await page.evaluate(() => localStorage.getItem('ncoin.labels'))).toBe('{"format":2,"value":{}}')
  })

  it('can be browsed, paged and filtered without JavaScript', async () => {
    const page = await openTab(site.url, { javaScriptEnabled: false })
    await page.goto('/')
    await search(page, '#1')
    await page.getByRole('link', { name: 'Next block' }).click()
    await headline(page).toContain('Block 2')
    await page.getByRole('link', { name: 'Raw JSON' }).click()
    expect(JSON.parse((await page.locator('pre').textContent())!)).toEqual(chain.blocks[1])
    await search(page, hexId(alice.address))
    await textOf(page.locator('tbody tr').first()).toMatch(/Pending.*−7$/)
    await page.getByRole('link', { name: '1 transfer is pending' }).click()
    await textOf(page.locator('.headline')).toContain(
      `1 transfer is waiting for a block.Only those of ${alice.address}`,
    )
    await page.goBack()
    await page.getByRole('link', { name: 'Next page' }).click()
    await textOf(page.locator('.pager p')).toBe('26–32 of 32')
    await press(page, 'Out')
    await textOf(page.locator('.pager p')).toBe('1–25 of 31')
    await page.getByLabel('Page', { exact: true }).fill('2')
    await press(page, 'Go')
    await textOf(page.locator('.pager p')).toBe('26–31 of 31')
    await page.getByText('More filters').click()
    await page.getByLabel('From block').fill('3')
    await press(page, 'Filter')
    await eventually(() => page.locator('.c-block a').count()).toBe(15)
    const csv = await page.request.get((await page.getByRole('link', { name: 'CSV' }).getAttribute('href'))!)
    expect((await csv.text()).trim().split('\n')).toHaveLength(16)
    await page.getByLabel('After block').fill('1')
    await press(page, 'Show that block')
    await headline(page).toBe('After block 1, this address held 998,766 coins.')
    const qr = await page.request.get((await page.locator('img.qr').getAttribute('src'))!)
    expect(await qr.text()).toBe(await QRCode.toString(alice.address, { type: 'svg', margin: 3 }))
    await page.goto('/docs')
    await textOf(page.locator('.routes')).toContain('/status')
  })

  it('gives what is missing or misspelt its status, and words that need no JavaScript', async () => {
    const page = await openTab(site.url, { javaScriptEnabled: false, tolerate: /status of 40[04]/ })
    for (const [path, status, words] of [
      ['/block/999', 404, 'Not found'],
      [`/tx/${urlId(chain.tipHash)}`, 404, 'Not found'],
      ['/no/such/page', 404, 'no such page'],
      ['/tx/%', 400, 'cannot be read'],
      ['/addresses?minAmount=5', 400, 'cannot be read'],
      ['/txs?page=x', 400, 'cannot be read'],
      ['/txs?cursor=x', 400, 'cannot be read'],
      ['/txs?page=99', 200, 'The chain holds'],
    ] as const) {
      expect((await page.goto(path))!.status(), path).toBe(status)
      await headline(page).toContain(words)
    }
  })

  it('does not guess what a typed number means', async () => {
    const page = await openTab(site.url)
    await visit(page, `/address/${urlId(alice.address)}`)
    await page.getByText('More filters').click()
    for (const label of ['Page', 'After block', 'From block', 'To block', 'Least amount']) {
      const field = page.getByLabel(label, { exact: true })
      await field.clear()
      await field.pressSequentially('0,001')
      expect(await field.evaluate((input: HTMLInputElement) => input.validationMessage)).toContain('a whole number')
    }
  })

  it('describes its search to a browser', async () => {
    const page = await openTab(site.url)
    await page.goto('/')
    const description = await page.request.get((await page.locator('head link[rel=search]').getAttribute('href'))!)
    await page.goto(/template="(.*?)"/.exec(await description.text())![1]!.replace('{searchTerms}', 'Block+3'))
    await headline(page).toContain('Block 3')
  })
})
