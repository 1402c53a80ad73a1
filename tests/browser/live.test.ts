import { expect, it } from 'vitest'
import { share, shared } from '../../app/server/pages/slot'
import { Problem } from '../../indexer/problem'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { alice, authorities, bob, Branch, carol, classicGenesis, poaGenesis } from '../support/chains'
import {
  describeInBrowser,
  eventually,
  fact,
  headline,
  openTab,
  press,
  textOf,
  untilLive,
  visit,
  watch,
} from './chromium'
import { blockPage, openSite, txPage } from './site'

describeInBrowser('an open page', () => {
  it('shows a transfer enter the pool and then a block', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis)
    const [home, tx, block] = [
      await openTab(site.url),
      await openTab(site.url),
      await openTab(site.url, { tolerate: /404/ }),
    ]
    const checks = [await watch(home, '/'), await watch(block, '/block/1')]
    await headline(block).toContain('Not found')

    const payment = chain.transfer(alice, carol, 5)
    const pool = home.getByRole('region', { name: 'Waiting for a block' })
    await site.post(payment)
    await textOf(pool).toContain(hashTransaction(payment))
    checks.push(await watch(tx, txPage(payment)))
    await headline(tx).toBe('Pending: this payment of 5 coins is waiting for a block.')

    await site.add([chain.mine([payment])])
    await headline(tx).toBe('Confirmed: this payment of 5 coins arrived in block 1.')
    await textOf(tx.locator('.headline p')).toBe('It has 1 confirmation. 1 of 3 authorities has built on it.')
    await headline(block).toContain('Block 1 is on the chain')
    await textOf(pool).toContain('No transfer is waiting')
    await textOf(home.getByRole('region', { name: 'Latest transactions' })).toContain(hashTransaction(payment))
    for (const check of checks) await check()
  })

  it('follows a fork to branch B, and back to A', async () => {
    const a = new Branch(poaGenesis())
    a.mine()
    const b = a.fork()
    const payment = a.transfer(alice, carol, 500)
    const contested = a.mine([payment])
    const winner = b.mine([b.transfer(alice, carol, 1)], { payload: 'b' })
    b.mine()
    const site = await openSite(a.genesis, a.blocks)
    const [block, tx, address] = [await openTab(site.url), await openTab(site.url), await openTab(site.url)]
    const checks = [
      await watch(block, blockPage(contested)),
      await watch(tx, txPage(payment)),
      await watch(address, `/address/${urlId(carol.address)}`),
    ]
    await headline(address).toContain('holds 500 coins')

    await site.add(b.blocks.slice(1))
    await headline(block).toContain('Block 2 is an orphan')
    expect(await block.locator('.notice a').getAttribute('href')).toBe(`/block/${urlId(hashBlock(winner))}`)
    await headline(tx).toBe('Orphaned: this payment of 500 coins is not on the chain.')
    await headline(address).toContain('holds 1 coin.')

    await site.add(a.mineEmpty(2))
    await headline(block).toBe('Block 2 is on the chain, with 3 confirmations.')
    expect(await block.locator('.notice').count()).toBe(0)
    await headline(tx).toContain('Confirmed')
    await headline(address).toContain('holds 500 coins')
    await textOf(address.locator('.chart .reading')).toBe('500 coins after block 4, 14 Nov 2023, 22:13')
    for (const check of checks) await check()

    await visit(block, '/network')
    await textOf(block.locator('.forks p').first()).toMatch(
      /^After block 1, a branch of \d blocks replaced one of 2 blocks/,
    )
    expect(await block.locator('.forks li').first().locator('.lost rect').count()).toBe(2)
  })

  it('shows a transfer lose to a conflicting one', async () => {
    const chain = new Branch(poaGenesis())
    const loser = chain.fork().transfer(alice, carol, 5)
    const site = await openSite(chain.genesis)
    await site.post(loser)
    const page = await openTab(site.url)
    await visit(page, txPage(loser))
    await site.add([chain.mine([chain.transfer(alice, bob, 6)])])
    await headline(page).toBe('Dropped: this payment of 5 coins is not on the chain.')
  })

  it('says when the node cannot follow the chain, and shows a failure as one', async () => {
    const chain = new Branch(classicGenesis())
    const site = await openSite(chain.genesis, [chain.mine()])
    const minter = authorities[0]!
    const doublings = Array.from({ length: 47 }, (_, n) => chain.transfer(minter, minter, 100 * 2 ** n))
    await site.node.addBlocks([chain.mine(doublings)])
    const page = await openTab(site.url, { tolerate: /status of 503/ })
    await visit(page, '/txs')
    await textOf(page.locator('main').getByRole('alert')).toContain('cannot follow the chain past depth 1')

    share({
      ...shared(),
      explorer: { names: new Map(), read: () => Promise.reject(new Problem('unavailable', 'the index is away')) },
    })
    expect((await page.goto('/txs'))!.status()).toBe(503)
    await textOf(page.locator('.headline')).toBe('This cannot be shown right now.The index is away.')
  })

  it('says when the feed is cut, and catches up after that or a pause', async () => {
    const chain = new Branch(poaGenesis())
    const site = await openSite(chain.genesis, chain.mineEmpty(1))
    const page = await openTab(site.url, { tolerate: /Failed to load resource/ })
    await page.route('**/api/v1/events', (route) => route.fulfill({ status: 503 }))
    await page.goto('/')
    await textOf(page.locator('main').getByRole('alert')).toContain('The live feed is cut')
    await site.add(chain.mineEmpty(1))
    await page.unrouteAll()
    await fact(page, 'Transactions').toBe('4')
    await eventually(() => page.locator('main').getByRole('alert').count()).toBe(0)

    await press(page, 'Live')
    await site.add(chain.mineEmpty(1))
    await fact(page, 'Transactions').toBe('4')
    await press(page, 'Paused')
    await untilLive(page)
    await fact(page, 'Transactions').toBe('5')
  })
})
