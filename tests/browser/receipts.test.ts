import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { Page } from 'playwright-core'
import { beforeAll, expect, it } from 'vitest'
import { connectPeer } from '../receipts/serving'
import { alice, bob, Branch, carol, finalityGenesis, members } from '../support/chains'
import { describeInBrowser, drop, expectPresentable, fact, headline, openTab, press, textOf, visit } from './chromium'
import { openSite, txPage, type Site } from './site'
import { chooseFile, loadKey, notices, watchPosts } from './wallet-steps'

const kept = (name: string) => readFileSync(`tests/fixtures/receipts/1/${name}.json`, 'utf8')
const hexOf = (content: string | Buffer) => createHash('sha256').update(content).digest('hex')
const colour = (page: Page) => page.locator('main h1 .state').getAttribute('class')

async function downloadReceipt(page: Page) {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download receipt' }).click(),
  ])
  expect(download.suggestedFilename()).toMatch(/^ncoin-receipt-.{8}\.json$/)
  return readFileSync(await download.path(), 'utf8')
}

describeInBrowser('receipts and notarising', () => {
  const branch = new Branch(finalityGenesis())
  const [payment, recent] = [branch.transfer(alice, bob, 25), branch.transfer(alice, bob, 26)]
  const capitals = branch.transfer(bob, bob, 0, { payload: hexOf('a deed').toUpperCase() })
  branch.mine([payment, capitals])
  branch.mineEmpty(8)
  branch.mine([recent])
  let site: Site
  beforeAll(async () => void (site = await openSite(branch.genesis, branch.blocks)))

  it('offers a receipt, checks it without uploading it, and says which genesis it trusted', async () => {
    const page = await openTab(site.url)
    const posts = watchPosts(page)
    await visit(page, txPage(payment))
    const receipt = await downloadReceipt(page)
    await visit(page, '/receipt')
    await fact(page, 'Source').toBe('This explorer’s word')
    await drop(page, receipt)
    await headline(page).toMatch(/^Valid: a payment of 25 coins, in block \d+, which is final\.$/)
    await textOf(page.locator('.headline p')).toContain('Checked against this explorer’s genesis.')
    await textOf(page.locator('.party .id')).toBe(`${alice.address}\n${bob.address}`)
    await textOf(page.locator('.vouchers .id')).toBe([0, 1, 2, 3].map((n) => members[n]!.address).join('\n'))
    await textOf(page.locator('.unproven')).toContain('no change of membership was left out')
    await expectPresentable(page)

    await drop(page, receipt.replace('"amount":25', '"amount":2500'))
    await headline(page).toBe('Not valid: do not rely on this file.')
    await textOf(page.locator('.headline p')).toContain('"amount" is 2500, but the rest proves 25')
    expect(await page.locator('.party').count()).toBe(0)

    await drop(page, kept('work.receipt'))
    await headline(page).toBe('Not valid: this file is for another network.')
    await drop(page, kept('work.genesis'), kept('work.receipt'))
    await textOf(page.locator('.headline p')).toMatch(/80 hashes of work.*Checked against your genesis file\.$/)
    await textOf(page.locator('.notice')).toContain('Your genesis is not of this explorer’s network')
    expect(await page.locator('.party a').count()).toBe(0)

    // A genesis that cannot be read is not replaced by the explorer's.
    await chooseFile(page, 'Your own genesis file', Buffer.from('{'))
    await drop(page, receipt)
    await headline(page).toBe('Not checked: this says nothing about the file.')
    await press(page, 'Use this explorer’s')
    await headline(page).toContain('Valid: a payment')
    expect(posts).toEqual([])
  })

  it('is green only for what is shown to be final, on the receipt’s page and after Verify', async () => {
    const page = await openTab(site.url)
    await visit(page, txPage(recent))
    await press(page, 'Verify')
    await textOf(page.locator('.notice')).toMatch(/^Verified in this browser, but not shown to be final/)
    expect(await page.locator('.notice').getAttribute('class')).toBe('notice warn')
    const receipt = await downloadReceipt(page)

    await visit(page, txPage(payment))
    await press(page, 'Verify')
    await textOf(page.locator('.notice.good')).toMatch(/^Verified in this browser, and final/)
    const another = kept('../1-members/before.receipt')
    await page.route('**/receipt*', (route) => route.fulfill({ contentType: 'application/json', body: another }))
    await press(page, 'Verify')
    await textOf(page.locator('.notice.bad')).toMatch(/^Verification failed/)
    await page.unroute('**/receipt*')

    await visit(page, '/receipt')
    for (const [text, amount, signers] of [
      [receipt, 26, 1],
      [kept('finality.receipt'), 25, 0],
    ] as const) {
      await drop(page, text)
      await headline(page).toMatch(`Not shown to be final: a payment of ${amount} coins`)
      expect([await colour(page), await page.locator('.vouchers .icon-check').count()]).toEqual(['state warn', signers])
    }
    await expectPresentable(page)
  })

  it('turns red for the wrong document, and knows a digest that was recorded in capitals', async () => {
    const page = await openTab(site.url)
    await visit(page, '/wallet')
    await chooseFile(page, 'Document', Buffer.from('a deed'))
    await page.getByRole('link', { name: 'See the record and its receipt' }).click()
    const receipt = await downloadReceipt(page)
    await visit(page, '/receipt')
    await drop(page, receipt)
    await headline(page).toBe('Valid: a record, in block 1, which is final.')
    await chooseFile(page, 'Document', Buffer.from('another deed'))
    await headline(page).toBe('Wrong document: this receipt is not for that file.')
    expect(await colour(page)).toBe('state bad')
    await chooseFile(page, 'Document', Buffer.from('a deed'))
    await headline(page).toBe('Valid: a record of this document, in block 1, which is final.')
    // The next receipt is not held against the last one's document.
    await drop(page, kept('../1-members/before.receipt'))
    await headline(page).toBe('Valid: a payment of 25 coins, in block 4, which is final.')
  })

  it('stores the digest of a file, shows without a key who was first, and holds the file against its receipt', async () => {
    const content = Buffer.alloc(2_200_000, 'a contract')
    const payload = `sha256:${hexOf(content)}`
    const page = await openTab(site.url, { tolerate: /ERR_FAILED/ })
    const posts = watchPosts(page)
    const finding = () => textOf(page.locator('.chosen-file + .notice'))
    await visit(page, '/wallet')
    await page.route('**/api/v1/transactions?*', (route) => route.abort())
    await chooseFile(page, 'Document', content)
    await finding().toMatch(/^Not known whether it was recorded/)
    await page.unroute('**/api/v1/transactions?*')

    await connectPeer(site, branch)
    await loadKey(page, carol)
    await page.getByLabel('File', { exact: true }).check()
    await chooseFile(page, 'Document', content)
    await finding().toContain(`Not recorded. No block up to ${branch.blocks.length} holds`)
    await press(page, 'Review')
    await press(page, 'Store the record')
    await notices(page).toContain('Waiting for a block')
    expect(posts.map(({ data }) => data)).toMatchObject([
      { from: carol.address, to: carol.address, amount: 0, payload },
    ])
    const block = branch.mine([posts[0]!])
    await site.add([block, branch.mine([branch.transfer(bob, bob, 0, { payload })])])
    await chooseFile(page, 'Document', content)
    await finding().toContain('First recorded')
    await press(page, 'Review')
    await textOf(page.locator('form .notice')).toContain('that record stays the first')

    await visit(page, '/wallet')
    await chooseFile(page, 'Document', content)
    await finding().toMatch(
      new RegExp(`^First recorded on 2023-11-14 .* UTC, in block ${block.header.depth}, which is not final yet`),
    )
    await finding().toContain(carol.address)
    await expectPresentable(page)
    await page.getByRole('link', { name: 'See the record and its receipt' }).click()
    const receipt = await downloadReceipt(page)

    await visit(page, '/receipt')
    await page.locator('.drop-zone input').setInputFiles({
      name: 'r.json',
      mimeType: 'application/json',
      buffer: Buffer.from(`\ufeff${receipt}`, 'utf16le'),
    })
    await headline(page).toBe(`Not shown to be final: a record, in block ${block.header.depth}.`)
    await chooseFile(page, 'Document', content)
    await finding().toMatch(/^This is the file/)
    await chooseFile(page, 'Document', content.subarray(1))
    await finding().toMatch(/^This is not the file/)
    await headline(page).toMatch(/^Wrong document/)
  })
})
