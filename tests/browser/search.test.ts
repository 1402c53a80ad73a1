import { beforeAll, expect, it, onTestFinished } from 'vitest'
import { shortId } from '../../app/_ui/values/format'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { alice, bob, Branch, carol, person, poaGenesis } from '../support/chains'
import { startServer, type TestServer } from '../support/servers'
import {
  describeInBrowser,
  eventually,
  expectPresentable,
  headline,
  openTab,
  press,
  search,
  textOf,
  visit,
} from './chromium'
import { blockPage, openSite, txPage } from './site'
import { openWallet, review } from './wallet-steps'

const dave = person('dave')
const chain = new Branch(poaGenesis({ balances: [alice, bob, dave].map(({ address }) => [address, 1_000_000]) }))
const buried = chain.transfer(alice, carol, 1234, {
  payload: `${'so '.repeat(200)}Miete für März ${'on '.repeat(100)}`,
})
chain.mine([buried, chain.transfer(alice, bob, 5, { payload: 'seat 2' })])
const loser = chain.fork()
const kept = chain.transfer(alice, bob, 11)
const returned = loser.transfer(bob, carol, 22, { payload: 'März, Miete' })
const orphan = loser.mine([kept, returned, loser.transfer(dave, carol, 33)])
const rival = chain.transfer(dave, bob, 44)
chain.mine([kept, rival], { skipSlots: 1 })
// The 15th of November in Zurich, and still the 14th in UTC.
chain.mine([], { skipSlots: 3600 })
const carolPage = `/address/${urlId(carol.address)}`

describeInBrowser('search, names and replaced transfers', () => {
  let url: string
  let server: TestServer
  beforeAll(async () => {
    const names = new Map([[carol.address, 'Linden <b>Lettings</b> and Property Management of Greater Zürich']])
    server = await startServer({ genesis: chain.genesis, names, http: { pages: true } })
    await server.feed([chain.blocks[0]!, orphan])
    await server.feed(chain.blocks.slice(1))
    url = server.url
  })

  it('lists matches with amount, date and parties, and the words in view', async () => {
    const page = await openTab(url)
    await visit(page, '/search?q=marz+miete')
    await headline(page).toBe('2 matches for “marz miete”.')
    const [pending, confirmed] = [0, 1].map((at) => page.locator('.results li').nth(at))
    await textOf(pending!).toMatch(/Pending 22 coins.*Back after a fork/)
    await textOf(confirmed!.locator('.hit')).toBe('Miete\nMärz')
    await textOf(confirmed!.locator('.result-title')).toMatch(/^….{16}Miete für März.{60}…$/)
    for (const part of ['1,234 coins', alice.address, carol.address, 'Linden <b>', '2023-11-14 22:13'])
      await textOf(confirmed!).toContain(part)
    await expectPresentable(page)

    await search(page, '2')
    await textOf(page.locator('.result-title')).toBe('Block 2\nseat 2')
  })

  it('finds every id, depth and date that the pages print', async () => {
    const page = await openTab(url)
    const printed = { id: new Set<string>(), depth: new Set<string>(), date: new Set<string>() }
    const month = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*'
    const date = `(?:\\d{4}-\\d\\d-\\d\\d|(?:\\d\\d? )?${month} 2023|\\d\\d? ${month}|${month} \\d\\d?, \\d{4})(?:,? \\d\\d?:[\\d:]+(?:\\s[A-Z]+)*)?`
    const day = 'since=2023-11-14&until=2023-11-14'
    for (const path of [
      ...['/', '/blocks?times=dates', `/txs?${day}`, '/txs?since=2023-11&until=2023-11', '/pending', '/network'],
      ...['/addresses?at=2023-11-14', '/charts?since=2023-11-14&until=2023-11-14', blockPage(orphan), txPage(buried)],
      ...[carolPage, `${carolPage}/statement?${day}`],
    ]) {
      await visit(page, path)
      const { texts, ids } = await page.locator('main').evaluate((main) => {
        const walker = document.createTreeWalker(main, NodeFilter.SHOW_TEXT)
        const all = [(main as HTMLElement).innerText, ...[...main.querySelectorAll('time')].map(({ title }) => title)]
        while (walker.nextNode()) all.push(walker.currentNode.textContent!)
        return {
          texts: all.join('\n'),
          ids: [...main.querySelectorAll('.cut, .id.full > :is(a, span)')].map((each) =>
            (each.matches('.cut') ? each.parentElement! : each).textContent.split(' ').at(-1)!,
          ),
        }
      })
      for (const id of ids) if (id.length === 44) printed.id.add(id)
      for (const depth of texts.match(/(?:\bblock |#)\d+\b/gi) ?? []) printed.depth.add(depth)
      for (const text of await page.locator('main a[href^="/block/"]').allTextContents())
        if (/^[\d,]+$/.test(text)) printed.depth.add(text)
      // A statement also prints the day on which it was made, which has no block.
      for (const each of texts.match(new RegExp(date, 'g')) ?? []) if (/Nov|2023/.test(each)) printed.date.add(each)
    }
    const first = async (text: string) => (await server.client.search(text)).items[0]
    // A Merkle root is printed whole, and stands for its block.
    const root = orphan.header.merkleRoot!
    expect([printed.id.delete(root), (await first(root))?.id]).toEqual([true, hashBlock(orphan)])
    for (const id of printed.id) for (const text of [id, shortId(id)]) expect((await first(text))?.id, text).toBe(id)
    for (const text of printed.depth) expect((await first(text))?.depth, text).toBe(Number(text.replace(/\D/g, '')))
    for (const text of printed.date)
      expect((await first(text))?.day?.date, text).toBe(/^November/.test(text) ? '2023-11' : '2023-11-14')
    for (const each of Object.values(printed)) expect(each.size).toBeGreaterThan(5)
  })

  it('says that a hash was not found, and does not open the address beside it', async () => {
    const page = await openTab(url)
    const unknown = hashBlock(chain.fork().mine())
    await visit(page, '/blocks')
    await page.getByRole('combobox', { name: 'Search' }).fill(`${unknown} to ${carol.address}`)
    await textOf(page.locator('.suggestions p')).toBe(`No block or transaction has the hash ${unknown}.`)
    await search(page, `${unknown} to ${carol.address}`)
    await textOf(page.locator('.notice')).toContain(`No block or transaction has the hash ${unknown}.`)
    await textOf(page.locator('.result-title')).toContain(carol.address)
  })

  it('never opens a suggestion for an earlier text', async () => {
    const page = await openTab(url)
    await visit(page, '/blocks')
    const box = page.getByRole('combobox', { name: 'Search' })
    await box.fill('Linden')
    await textOf(page.getByRole('listbox').getByRole('option')).toContain('Linden')
    await page.route('**/api/v1/search?*', () => {})
    await box.fill('Block 1')
    await box.press('ArrowDown')
    await Promise.all([page.waitForEvent('load'), box.press('Enter')])
    expect(page.url()).toBe(url + blockPage(chain.blocks[0]!))
  })

  it('says how far it looked, and goes on from there', async () => {
    const { searchMatches } = LIMITS
    Object.assign(LIMITS, { searchMatches: 1 })
    onTestFinished(() => void Object.assign(LIMITS, { searchMatches }))
    const page = await openTab(url, { javaScriptEnabled: false })
    await page.goto('/search?q=payload:e')
    await headline(page).toBe('2 matches for “payload:e” so far.')
    await textOf(page.locator('.search-on')).toContain('searched back to block 1')
    await page.getByRole('link', { name: 'Search older payloads' }).click()
    await headline(page).toBe('1 older match for “payload:e”.')
    await textOf(page.locator('.result-value')).toContain('1,234 coins')
  })

  it("leads from a date to that day in the visitor's zone", async () => {
    const page = await openTab(url, { timezoneId: 'Europe/Zurich' })
    await visit(page, '/blocks')
    await page.getByRole('combobox', { name: 'Search' }).fill('2023-11-15')
    await textOf(page.getByRole('listbox').getByRole('option')).toBe('Day15 November 20231 block')
    await search(page, '2023-11-15')
    expect(page.url()).toBe(`${url}/txs?since=2023-11-15&until=2023-11-15&tz=Europe%2FZurich`)
    await textOf(page.locator('td.c-block')).toBe('3')
  })

  it('shows a public name beside its address, unlike a private label', async () => {
    const page = await openTab(url)
    await visit(page, '/blocks')
    await search(page, 'zurich linden')
    expect(page.url()).toBe(url + carolPage)
    await textOf(page.locator('.identity .public-name')).toMatch(/^Linden <b>Lettings/)
    await textOf(page.locator('.identity .named > :last-child')).toBe(carol.address)
    await expectPresentable(page)

    await visit(page, '/block/1')
    const cell = page.locator('td.c-to').nth(1)
    expect(await cell.getByTitle(/public name/).isVisible()).toBe(true)
    expect(await cell.getByText(carol.address.slice(0, 8)).isVisible()).toBe(true)
    await expectPresentable(page)
    await page.evaluate(
      (address) => localStorage.setItem('ncoin.labels', JSON.stringify({ format: 1, value: [[address, 'Landlady']] })),
      carol.address,
    )
    await visit(page, '/block/1')
    await textOf(cell.getByTitle(/private label/)).toBe('Landlady')
    await textOf(cell).toBe(`Landlady ${carol.address}`)

    await openWallet(page, alice)
    await review(page, carol.address, '1')
    await textOf(page.locator('.public-name')).toMatch(/^Linden/)
  })

  it('says what a fork did to each transfer, in lists and on their pages', async () => {
    const page = await openTab(url)
    await visit(page, '/pending')
    await page.getByRole('link', { name: 'Back after a fork' }).click()
    await page.waitForURL(blockPage(orphan))
    await textOf(page.locator('.outcome-now')).toBe(
      [
        'Confirmed It is on the chain, in block 2.',
        'Pending It is back in the pool, and waits for a block.',
        'Replaced Another transfer has used its nonce.',
      ].join('\n'),
    )
    expect(await page.getByRole('link', { name: 'Another transfer' }).getAttribute('href')).toBe(txPage(rival))
    await expectPresentable(page)
    await visit(page, `/tx/${urlId(hashTransaction(returned))}`)
    await headline(page).toBe('Pending: this payment of 22 coins is waiting for a block again.')
    const link = page.locator('.notice', { hasText: 'A fork' }).getByRole('link')
    expect(await link.getAttribute('href')).toBe(blockPage(orphan))
  })

  it('keeps a label that was typed before the scripts ran, and explains the box without them', async () => {
    const page = await openTab(url)
    let release!: () => void
    const typed = new Promise<void>((resolve) => (release = resolve))
    await page.route('**/_next/**/*.js', (route) => typed.then(() => route.continue()))
    await page.goto(carolPage, { waitUntil: 'commit' })
    await page.getByLabel('Private label').fill('Landlady')
    await page.keyboard.press('Enter')
    release()
    await press(page, 'Save')
    await eventually(() => page.evaluate(() => localStorage.getItem('ncoin.labels'))).toContain('Landlady')

    const plain = await openTab(url, { javaScriptEnabled: false })
    await plain.goto(carolPage)
    expect(await plain.locator('.identity').innerText()).toMatch(/Linden.*label.*needs JavaScript/s)
  })
})

describeInBrowser('search on a growing chain', () => {
  it('stops saying Pending in results and suggestions once a block has the transfer', async () => {
    const own = new Branch(poaGenesis())
    own.mine([own.transfer(alice, bob, 1, { payload: 'rent 1' })])
    const site = await openSite(own.genesis, own.blocks)
    const transfer = own.transfer(alice, bob, 2, { payload: 'rent 2' })
    await site.post(transfer)
    const page = await openTab(site.url)
    await visit(page, '/search?q=ren')
    await page.getByRole('combobox', { name: 'Search' }).fill('rent')
    const [result, suggestion] = [page.locator('.result-value').first(), page.locator('.match .muted').first()]
    await textOf(result).toBe('Pending 2 coins')
    await textOf(suggestion).toBe('2 coins, pending')
    await site.add([own.mine([transfer])])
    await textOf(result).toBe(' 2 coins')
    await textOf(suggestion).toBe('2 coins')
  })
})
