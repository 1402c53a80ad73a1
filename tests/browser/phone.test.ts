import { createHash } from 'node:crypto'
import type { Locator, Page } from 'playwright-core'
import { beforeAll, expect, it } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { connectPeer } from '../receipts/serving'
import { alice, bob, Branch, carol, finalityGenesis } from '../support/chains'
import { describeInBrowser, drop, eventually, headline, openTab, textOf, untilLive, visit } from './chromium'
import { blockPage, openSite, type Site } from './site'
import { chooseFile, openWallet } from './wallet-steps'

const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true }
const digestOf = (text: string) => `sha256:${createHash('sha256').update(text).digest('hex')}`
const mark = (page: Page) => textOf(page.locator('.live:visible'))
const tap = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).tap()
const boxOf = async (element: Locator) => (await element.boundingBox())!

describeInBrowser('on a phone', () => {
  const chain = new Branch(finalityGenesis())
  const deed = chain.transfer(bob, bob, 0, { payload: digestOf('a deed') })
  chain.mine([deed, chain.transfer(alice, bob, 25)])
  chain.mineEmpty(11)
  let site: Site
  beforeAll(async () => void (site = await openSite(chain.genesis, chain.blocks)))
  const openPhone = () => openTab(site.url, PHONE)

  it('a tap opens the row that was looked at, however many have come since', async () => {
    const page = await openPhone()
    await visit(page, '/txs')
    const link = page.locator('tbody .c-id a').nth(1)
    const [path, { x, y }] = [await link.getAttribute('href'), await boxOf(link)]
    await site.add(chain.mineEmpty(2))
    await textOf(page.locator('.toast.waiting')).toContain('2 new rows wait')
    await page.touchscreen.tap(x + 5, y + 5)
    await eventually(() => page.url()).toBe(site.url + path)
  })

  it('the tiles of the home page wait for a tap, while the rest of it stays live', async () => {
    const page = await openPhone()
    await page.setViewportSize({ width: 390, height: 600 })
    await visit(page, '/')
    const newest = () => page.locator('.strip a').nth(1).getAttribute('href')
    const before = await newest()
    await site.add(chain.mineEmpty(2))
    await headline(page).toContain(`block ${chain.blocks.length}`)
    await mark(page).toBe('Live')
    expect(await newest()).toBe(before)
    await tap(page, 'Show 2 new blocks')
    await eventually(newest).toBe(blockPage(chain.blocks.at(-1)!))

    // A tile that a fork has replaced does not wait.
    await site.add(chain.fork().mineEmpty(1))
    await tap(page, 'Show 1 new block')
    await site.add([chain.mine([], { skipSlots: 1 }), chain.mine()])
    await eventually(newest).toBe(blockPage(chain.blocks.at(-1)!))
  })

  it('a page that holds its rows does not say Live, and a tap on Copy holds nothing', async () => {
    const page = await openPhone()
    await visit(page, '/blocks')
    const rows = () => page.locator('tbody tr').count()
    const before = await rows()
    await site.add(chain.mineEmpty(1))
    await mark(page).toBe('Held')
    await tap(page, 'Show')
    await eventually(rows).toBe(before + 1)
    await mark(page).toBe('Live')

    await visit(page, `/address/${urlId(bob.address)}`)
    await page.locator('tbody .c-id .copy').first().tap()
    await page.setViewportSize({ width: 390, height: 300 })
    await page.evaluate(() => scrollTo(0, 0))
    const words = await page.locator('main h1').textContent()
    await site.add([chain.mine([chain.transfer(alice, bob, 7)])])
    await headline(page).not.toBe(words)
    await mark(page).toBe('Live')
  })

  it('a page stops saying Live and healthy within 10 s of its server hanging', async () => {
    const page = await openPhone()
    await page.clock.install()
    await visit(page, '/network')
    await page.clock.pauseAt((await page.evaluate(() => Date.now())) + 1000)
    const words = await page.locator('main h1').textContent()
    await page.route(/\/api\/v1\/status|_rsc=/, () => {})
    await page.clock.runFor(9000)
    await mark(page).toBe('Offline')
    await headline(page).not.toBe(words)
    await page.unrouteAll({ behavior: 'ignoreErrors' })
    await page.clock.runFor(30_000)
    await page.clock.resume()
    await untilLive(page)
  })

  it('charts, ranks, presets and producers can all be read', async () => {
    const page = await openPhone()
    await visit(page, `/address/${urlId(alice.address)}`)
    const plot = page.locator('.plot').first()
    await plot.tap({ position: { x: 20, y: 20 } })
    await eventually(() => plot.locator('.cursor').count()).toBe(1)
    // A frame later, the finger has left.
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))))
    expect(await plot.locator('.cursor').count()).toBe(1)

    await visit(page, '/addresses')
    expect(await page.locator('tbody tr').nth(1).innerText()).toMatch(/^2\s/)

    await visit(page, '/txs')
    const presets = await page.locator('.presets button').all()
    expect(presets).toHaveLength(8)
    for (const { x, width } of await Promise.all(presets.map(boxOf))) expect(x + width).toBeLessThan(390)

    await page.setViewportSize({ width: 1024, height: 768 })
    await visit(page, '/network')
    expect(await page.locator('td:has(.since)').first().textContent()).toMatch(/^\d+ \S/)
  })

  it('a dropped document is held against the receipt, after it or with it', async () => {
    const page = await openPhone()
    const receipt = await (
      await fetch(`${site.url}/api/v1/transactions/${urlId(hashTransaction(deed))}/receipt`)
    ).text()
    const valid = 'Valid: a record of this document, in block 1, which is final.'
    await visit(page, '/receipt')
    await drop(page, receipt)
    await headline(page).toBe('Valid: a record, in block 1, which is final.')
    await drop(page, 'a deed')
    await headline(page).toBe(valid)
    await drop(page, 'another deed')
    await headline(page).toMatch(/^Wrong document/)
    await drop(page, receipt.slice(0, -20))
    await headline(page).toMatch(/^Not valid/)
    await drop(page, 'a deed', receipt)
    await headline(page).toBe(valid)
  })

  it('the wallet drops an error once its field changes, and "Not recorded" once the file is', async () => {
    const page = await openPhone()
    await connectPeer(site, chain)
    await visit(page, '/wallet')
    const finding = () => textOf(page.locator('.chosen-file + .notice'))
    await chooseFile(page, 'Document', Buffer.from('a will'))
    await finding().toMatch(/^Not recorded/)
    await site.add([chain.mine([chain.transfer(carol, carol, 0, { payload: digestOf('a will') })])])
    await finding().toMatch(/^First recorded.*not final yet/)
    await site.add(chain.mineEmpty(8))
    await finding().not.toContain('not final yet')

    await openWallet(page, alice)
    await page.getByLabel('Recipient').fill('nobody')
    await page.getByLabel('Amount').fill('5')
    await tap(page, 'Review')
    const errors = () => page.locator('form .notice.bad').count()
    await eventually(errors).toBe(1)
    await page.getByLabel('Recipient').fill(bob.address)
    await eventually(errors).toBe(0)
  })
})
