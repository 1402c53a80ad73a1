import { beforeAll, expect, it } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, carol, poaGenesis, signHash } from '../support/chains'
import { describeInBrowser, expectPresentable, openTab, press, textOf, visit } from './chromium'
import { openSite, txPage, type Site } from './site'

const chain = new Branch(poaGenesis())
const payment = chain.transfer(alice, bob, 5, { payload: 'kept \0 as \ud800 signed' })
const block = chain.mine([chain.transfer(bob, carol, 1), payment, chain.transfer(bob, carol, 2)])
const waiting = chain.transfer(alice, bob, 6)

describeInBrowser('Verify', () => {
  let site: Site
  beforeAll(async () => {
    site = await openSite(chain.genesis, chain.blocks)
    await site.post(waiting)
  })

  it('shows each step from the data to the signed header', async () => {
    const page = await openTab(site.url)
    await visit(page, txPage(payment))
    await press(page, 'Verify')
    await textOf(page.locator('.notice')).toContain('Verified in this browser')
    const steps = await page.locator('.checks .passed').allTextContents()
    expect(steps).toHaveLength(6)
    for (const value of [hashTransaction(payment), payment.signature, block.header.merkleRoot, block.signature])
      expect(steps.join()).toContain(value)
    await expectPresentable(page)
  })

  it('checks a starting balance, and the signature of a pending transfer', async () => {
    const page = await openTab(site.url)
    for (const [transaction, words] of [
      [chain.genesis.transactions[1]!, 'Verified in this browser'],
      [waiting, 'No block of the chain holds it'],
    ] as const) {
      await visit(page, txPage(transaction))
      await press(page, 'Verify')
      await textOf(page.locator('.notice.good')).toContain(words)
    }
  })

  it('fails on a tampered answer, at the step that was tampered with', async () => {
    const page = await openTab(site.url)
    await visit(page, txPage(payment))
    const tamperings: [(proof: any) => unknown, string][] = [
      [(proof) => (proof.transaction.data.amount = 5000), 'The hash is that of the signed data'],
      [(proof) => proof.path.reverse(), 'The Merkle path'],
      [(proof) => (proof.blockSignature = signHash(chain.tipHash, carol)), 'An authority signed'],
    ]
    for (const [tamper, step] of tamperings) {
      await page.route('**/proof', async (route) => {
        const json = await (await route.fetch()).json()
        tamper(json)
        await route.fulfill({ json })
      })
      await press(page, 'Verify')
      await textOf(page.locator('.checks .failed').first()).toContain(`Failed: ${step}`)
      await textOf(page.locator('.notice')).toContain('Verification failed')
    }
  })

  it('names the field in which a lying page differs from the proof', async () => {
    const page = await openTab(site.url)
    // The page's data is JSON inside JSON, so its quotes are escaped.
    const field = (name: string, value: number) => new RegExp(`(?<=${name}\\\\+":)${value}\\b`, 'g')
    const lies: [string, string | RegExp, string][] = [
      ['signature', payment.signature, waiting.signature],
      ['time', field('timestamp', block.header.timestamp!), String(block.header.timestamp! + 1000)],
      ['depth', field('depth', 1), '7'],
      ['position', field('position', 2), '1'],
    ]
    for (const [name, truth, lie] of lies) {
      await page.route(`**${txPage(payment)}`, async (route) => {
        const response = await route.fetch()
        // The policy holds the hash of the true data, and a lying server would send its own.
        const headers = { ...response.headers(), 'content-security-policy': '' }
        await route.fulfill({ response, headers, body: (await response.text()).replaceAll(truth, lie) })
      })
      await visit(page, txPage(payment))
      await press(page, 'Verify')
      await textOf(page.locator('.notice')).toContain(
        `Verification failed. This page and the proof differ in the ${name}.`,
      )
      await textOf(page.locator('.failed .difference')).toContain(`Wrong ${name}`)
    }
    await expectPresentable(page)
  })

  it('says so when it is offline, and works once it is back', async () => {
    const page = await openTab(site.url, { tolerate: /ERR_INTERNET_DISCONNECTED/ })
    await visit(page, txPage(payment))
    await page.context().setOffline(true)
    await press(page, 'Verify')
    await textOf(page.locator('.notice')).toContain('Not verified. The explorer cannot be reached.')
    await page.context().setOffline(false)
    await press(page, 'Verify')
    await textOf(page.locator('.notice')).toContain('Verified in this browser')
  })
})
