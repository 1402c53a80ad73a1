// The other browser tests use Chromium. Playwright drives only its own build of Firefox, so this one uses Puppeteer.
import { launch, type Page } from 'puppeteer-core'
import { beforeAll, expect, it } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, carol, poaGenesis } from '../support/chains'
import { fileOf } from '../support/processes'
import { findProgram } from '../support/programs'
import { cleanUpLater, freePort, until } from '../support/scratch'
import { describeNeeding } from '../support/shared'
import { openSite, type Site } from './site'

const PATIENCE_MS = 100_000
const executablePath = process.env.FIREFOX_PATH ?? findProgram('firefox-esr', 'firefox')

describeNeeding('Firefox on PATH, or named by FIREFOX_PATH', executablePath !== undefined)('in Firefox', () => {
  const chain = new Branch(poaGenesis())
  const faults: string[] = []
  let site: Site
  let page: Page

  const shows = (selector: string, text: string) =>
    until(() => page.$$eval(selector, (all, text) => all.some((each) => each.textContent!.includes(text)), text), text)
  const press = async (name: string) =>
    (await page.waitForSelector(
      `::-p-xpath(//button[normalize-space()="${name}"][not(ancestor-or-self::*[@disabled or @inert])])`,
    ))!.click()
  const field = async (label: string) =>
    (await page.waitForSelector(`::-p-xpath(//input[@id=//label[normalize-space()="${label}"]/@for])`))!
  async function visit(path: string) {
    await page.goto(site.url + path)
    await page.waitForSelector('.live[data-state=open]')
  }

  beforeAll(async () => {
    site = await openSite(chain.genesis)
    // Firefox calls its maker's servers. A proxy that is not there keeps it at home, and loopback is exempt.
    const proxy = {
      type: 1,
      http: '127.0.0.1',
      ssl: '127.0.0.1',
      http_port: await freePort(),
      ssl_port: await freePort(),
    }
    const extraPrefsFirefox = {
      ...Object.fromEntries(Object.entries(proxy).map(([name, value]) => [`network.proxy.${name}`, value])),
      'network.proxy.failover_direct': false,
      'network.proxy.allow_bypass': false,
      'network.dns.disabled': true,
    }
    const browser = await launch({
      browser: 'firefox',
      executablePath,
      extraPrefsFirefox,
      timeout: PATIENCE_MS,
      defaultViewport: { width: 1280, height: 900 },
    })
    cleanUpLater(() => browser.close())
    page = await browser.newPage()
    page.setDefaultTimeout(PATIENCE_MS)

    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()))
    // Firefox 140 reports the stream of a page that is left as an error.
    page.on('pageerror', (error) => /events.* was interrupted/.test(String(error)) || faults.push(String(error)))
  })

  it('the home page follows a transfer into the pool and into a block, without a reload', async () => {
    await visit('/')
    await page.evaluate(() => Object.assign(window, { original: true }))
    const payment = chain.transfer(bob, carol, 5)
    await site.post(payment)
    await shows('main', hashTransaction(payment))
    await site.add([chain.mine([payment])])
    await shows('main', 'No transfer is waiting')
    await shows('main', hashTransaction(payment))
    expect([await page.evaluate(() => 'original' in window), faults]).toEqual([true, []])
  })

  it('the wallet opens a key file, signs a payment and follows it into a block', async () => {
    await visit('/wallet')
    await (await field('Key file')).uploadFile(fileOf(alice.key))
    await shows('main h1', 'You have 1,000,000 coins.')
    await (await field('Recipient')).type(bob.address)
    await (await field('Amount')).type('10')
    await press('Review')
    await press('Send 10 coins')
    await until(() => site.node.pool.size === 1)
    const { transfers } = await site.node.pool.select(carol.address)
    expect(transfers).toMatchObject([{ data: { from: alice.address, to: bob.address, amount: 10 } }])

    await site.add([chain.mine(transfers)])
    await shows('.payments li', `Confirmed in block ${chain.tip.header.depth}`)
    await shows('main h1', 'You have 999,990 coins.')
    expect(faults).toEqual([])
  })
})
