import { parse } from 'csv-parse/sync'
import { beforeAll, expect, it } from 'vitest'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import type { Block, TransactionData } from '../../node/protocol/types'
import { describeWithShared, sharedJson, sharedLines } from '../support/shared'
import {
  describeInBrowser,
  expectPresentable,
  fact,
  headline,
  openTab,
  press,
  search,
  textOf,
  untilLive,
  visit,
} from './chromium'
import { openSite, txPage, type Site } from './site'

const MARKUP = '<b>bold</b> & "quoted"'

describeInBrowser('the pages', () => {
  describeWithShared("on the original's chain", () => {
    let site: Site
    let blocks: Block[]
    let accounts: Record<string, { value: number }>
    const find = (fits: (data: TransactionData) => boolean) =>
      blocks.flatMap((block) => block.transactions).find(({ data }) => fits(data))!
    const holds = (account: string) => `holds ${accounts[account]!.value.toLocaleString('en-US')} coins.`

    beforeAll(async () => {
      blocks = sharedLines('classic/blocks.ndjson')
      accounts = sharedJson('classic/states.json')[600].accounts
      site = await openSite(CLASSIC_GENESIS, blocks)
    })

    it('finds a hash with / and +, and leads from block to transaction to address', async () => {
      const marked = (block: Block) => block.transactions.find(({ data }) => data.payload === MARKUP)
      const block = blocks.find((block) => /\//.test(hashBlock(block)) && /\+/.test(hashBlock(block)) && marked(block))!
      const { data } = marked(block)!
      const page = await openTab(site.url)
      await visit(page, '/')
      await textOf(page.locator('main')).toContain('Classic rules cannot protect money')
      await fact(page, 'Supply').toBe('68,659')
      expect(await page.locator('time').count()).toBe(0)
      await expectPresentable(page)

      await search(page, hashBlock(block))
      await fact(page, 'Hash').toBe(hashBlock(block))
      await page.getByRole('row').filter({ hasText: MARKUP }).getByRole('link').first().click()
      await fact(page, 'Hash').toBe(hashTransaction({ data }))
      await textOf(page.locator('.payload pre:visible')).toBe(MARKUP)
      expect(await page.locator('.payload b').count()).toBe(0)
      await page.locator('.party a').last().click()
      await headline(page).toContain(holds(data.to))
    })

    it('lists the occurrences of a repeated hash, and verifies the one that is shown', async () => {
      const page = await openTab(site.url)
      await visit(page, txPage(blocks[0]!.transactions[0]!))
      await textOf(page.locator('.notice')).toContain('stands on the chain 290 times')
      await page.getByRole('link', { name: 'Last page' }).click()
      await textOf(page.locator('.pager p')).toBe('276–290 of 290')
      await page.locator('.c-id a').last().click()
      const last = blocks.findLast((block) => block.header.payload === '')!
      await headline(page).toContain(`arrived in block ${last.header.depth}.`)
      await untilLive(page)
      await press(page, 'Verify')
      await textOf(page.getByRole('region', { name: 'Proof' })).toContain('Verified in this browser')
    })

    it('marks minting', async () => {
      const page = await openTab(site.url)
      await visit(page, txPage(find((data) => data.from === data.to)))
      await textOf(page.locator('.notice')).toContain('This transfer mints coins')
    })

    it("links a flow's new coins to the rewards and mints that make them up", async () => {
      const page = await openTab(site.url)
      const { to } = find((data) => data.from === data.to).data
      await visit(page, `/address/${urlId(to)}/flow`)
      const link = page.locator('.flow-table tr', { hasText: 'New coins' }).locator('a').last()
      const amount = Number((await link.textContent())!.replaceAll(',', ''))
      await visit(page, (await link.getAttribute('href'))!)
      const file = await page.getByRole('link', { name: 'CSV', exact: true }).getAttribute('href')
      const rows = parse<Record<string, string>>(await (await fetch(site.url + file)).text(), {
        bom: true,
        columns: true,
      })
      expect(rows.reduce((sum, row) => sum + Number(row.amount), 0)).toBe(amount)
      expect(rows.some((row) => row.from === to)).toBe(true)
    })

    it('does not let an address cut short pass for the address', async () => {
      const { to } = find((data) => data.to.length === 43).data
      const page = await openTab(site.url)
      await visit(page, txPage(find((data) => data.to === to)))
      await page.locator('.party a').last().click()
      await headline(page).toBe(`This text account ${holds(to)}`)
      await textOf(page.locator('.notice')).toContain('This is text, not an address')
      expect(await page.locator('.identity svg, .identity img').count()).toBe(0)
      await expectPresentable(page)
    })

    it('says that its blocks have no time, and answers by depth', async () => {
      const [before, after] = [300, 600].map((depth) => sharedJson('classic/states.json')[depth].accounts)
      const address = Object.keys(before).find((each) => each.startsWith('A99x'))!
      const [opening, closing] = [before, after].map((state) => state[address].value.toLocaleString('en-US'))
      const page = await openTab(site.url, { javaScriptEnabled: false, tolerate: /status of 400/ })
      await page.goto(`/address/${urlId(address)}/statement?fromDepth=301`)
      await headline(page).toBe(`From block 301 on, the balance went from ${opening} to ${closing} coins.`)
      for (const path of ['/txs', '/blocks', '/charts', `/address/${urlId(address)}/flow`]) {
        await page.goto(path)
        await textOf(page.locator('main')).toContain('Blocks under classic rules have no time')
        expect(await page.locator('input[type=date], .presets').count()).toBe(0)
      }
      for (const path of ['/txs?since=2026-11-01', '/addresses?at=2026-11-01', '/charts?since=2026-11-01']) {
        expect((await page.goto(path))!.status()).toBe(400)
        await textOf(page.locator('main')).toMatch(/no time|have none/)
      }
    })

    it('gives a past balance', async () => {
      const [address, { value }] = Object.entries<any>(sharedJson('classic/states.json')[300].accounts)[0]!
      const page = await openTab(site.url)
      await visit(page, `/address/${urlId(address)}?depth=300`)
      await headline(page).toBe(`After block 300, this address held ${value.toLocaleString('en-US')} coins.`)
    })
  })
})
