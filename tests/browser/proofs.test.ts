import { readFileSync } from 'node:fs'
import type { Page } from 'playwright-core'
import { beforeAll, expect, it } from 'vitest'
import { urlId } from '../../node/protocol/ids'
import { certify } from '../support/certificates'
import { alice, bob, Branch, carol, finalityGenesis, members } from '../support/chains'
import { describeInBrowser, drop, expectPresentable, fact, headline, openTab, press, textOf, visit } from './chromium'
import { openSite, txPage, type Site } from './site'
import { openWallet } from './wallet-steps'

const chain = new Branch(finalityGenesis())
for (let n = 1; n <= 6; n++)
  chain.mine([chain.transfer(n % 2 ? alice : bob, n % 2 ? bob : alice, 100 * n, { payload: `Invoice <b>${n}</b>` })])
chain.passVote(`+${members[4]!.address}`)
chain.mineEmpty(12)
const late = chain.transfer(alice, carol, 7)
chain.mine([late])
const bobs = `/address/${urlId(bob.address)}`

async function downloaded(page: Page, click: () => Promise<unknown>) {
  const [download] = await Promise.all([page.waitForEvent('download'), click()])
  return readFileSync(await download.path(), 'utf8')
}

describeInBrowser('proofs', () => {
  let site: Site
  beforeAll(async () => {
    site = await openSite(chain.genesis, chain.blocks)
    await certify(site.node)
  })

  it('a statement’s proof is downloaded and checked, and fails with the cause once a row is removed', async () => {
    const page = await openTab(site.url)
    await visit(page, `${bobs}/statement?fromDepth=2&toDepth=5`)
    const file = await downloaded(page, () => page.getByRole('link', { name: 'Download proof' }).click())
    await visit(page, '/receipt')
    await drop(page, file)
    await headline(page).toBe(
      'Valid: the balance went from 1,000,100 to 1,000,300 coins in 4 movements, and none is left out.',
    )
    await fact(page, 'Received').toBe('+800')
    await textOf(page.locator('.movements .s-text')).toBe([2, 3, 4, 5].map((n) => `Invoice <b>${n}</b>`).join('\n'))
    await expectPresentable(page)

    const proof = JSON.parse(file)
    await drop(page, JSON.stringify({ ...proof, entries: proof.entries.toSpliced(2, 1) }))
    await textOf(page.locator('.receipt-verdict')).toMatch(/Not valid.*An entry is missing/)
    expect(await page.locator('.movements').count()).toBe(0)
  })

  it('Verify proves a balance, present or past, and fails when a proxy changes it on the page', async () => {
    // The proxy misses a copy of the figure that is split between two scripts, and React notices that.
    const page = await openTab(site.url, { tolerate: /React error #418/ })
    for (const [query, balance] of [
      ['', '999,700'],
      ['?depth=1', '1,000,100'],
    ]) {
      await visit(page, bobs + query)
      await press(page, 'Verify')
      await textOf(page.locator('.notice.good')).toContain(
        `Verified in this browser. It held ${balance} coins as of 2023-11-14`,
      )
    }
    await expectPresentable(page)

    await page.route(`**${bobs}`, async (route) => {
      const response = await route.fetch()
      const headers = { ...response.headers(), 'content-security-policy': '' }
      await route.fulfill({ response, headers, body: (await response.text()).replaceAll('999,700', '5,999,700') })
    })
    await visit(page, bobs)
    await press(page, 'Verify')
    await textOf(page.locator('.notice.bad')).toContain(
      'This page shows 5,999,700 coins after 7 transactions, but the proof shows 999,700 coins',
    )
  })

  it('a message is signed in the wallet, and checked on the same page as a receipt', async () => {
    const page = await openTab(site.url)
    await openWallet(page, bob)
    await page.getByText('Sign a message').click()
    await page.getByLabel('Text to sign').fill('For the auditor')
    const file = await downloaded(page, () => press(page, 'Download the signed message'))
    await visit(page, '/receipt')
    await drop(page, file)
    await fact(page, 'Text').toBe('For the auditor')
    await fact(page, 'Address').toContain(bob.address)
  })

  it('what is not certified yet says so, and is proved once it is', async () => {
    const [page, other] = [await openTab(site.url), await openTab(site.url)]
    await visit(other, txPage(late))
    await textOf(other.getByRole('region', { name: 'Receipt' })).toContain('so it has no receipt. Come back')
    await visit(page, `/address/${urlId(carol.address)}`)
    await press(page, 'Verify')
    await textOf(page.locator('.notice.warn')).toContain('not proved yet')

    await site.add(chain.mineEmpty(10))
    await textOf(page.locator('.notice.good')).toContain('It held 7 coins')
    await certify(site.node)
    await visit(other, txPage(late))
    const receipt = await downloaded(other, () => other.getByRole('link', { name: 'Download receipt' }).click())
    await visit(other, '/receipt')
    await drop(other, receipt)
    await headline(other).toContain('which is final')
    await visit(other, '/network')
    await textOf(other.getByRole('region', { name: 'Latest certificate' }).locator('.signed')).toBe(
      Array(5).fill('Signed').join('\n'),
    )
  })
})
