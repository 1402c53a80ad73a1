import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { wcagContrast } from 'culori'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { paletteFor } from '../../cli/runtime/palette'
import { readSiteFile } from '../../cli/runtime/site-file'
import { checkedCurrency } from '../../client/payments/checked-currency'
import { hexId } from '../../node/protocol/ids'
import { packagePath } from '../../node/support/package-root'
import { alice, bob, Branch, finalityGenesis } from '../support/chains'
import { startFaultyProxy } from '../support/faulty-proxy'
import { fileOf, ncoin, startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

const RVP = { unit: 'RVP', decimals: 2, reward: 0 }

test('text in any colour is readable on every background, and so is text on that colour', () => {
  const css = readFileSync('app/_ui/styles/theme.css', 'utf8')
  const pairOf = (name: string) => new RegExp(`--${name}: light-dark\\((#\\w+), (#\\w+)\\)`).exec(css)!.slice(1)
  fc.assert(
    fc.property(fc.oneof(fc.constantFrom(0, 0xffffff, 0xffff00, 0x0000ff), fc.nat(0xffffff)), (value) => {
      const { accent, wash } = paletteFor(`#${value.toString(16).padStart(6, '0')}`)!
      for (const theme of [0, 1]) {
        for (const back of [...['page', 'surface', 'wash', 'on-accent'].map(pairOf), wash])
          expect(wcagContrast(accent[theme]!, back[theme]!)).toBeGreaterThanOrEqual(4.5)
        for (const text of ['text', 'muted'])
          expect(wcagContrast(pairOf(text)[theme]!, wash[theme]!)).toBeGreaterThanOrEqual(4.5)
      }
    }),
    { seed: 27, numRuns: 200 },
  )
})

test.each([
  ['{"color":"red"}', '"color" is no key of a site'],
  ['{"colour":"red;background:url(x)"}', '"colour" must be a colour'],
  ['{"contact":"javascript:alert(1)"}', '"contact" must be a URL'],
  ['{"title":"\\u202eevil"}', '"title" must be text'],
  ['{"hidden":"abc"}', '"hidden" must be a list'],
  [`{"hidden":["${alice.address}","abc"]}`, 'entry 2 of "hidden" must be'],
  [`{"hidden":["${alice.address}"],"hidden":[]}`, 'the key "hidden" twice'],
  ['{"logo":"nothing.png"}', 'it does not exist'],
  ['{"logo":"file"}', 'it is no PNG'],
  ['[]', 'must be a JSON object'],
])('the site %s is refused', (json, cause) => expect(readSiteFile(fileOf(json))).rejects.toThrow(cause))

test('a site file from Windows is read, with ids in any spelling', async () => {
  const json = JSON.stringify({
    title: ' Café  Pound ',
    colour: 'Teal',
    logo: packagePath('app', 'icon1.png'),
    hidden: [hexId(alice.address)],
  })
  expect(await readSiteFile(fileOf(Buffer.from(`\ufeff${json}\r\n`, 'utf16le')))).toMatchObject({
    title: 'Café Pound',
    logo: { type: 'image/png', sizes: '192x192' },
    hidden: new Set([alice.address]),
  })
})

test('SIGHUP reads the site and the names again, and a bad file leaves its last good content', async () => {
  const [site, names] = [fileOf('{"title":"First </title>"}'), fileOf('{}')]
  const genesis = fileOf(JSON.stringify(finalityGenesis(RVP)))
  const { url, client, child, output } = await startNcoin([
    '-d',
    scratchFolder(),
    '--genesis',
    genesis,
    '--site',
    site,
    '--names',
    names,
  ])
  const text = async (path: string) => (await fetch(url + path)).text()
  expect(await text('/')).toContain('<title>Overview · First &lt;/title&gt;</title>')
  expect((await text('/')).match(/icon\d?\.(png|svg)/)).toBeNull()
  expect(await text('/robots.txt')).toContain('Disallow: /*?\n')
  writeFileSync(site, JSON.stringify({ title: 'Second', reserves: [alice.address] }))
  child.kill('SIGHUP')
  await until(async () => (await client.status()).circulating === '1000000')
  expect(JSON.parse(await text('/manifest.webmanifest'))).toMatchObject({ name: 'Second', icons: [{ src: '/logo' }] })
  writeFileSync(site, '{')
  writeFileSync(names, `${bob.address},Bob`)
  child.kill('SIGHUP')
  await until(async () => (await client.address(bob.address)).name === 'Bob')
  await until(() => output.stderr.includes('What it held before stays in use'))
  expect(await text('/blocks')).toContain('Blocks · Second')
})

test('init, sign and CSV files speak in the unit', async () => {
  const file = join(scratchFolder(), 'genesis.json')
  const init = (...flags: string[]) =>
    ncoin(['init', '--name', 'town', '--authority', alice.address, '-o', file, ...flags])
  for (const [flags, cause] of [
    [['--decimals', '2'], 'needs --unit'],
    [['--unit', 'RVP', '--decimals', '2', '--fund', `${alice.address}=1,000`], 'two ways'],
    [['--interval', '700', '--idle', '1000'], 'such as 1400'],
    [['--no-finality', '--idle', '5000'], 'needs finality'],
  ] as const)
    expect(await init(...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) })
  const { stdout: hash } = await init(
    '--unit',
    'RVP',
    '--decimals',
    '2',
    '--reward',
    '0.05',
    '--idle',
    '0',
    '--fund',
    `${alice.address}=1.000,50`,
  )
  const genesis = JSON.parse(readFileSync(file, 'utf8'))
  expect([genesis.header.reward, genesis.header.idleInterval, genesis.transactions[0].data.amount]).toEqual([
    5,
    undefined,
    100_050,
  ])

  const sign = (...flags: string[]) =>
    ncoin(['sign', '-k', fileOf(alice.key), '--to', bob.address, '--nonce', '1', ...flags], {
      env: { ...process.env, NCOIN_GENESIS: file },
    })
  const [inUnit, inBaseUnits] = [
    await sign('--genesis', file, '--amount', '6,50'),
    await sign('--network', hash.trim(), '--amount', '650'),
  ]
  expect([inBaseUnits.stdout, inUnit.stderr]).toEqual([inUnit.stdout, ''])
  expect(inBaseUnits.stderr).toContain('base units')

  const { client, feed } = await startServer({ genesis, now: () => Date.now() + 60_000 })
  await feed([new Branch(genesis, [alice]).mine([JSON.parse(inUnit.stdout)])])
  const [heading, opening, row] = (await client.statementCsv(bob.address).text()).split('\r\n')
  expect(heading).toContain('received (RVP),sent (RVP),balance (RVP)')
  expect([opening, row]).toEqual([expect.stringContaining(',,,0.00,'), expect.stringContaining(',6.50,0.00,6.50,')])
})

test('a server that misstates the decimals cannot make send pay more', async () => {
  const [real, forged] = [finalityGenesis(RVP), finalityGenesis({ ...RVP, decimals: 5 })]
  const [server, other] = [await startServer({ genesis: real }), await startServer({ genesis: forged })]
  const send = (url: string) =>
    ncoin(['send', '-k', fileOf(alice.key), '--to', bob.address, '--amount', '6.50', '--url', url])
  // It shows the other genesis while the amount is read, and the real one when it is signed.
  let hasGivenGenesis = false
  const proxy = await startFaultyProxy(other.url, ({ path }) => {
    if (hasGivenGenesis) proxy.target = server.url
    hasGivenGenesis ||= path.endsWith('/raw')
    return undefined
  })
  expect(await send(proxy.url)).toMatchObject({ status: 1, stderr: expect.stringContaining('another network') })
  expect(server.node.pool.size).toBe(0)
  expect(await checkedCurrency(server.client, { ...(await server.client.status()).network, decimals: 8 })).toEqual({
    unit: 'RVP',
    decimals: 2,
  })
})
