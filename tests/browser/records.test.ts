import { expect, it } from 'vitest'
import { hashBlock } from '../../node/protocol/hash'
import { hexId } from '../../node/protocol/ids'
import { Branch, carol, powGenesis } from '../support/chains'
import { describeInBrowser, fact, headline, openTab, search, textOf, visit } from './chromium'
import { openSite } from './site'

describeInBrowser('a proof-of-work network', () => {
  it('shows a record as data, and the work that stored it', async () => {
    const mined = new Branch(powGenesis({ difficulty: 8 }))
    const record = mined.transfer(carol, carol, 0, { payload: 'temperature 21.5' })
    mined.mine()
    const block = mined.mine([record])
    const page = await openTab((await openSite(mined.genesis, mined.blocks)).url)
    await visit(page, '/')
    await fact(page, 'Hash rate').toBe('256 H/s')
    await search(page, 'temperature')
    await headline(page).toBe('Confirmed: this record is stored in block 2.')
    expect(await page.locator('main').innerText()).not.toContain('0 coins')
    await page.getByRole('link', { name: '2', exact: true }).click()
    await fact(page, 'Hash in hex').toBe(hexId(hashBlock(block)))
    await fact(page, 'Difficulty').toContain('8 zero bits')
    await fact(page, 'Nonce').toBe(block.header.nonce!.toLocaleString('en-US'))
    await fact(page, 'Miner').toBe(block.transactions[0]!.data.to)
    await textOf(page.locator('td.c-amount').last()).toBe('Record')
  })
})
