import { expect, it, vi } from 'vitest'
import { ClientJob } from '../../app/_server/clients/allowances'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { describeInBrowser, eventually, openTab, visit } from './chromium'
import { blockPage, openSite, txPage } from './site'

describeInBrowser('a visitor who is not exempt', () => {
  it('opens eight tabs at once with an empty cache, follows the chain in them, and meets no limit', async () => {
    const chain = new Branch(poaGenesis())
    const pay = () => chain.mine([chain.transfer(alice, bob, 1)])
    const first = pay()
    const site = await openSite(chain.genesis, [first], undefined, { trustProxy: true })
    const context = (await openTab(site.url, { extraHTTPHeaders: { 'x-forwarded-for': '203.0.113.7' } })).context()
    const refused: string[] = []
    context.on('response', (response) => response.status() >= 400 && refused.push(response.url()))

    const address = `/address/${urlId(alice.address)}`
    const paths = ['/blocks', '/', '/txs', '/network', address, `${address}/flow`, blockPage(first)]
    paths.push(txPage(first.transactions[1]!))
    while (context.pages().length < paths.length) await context.newPage()
    const tabs = context.pages()
    const requests = vi.spyOn(ClientJob.prototype, 'admit').mock.calls
    await Promise.all(tabs.map((tab, at) => visit(tab, paths[at]!)))
    // So it would pass on a machine that sent them all in one instant.
    expect(requests.length).toSatisfy((count) => count > paths.length && count <= LIMITS.requestsPerSecond)
    for (let blocks = 0; blocks < 2; blocks++) {
      await site.add([pay()])
      await eventually(() => tabs[0]!.locator('tbody tr').count()).toBe(chain.blocks.length + 1)
    }
    expect(refused).toEqual([])
  })
})
