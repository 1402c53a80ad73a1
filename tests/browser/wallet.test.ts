import { readFileSync } from 'node:fs'
import { chromium } from 'playwright-core'
import { expect, it, onTestFinished } from 'vitest'
import { urlId } from '../../node/protocol/ids'
import type { Transfer } from '../../node/protocol/types'
import { alice, authorities, bob, Branch, classicGenesis, personWith, poaGenesis } from '../support/chains'
import { spawnNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'
import {
  describeInBrowser,
  eventually,
  expectPresentable,
  headline,
  launchOptions,
  openTab,
  press,
  textOf,
  visit,
} from './chromium'
import { openSite } from './site'
import { gate, loadKey, review } from './wallet-steps'

const DEV_PATIENCE_MS = 300_000
const PASSPHRASE = 'correct horse battery'
const spellings = (key: Buffer) => [
  key.toString('hex'),
  key.toString('base64').slice(0, 43),
  key.toString('base64url'),
  key.join(),
]

describeInBrowser('the wallet', () => {
  it(
    'creates a key, gets coins, pays and follows the payment, with the key in no request',
    { timeout: 2 * DEV_PATIENCE_MS },
    async () => {
      const { output } = spawnNcoin(['dev', '-d', scratchFolder(), '-r', 0, '-p', 0])
      const url = await until(() => /http:\S+/.exec(output.stdout)?.[0], 'dev to mine its history', DEV_PATIENCE_MS)
      const page = await openTab(url)
      const sent: string[] = []
      page.on('request', (request) =>
        sent.push(decodeURIComponent(request.url()) + JSON.stringify(request.headers()) + request.postData()),
      )
      await visit(page, '/wallet')
      await press(page, 'Create a key')
      await headline(page).toBe('You have 0 coins.')
      const [file] = await Promise.all([page.waitForEvent('download'), press(page, 'Download key file (unencrypted)')])
      const { key, address } = personWith(Buffer.from(readFileSync(await file.path(), 'utf8').trim(), 'hex'))
      await textOf(page.getByRole('region', { name: 'Receive' })).toContain(address)
      await page.getByLabel('New passphrase').fill(PASSPHRASE)
      await page.getByLabel('Once more').fill(PASSPHRASE)
      await press(page, 'Keep it encrypted')
      await textOf(page.getByRole('region', { name: 'Your key' })).toContain('Kept in this browser, encrypted')

      await press(page, 'Get test coins')
      await headline(page).toMatch(/You have [1-9]/)
      await review(page, urlId(bob.address), '12')
      await page.getByLabel('I have checked the address').check()
      await press(page, 'Send 12 coins')
      await textOf(page.getByRole('region', { name: 'Send' })).toMatch(/Confirmed in block \d+/)
      expect((await (await fetch(`${url}/api/v1/addresses/${urlId(bob.address)}`)).json()).balance).toBe(12)

      const requests = sent.join('\n')
      const stored = JSON.stringify(await page.context().storageState())
      expect(requests).toContain('"signature"')
      expect(stored).toContain('ciphertext')
      for (const secret of [...spellings(key), PASSPHRASE])
        expect((requests + stored).toLowerCase()).not.toContain(secret.toLowerCase())

      await visit(page, '/wallet')
      await page.getByLabel('Passphrase').fill('another one')
      await press(page, 'Unlock')
      await textOf(page.locator('.notice')).toContain('does not open this key')
      await page.getByLabel('Passphrase').fill(PASSPHRASE)
      await press(page, 'Unlock')
      await textOf(page.getByRole('region', { name: 'Receive' })).toContain(address)
    },
  )

  it('loads a key file, refuses mistakes, and pays once although an answer is lost', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis)
    const page = await openTab(site.url, { tolerate: /ERR_FAILED|status of 404/ })
    await visit(page, '/wallet')
    await page.getByLabel('Or the key').fill(alice.key.toString('hex').slice(0, 32))
    await press(page, 'Load the key')
    await textOf(page.locator('.notice')).toContain('too short')
    await page.getByLabel('Key file').setInputFiles({ name: 'a.key', mimeType: 'text/plain', buffer: alice.key })
    await headline(page).toBe('You have 1,000,000 coins.')
    expect(await page.getByRole('button', { name: 'Get test coins' }).count()).toBe(0)
    await review(page, bob.address.slice(0, -1), '5')
    await textOf(page.locator('.notice')).toContain('The recipient is no address')

    const posted: Transfer[] = []
    const repeatAllowed = gate()
    await page.route('**/api/v1/transactions', async (route) => {
      posted.push(route.request().postDataJSON())
      // The first request is lost. The second waits for the test, arrives, and loses its answer.
      if (posted.length === 2) await repeatAllowed.opened.then(() => route.fetch())
      await route.abort()
    })
    await review(page, bob.address, '1,000')
    await press(page, 'Send 1,000 coins')
    await textOf(page.locator('.notice')).toContain('may or may not have been sent')
    repeatAllowed.open()
    await textOf(page.locator('.notice')).toContain('Waiting for a block')
    expect(posted).toEqual([posted[0], posted[0]])
    await site.add([chain.mine([posted[0]!])])
    await headline(page).toBe('You have 999,000 coins.')
    await expectPresentable(page)
    await textOf(page.locator('.payments')).toContain('Confirmed in block 1')
    expect(await page.evaluate(() => localStorage.length)).toBe(0)
  })

  it('pays under classic rules', async () => {
    const chain = new Branch(classicGenesis())
    const site = await openSite(chain.genesis, [chain.mine()])
    const page = await openTab(site.url)
    await visit(page, '/wallet')
    await page.getByLabel('Or the key').fill(authorities[0]!.key.toString('base64'))
    await press(page, 'Load the key')
    await review(page, bob.address, '40')
    await page.getByLabel('I have checked the address').check()
    await press(page, 'Send 40 coins')
    await textOf(page.getByRole('region', { name: 'Latest activity' })).toMatch(/Pending.*−40/)
  })

  it('says that a read-only explorer takes no transfers, and offers no way to send', async () => {
    const { url } = await startServer({ genesis: poaGenesis(), readOnly: true, http: { pages: true } })
    const page = await openTab(url)
    await visit(page, '/wallet')
    await textOf(page.locator('.notice')).toContain('This explorer takes no transfers.')
    await loadKey(page, alice)
    await textOf(page.getByRole('region', { name: 'Sending is off' })).toContain('This explorer takes no transfers.')
    expect(await page.getByRole('button', { name: /Review|Send|test coins/ }).count()).toBe(0)
  })

  it('can be installed', async () => {
    const site = await openSite(poaGenesis())
    // A private window installs nothing, so this one has a profile.
    const context = await chromium.launchPersistentContext(scratchFolder(), launchOptions)
    onTestFinished(() => context.close())
    const page = await context.newPage()
    await visit(page, `${site.url}/wallet`)
    const devtools = await context.newCDPSession(page)
    expect(JSON.parse((await devtools.send('Page.getAppManifest')).data!).start_url).toBe('/wallet')
    await eventually(() => devtools.send('Page.getInstallabilityErrors')).toEqual({ installabilityErrors: [] })
  })
})
