import { expect, test } from 'vitest'
import { accountUrlId, urlId } from '../../node/protocol/ids'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import type { Block, Genesis } from '../../node/protocol/types'
import { alice, bob, Branch, carol, classicGenesis, person, poaGenesis, powGenesis } from '../support/chains'
import { describeWithPostgres } from '../support/postgres'
import { startServer } from '../support/servers'
import { inSoak } from '../support/size'

const PAYLOADS = [
  '100% sure',
  '100 percent',
  'a_b_c',
  'axbxc',
  'back\\slash',
  'nul\0here',
  'lone \ud800 half',
  'ΟΔΟΣ οδος',
]
PAYLOADS.push('🎉🎉🎉', '"quoted" it\'s', '!!!', 'two  spaces', 'MiXed Case', '漢字の検索', 'what? $1', 'line\nbreak')
const SEARCHES = [
  ...PAYLOADS,
  '0% s',
  'a_b',
  '%%%',
  '___',
  '\\\\\\',
  'k\\s',
  'mixed',
  'οδοσ',
  '字の検',
  'ab',
  'nothing',
  '7',
]
const NOW = 1_800_000_000_000

/** A chain, a branch that replaces its end, and the first chain winning again. */
function history(genesis: Genesis) {
  const main = new Branch(genesis)
  const payer = genesis.header.rules ? alice : person('authority 0')
  main.mineEmpty(6)
  for (const [at, payload] of PAYLOADS.entries()) {
    const to = genesis.header.rules ? person(at % 5) : [person(at % 5), 'bob', 'nul\0'][at % 3]!
    main.mine([
      main.transfer(payer, to, 1 + (at % 3), { payload }),
      main.transfer(payer, payer, 1, { payload: 'to myself' }),
    ])
  }
  const rival = main.fork(main.blocks.length - 4)
  for (let n = 0; n < 5; n++)
    rival.mine([rival.transfer(payer, carol, 2, { payload: 'lost branch' })], { payload: 'rival' })
  const first = [...main.blocks]
  return { steps: [first, rival.blocks.slice(-5), main.mineEmpty(3)], waiting: main.transfer(payer, bob, 1) }
}

function pathsFor(blocks: Block[]) {
  const transactions = blocks.flatMap((block) => block.transactions)
  const accounts = new Set([...transactions.map(({ data }) => data.to), bob.address, person('unused').address])
  const under = (root: string, ends: string[]) => ends.map((end) => root + end)
  const filters = [
    '',
    '?direction=in&limit=4',
    '?direction=out&limit=9',
    '?fromDepth=8&toDepth=19&limit=7',
    '?page=2&limit=3',
  ]
  const prefixes = [hashBlock(blocks[3]!), hashTransaction(transactions[9]!), alice.address].map((id) => id.slice(0, 8))
  const searches = [...SEARCHES, ...prefixes, `${transactions[9]!.data.from}:3`, hashBlock(blocks.at(-1)!)]
  return new Set([
    ...['/status', '/stats', '/stats?blocks=5', '/producers', '/peers', '/pending', '/forks?limit=1', '/openapi.json'],
    ...['/authorities?limit=2', '/authorities?depth=3', '/evidence'],
    ...['/blocks?limit=7', '/transactions?limit=20', '/addresses?limit=3', '/addresses?limit=2&page=3', '/blocks/999'],
    ...['/names', '/holders?depth=12&limit=3', '/addresses.csv?depth=12', '/stats/days', '/stats/supply'],
    ...['/transactions?kind=transfer&limit=9&page=2', '/transactions.csv?kind=transfer', '/blocks.csv?toDepth=12'],
    ...['/transactions?minAmount=2&kind=payment&order=asc&limit=9', '/transactions.csv?payload=nul%00here'],
    `/transactions/${urlId(hashTransaction(transactions[9]!))}/receipt`,
    ...blocks.flatMap((block) => under(`/blocks/${urlId(hashBlock(block))}`, ['', '/transactions', '/raw'])),
    ...transactions
      .filter((_, at) => at % 2 === 0)
      .flatMap((each) =>
        under(`/transactions/${urlId(hashTransaction(each))}`, ['', '/occurrences', '/proof', '/raw']),
      ),
    ...[...accounts].flatMap((account) =>
      under(`/addresses/${accountUrlId(account)}`, [
        '',
        '?depth=12',
        '/balances',
        '/statement?fromDepth=9',
        '/statement.csv?toDepth=12',
        '/counterparties?limit=2',
        '/feed.atom',
        '/transactions.csv',
        ...under('/transactions', filters),
      ]),
    ),
    ...under('/accounts', ['', '/transactions', '/transactions.csv']).map(
      (path) => `${path}?address=${urlId(alice.address)}&address=${urlId(bob.address)}`,
    ),
    `/payments?to=${urlId(bob.address)}&amount=2&payload=100%25%20sure`,
    ...searches.map((text) => `/search?limit=10&q=${encodeURIComponent(text.toWellFormed())}`),
  ])
}

/** Every page of a route. */
async function pagesOf(url: string, path: string) {
  const pages = []
  for (const target = new URL(`${url}/api/v1${path}`); ; target.searchParams.delete('page')) {
    const response = await fetch(target)
    const body = (await response.text()).replaceAll(url, '')
    pages.push({ status: response.status, body })
    const next = body.startsWith('{') && JSON.parse(body).next
    if (!next) return pages
    target.searchParams.set('cursor', next)
  }
}

describeWithPostgres('SQLite and PostgreSQL', () => {
  test.each([
    ['proof of authority', poaGenesis()],
    ...inSoak(['proof of work', powGenesis()], ['classic rules', classicGenesis()]),
  ] as const)('answer every route alike after two forks, under %s', async (_name, genesis) => {
    const { steps, waiting } = history(genesis)
    const sqlite = await startServer({ genesis, now: () => NOW, database: 'sqlite' })
    const postgres = await startServer({ genesis, now: () => NOW, database: 'postgresql' })
    for (const server of [sqlite, postgres]) {
      for (const blocks of steps) await server.feed(blocks)
      await server.client.submit(waiting)
    }
    expect((await postgres.client.forks()).total).toBe(2)
    expect((await postgres.client.search('0% s')).items.map(({ payload }) => payload)).toEqual(['100% sure'])

    const answered = new Set<string>()
    const templates = Object.entries<any>((await (await fetch(`${sqlite.url}/api/v1/openapi.json`)).json()).paths)
      .filter(([template, methods]) => methods.get && !template.endsWith('/events'))
      .map(([template]) => template)
      // These chains have no finality. certificates/proofs.test.ts asks both databases for proofs.
      .filter((template) => !/certificates|address}.proof/.test(template))
      // Classic blocks have no time, so both refuse this alike.
      .filter((template) => genesis.header.rules || !template.endsWith('/days'))
    for (const path of pathsFor(steps.flat())) {
      const [expected, actual] = await Promise.all([pagesOf(sqlite.url, path), pagesOf(postgres.url, path)])
      expect(actual, path).toEqual(expected)
      expect(actual[0]!.status, path).toBeLessThan(500)
      const fits = (template: string) =>
        new RegExp(`^${template.replace(/\{\w+\}/, '[^/]+')}(\\?|$)`).test(`/api/v1${path}`)
      if (actual[0]!.status === 200) answered.add(templates.find(fits)!)
    }
    expect([...answered].sort()).toEqual(templates.sort())
  })
})
