// It holds for whatever base path the pages were built with. CI builds them at the root, where it still follows every
// kind of link. For the rest: NCOIN_BASE_PATH=/explorer npm run build
import { execFileSync } from 'node:child_process'
import { afterEach, expect, it, test, vi } from 'vitest'
import { readBasePath, withBase, withoutBase } from '../../app/_server/base-path'
import { share } from '../../app/_server/pages/slot'
import { Client } from '../../client/api/client'
import { PLAIN_SITE } from '../../indexer/site'
import { urlId } from '../../node/protocol/ids'
import { packagePath } from '../../node/support/package-root'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { describeInBrowser, headline, openTab, press, search, untilLive, watch } from './chromium'
import { blockPage, openSite, txPage } from './site'

const base = readBasePath()
afterEach(() => void vi.unstubAllEnvs())

test('the setting reaches Next.js, the links and the server', async () => {
  const script = `console.log(JSON.stringify((await import('./next.config.js')).default('phase-production-build')))`
  const configFor = (path: string) =>
    execFileSync(process.execPath, ['--input-type=module', '-e', script], {
      cwd: packagePath(),
      env: { ...process.env, NCOIN_BASE_PATH: path },
      stdio: 'pipe',
    })
  const { basePath, env } = JSON.parse(String(configFor('/tools/explorer/')))
  expect(basePath).toBe('/tools/explorer')
  expect(() => configFor('https://example.org/explorer')).toThrow('must be a path such as /explorer')

  for (const [name, value] of Object.entries<string>(env)) vi.stubEnv(name, value)
  vi.resetModules()
  expect((await import('../../app/_ui/site/links')).blockPath(7)).toBe('/tools/explorer/block/7')
  share({ explorer: { site: PLAIN_SITE } } as any)
  expect((await import('../../app/manifest')).default().start_url).toBe('/tools/explorer/wallet')

  const sent = ['/explorer', '/explorer/', '/explorer/txs', '/txs', '/explorers']
  expect(sent.map((path) => withoutBase('/explorer', path))).toEqual(['/', '/', '/txs', '/txs', '/explorers'])
  expect(['/?a', '/txs'].map((url) => withBase('/explorer', url))).toEqual(['/explorer?a', '/explorer/txs'])
  vi.stubEnv('NCOIN_BASE_PATH', '/elsewhere')
  expect(readBasePath).toThrow('Run "npm run build" with it set')
})

describeInBrowser(`the pages under "${base}/"`, () => {
  it('keep every link, file, request, redirect and cookie below that path', async () => {
    const chain = new Branch(poaGenesis())
    const payment = chain.transfer(alice, bob, 5)
    const block = chain.mine([payment])
    const site = await openSite(chain.genesis, chain.blocks)
    const page = await openTab(site.url)
    const urls = new Set<string>()
    page.context().on('request', (request) => urls.add(request.url()))

    const account = `/address/${urlId(alice.address)}`
    const paths = [
      ...['/blocks', '/txs', '/pending', '/addresses', '/charts', '/network', '/wallet', '/receipt', '/docs'],
      ...[blockPage(block), txPage(payment), '/search?q=nothing', '/nothing', '/'],
      ...['', '/counterparties', '/flow', '/statement'].map((tab) => account + tab),
    ]
    for (const path of paths) {
      const html = await (await fetch(site.url + base + path)).text()
      for (const [, target] of html.matchAll(/ (?:href|src|action)="(\/[^"#]*)/g))
        urls.add(site.url + target!.replaceAll('&amp;', '&'))
    }
    const manifest = await (await fetch(`${site.url}${base}/manifest.webmanifest`)).json()
    for (const path of [manifest.start_url, manifest.scope, ...manifest.icons.map(({ src }) => src)])
      urls.add(site.url + path)
    expect(await (await fetch(`${site.url}${base}/opensearch.xml`)).text()).toContain(`"${site.url}${base}/search?`)
    const { servers } = await (await fetch(`${site.url}${base}/api/v1/openapi.json`)).json()
    expect(servers?.[0].url ?? '').toBe(base)
    expect((await new Client(site.url + base).status()).index.depth).toBe(1)

    const expectNoReload = await watch(page, `${base}/`)
    await site.add([chain.mine()])
    await headline(page).toContain('block 2')
    await expectNoReload()
    await press(page, 'Switch between light and dark')
    expect(await page.context().cookies()).toMatchObject([{ name: 'ncoin-display', path: base || '/' }])
    await search(page, urlId(alice.address))
    await untilLive(page)
    expect(page.url()).toBe(site.url + base + account)

    expect([...urls].filter((url) => url.startsWith('http') && !url.startsWith(`${site.url}${base}/`))).toEqual([])
    // Files and downloads. The pages were read above.
    for (const url of [...urls].filter((url) => /\.\w+(\?|$)|\/qr\/|\/raw$/.test(new URL(url).pathname)))
      expect((await fetch(url, { method: 'HEAD' })).status, url).toBe(200)
  })
})
