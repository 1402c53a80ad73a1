import type { Page } from 'playwright-core'
import { expect, it } from 'vitest'
import { Cluster, finalDepthOf } from '../finality/cluster'
import { certify } from '../support/certificates'
import { carol, members } from '../support/chains'
import { startMember } from '../support/peers'
import {
  describeInBrowser,
  eventually,
  expectPresentable,
  headline,
  openTab,
  press,
  textOf,
  visit,
  watch,
} from './chromium'
import { openSite } from './site'

const warnings = (page: Page) => textOf(page.locator('.warnings li'))

/** Four authorities that produce when the test moves their clock, and an explorer with one peer and two open pages. */
async function start() {
  const cluster = new Cluster()
  const now = () => cluster.now
  for (const person of members.slice(0, 4)) await cluster.join(person)
  const site = await openSite(cluster.genesis, [], now)
  const peer = await startMember({ genesis: cluster.genesis, now })
  site.network.link(peer.network, { own: 'explorer', other: 'peer' })
  const explorer = { person: carol, data: '', node: site.node }
  // The cluster carries blocks alone, so the explorer signs for the authorities.
  await certify(site.node)
  const everyone = [...cluster.honest, explorer]
  await cluster.slots(2, [everyone])
  const tolerate = /Failed to load resource/
  const [home, network] = [await openTab(site.url, { tolerate }), await openTab(site.url, { tolerate })]
  const checks = [await watch(home, '/'), await watch(network, '/network')]
  await headline(network).toBe('The network is running. It is too early to tell whether an authority is away.')

  await cluster.slots(14, [everyone])
  await headline(network).toBe('The network is healthy: no authority is away.')
  await headline(home).toContain('The network is running, at block 16')
  const expectNoReload = () => Promise.all(checks.map((check) => check()))
  return { cluster, site, peer, explorer, everyone, home, network, expectNoReload }
}

describeInBrowser('the health of the network on open pages', () => {
  it('follows one authority stopping, then all, then the last peer leaving', async () => {
    const { cluster, site, peer, everyone, home, network, expectNoReload } = await start()
    const wallet = await openTab(site.url)
    await visit(wallet, '/wallet')
    await network.setViewportSize({ width: 360, height: 720 })

    await cluster.slots(16, [everyone.slice(1)])
    const { address } = members[0]!
    await headline(network).toBe('The network is running, but on only 3 of its 4 authorities.')
    const away = network.getByRole('region', { name: 'Away' }).locator('li')
    await textOf(away).toContain(`${address} Away since it signed block 16`)
    expect(await away.locator('time').isVisible()).toBe(true)
    await warnings(home).toBe(`The authority ${address} missed its last three turns.`)
    await expectPresentable(network)

    cluster.now += 20_000
    await headline(network).toBe('The chain has stopped at block 28.')
    await headline(home).toContain('The chain has stopped at block 28')
    await warnings(wallet).toBe('The chain has stopped: no block has come since block 28.')

    await peer.stop()
    await headline(network).toBe('This explorer has no peer, so it cannot judge the network.')
    await headline(home).toContain('This explorer has no peer')
    for (const page of [home, network, wallet])
      await warnings(page).toBe('This node has no peer, so it cannot see what the authorities sign.')
    expect(await away.count()).toBe(0)
    await expectNoReload()
  })

  it('says that nothing becomes final with two against two, heals, and claims nothing without updates', async () => {
    const { cluster, explorer, everyone, home, network, expectNoReload } = await start()
    const sides = [[...cluster.honest.slice(0, 2), explorer], cluster.honest.slice(2)]
    await cluster.slots(48, sides)
    const stuck = finalDepthOf(explorer)
    await headline(network).toBe(`Nothing is becoming final after block ${stuck}.`)
    await warnings(network).toMatch(/^Only 2 of 4 authorities.*\n.*missed.*\n.*missed.*\nNothing is becoming final/)
    await headline(home).toContain('Nothing is becoming final')
    await textOf(home.locator('.strip a:has(.tag) strong')).toBe(String(stuck))
    await expectPresentable(home)

    await cluster.slots(20, [everyone])
    await headline(network).toBe('The network is healthy: no authority is away.')
    await headline(home).toContain('The network is running, at')
    await eventually(() => home.locator('.warnings').count()).toBe(0)
    expect(finalDepthOf(explorer)).toBeGreaterThan(stuck)

    for (const [page, withoutUpdates, withUpdates] of [
      [home, 'This page last saw the chain at', 'The network is running'],
      [network, 'This page gets no updates', 'The network is healthy'],
    ] as const) {
      await press(page, 'Live')
      await headline(page).toContain(withoutUpdates)
      await page.route('**/api/v1/events?*', (route) => route.abort())
      await press(page, 'Paused')
      await page.locator('.live[data-state=cut]').waitFor()
      await headline(page).toContain(withoutUpdates)
      await page.unrouteAll()
      await headline(page).toContain(withUpdates)
    }
    await expectNoReload()
  })
})
