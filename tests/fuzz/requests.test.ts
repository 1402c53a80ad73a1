import fc from 'fast-check'
import { beforeAll, describe, expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { folderWith, startLogged } from '../faults/setting'
import { alice, authorities, bob, Branch, classicGenesis, poaGenesis } from '../support/chains'
import { ask, type Received } from '../support/http'
import { startNcoin } from '../support/processes'
import { runs, spoilt, textFrom } from './inputs'

const API = [
  ...[
    'status',
    'blocks',
    'transactions',
    'pending',
    'addresses',
    'search',
    'producers',
    'authorities',
    'evidence',
    'peers',
    'forks',
    'stats',
    '*',
  ],
  ...['blocks/*', 'blocks/*/raw', 'blocks/*/transactions', 'addresses/*', 'addresses/*/balances'],
  ...['addresses/*/transactions', 'addresses/*/transactions.csv'],
  ...['addresses/*/statement', 'addresses/*/statement.csv', 'addresses/*/counterparties'],
  ...['blocks.csv', 'transactions.csv', 'addresses.csv', 'holders', 'stats/days', 'stats/supply'],
  ...['transactions/*', 'transactions/*/raw', 'transactions/*/proof', 'transactions/*/occurrences'],
].map((path) => `/api/v1/${path}`)
const ORIGINAL = ['/blocks/*', '/transactions/*', '/*/nonce']
const PAGES = [
  '/',
  '/*',
  '/blocks',
  '/block/*',
  '/txs',
  '/tx/*',
  '/pending',
  '/addresses',
  '/address/*',
  '/search',
  '/network',
  '/qr/*',
  '/_next/*',
  '/_next/static/*',
]
const PARAMETERS = [
  'q',
  'limit',
  'page',
  'cursor',
  'depth',
  'position',
  'direction',
  'fromDepth',
  'toDepth',
  ...['since', 'until', 'at', 'tz', 'from', 'to', 'counterparty', 'producer', 'minAmount', 'payload', 'recent'],
  'blocks',
  'address',
]

/** No failure of ours, and nothing of the machine. */
function expectClean({ status, text }: Received) {
  expect(status).toBeLessThan(500)
  expect(text).not.toMatch(/node_modules|\bat .*:\d+:\d+\)/)
  expect(text).not.toContain(process.cwd())
}

describe.each([
  ['classic', classicGenesis(), authorities[0]!],
  ['strict', poaGenesis(), alice],
])('under %s rules', (_rules, genesis, sender) => {
  const branch = new Branch(genesis)
  for (let depth = 0; depth < 4; depth++) branch.mine([branch.transfer(sender, bob, 1, { payload: 'some text' })])
  const real = [branch.tipHash, hashTransaction(branch.tip.transactions[1]!), bob.address, '2', 'in', 'some text']

  function targets(paths: string[]) {
    const number = fc.constantFrom(0, 1, 2, 5, 100, 2 ** 31, 2 ** 53 - 1)
    const cursor = fc
      .tuple(
        fc.constantFrom(['block', 1], ['tx', 1], ['all', 1], ['in', 1], ['match', 2], ['rich', 6]),
        fc.array(number, { minLength: 6 }),
      )
      .map(([[kind, count], numbers]) => [kind, ...numbers.slice(0, count).map((each) => each.toString(36))].join('_'))
    // Escaped as a browser would, or with only what HTTP cannot carry taken out.
    const written = fc
      .tuple(fc.oneof(textFrom(real), fc.constantFrom(...real)), fc.boolean())
      .map(([text, isEscaped]) =>
        isEscaped ? encodeURIComponent(text.toWellFormed()) : text.replace(/[^!-~\xa1-\xff]/g, ''),
      )
    const pair = fc.oneof(
      fc.tuple(fc.constantFrom(...PARAMETERS), fc.oneof(written, number)),
      fc.tuple(fc.constant('cursor'), cursor),
      fc.tuple(fc.constant('q'), written),
    )
    return fc
      .tuple(fc.constantFrom(...paths), written, fc.array(pair, { maxLength: 3 }))
      .map(([path, id, query]) => `${path.replace('*', () => id)}?${query.map((each) => each.join('=')).join('&')}`)
  }

  let server: Awaited<ReturnType<typeof startLogged>>
  beforeAll(async () => {
    server = await startLogged({ genesis })
    await server.feed(branch.blocks)
  })

  test('no path, query or cursor makes the API fail', async () => {
    const statuses = new Set<number>()
    await fc.assert(
      fc.asyncProperty(targets([...API, ...ORIGINAL]), async (target) => {
        const answer = await ask(server.url, target)
        expectClean(answer)
        statuses.add(answer.status)
        if (answer.status !== 200 && answer.text !== 'NOT EXISTS') expect(answer.json).toHaveProperty('code')
      }),
      runs(2000),
    )
    expect([...statuses]).toEqual(expect.arrayContaining([200, 400, 404]))
    expect(server.log.complaints).toEqual([])
  })

  test('no body makes it fail, and only what was signed reaches the pool', async () => {
    const transfer = branch.transfer(sender, bob, 1)
    const bodies = fc.oneof(
      { arbitrary: spoilt(transfer), weight: 5 },
      fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    )
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom('/api/v1/transactions', '/transactions', '/api/v1/faucet'),
        bodies,
        async (path, body) => expectClean(await ask(server.url, path, { body })),
      ),
      runs(800),
    )
    await server.client.submit(transfer)
    expect((await server.client.pending()).items).toMatchObject([{ hash: hashTransaction(transfer) }])
    expect(server.log.complaints).toEqual([])
  })

  test('no event id or start makes a stream fail', () =>
    fc.assert(
      fc.asyncProperty(targets(['/api/v1/events']), textFrom(real.map((id) => `1.${id}`)), async (target, id) => {
        const headers = { 'last-event-id': id.replace(/[^!-~]/g, '') }
        expectClean(await ask(server.url, target.replace('q=', 'after='), { method: 'HEAD', headers }))
      }),
      runs(200),
    ))

  test('no path or query makes a page fail', async () => {
    const running = await startNcoin(['-d', await folderWith(branch)])
    await fc.assert(
      fc.asyncProperty(targets(PAGES), async (target) => expectClean(await ask(running.url, target))),
      runs(150),
    )
    expect(running.output.stderr).not.toMatch(/error/i)
  })
})
