// A small network on which every route has something to say.
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import type { Genesis } from '../../node/protocol/types'
import { certify } from './certificates'
import { alice, authorities, bob, Branch, carol, person } from './chains'
import { startServer, type ServerOptions } from './servers'

export const ODD_PAYLOAD = 'nul \0, half \ud83d, whole 😀, \u202e'

export async function startScene(genesis: Genesis, options: ServerOptions = {}) {
  const server = await startServer({ genesis, ...options })
  const main = new Branch(genesis)
  const rich = main.rules.capabilities.allowsReplay ? authorities[0]! : alice
  const confirmed = main.transfer(rich, bob, 40, { payload: ODD_PAYLOAD })
  main.mine([confirmed, main.transfer(rich, rich, 1)])
  const loser = main.fork()
  const [funding, orphaned] = [loser.transfer(rich, carol, 9), loser.transfer(carol, bob, 9)]
  const orphan = loser.mine([funding, orphaned], { skipSlots: 1 })
  await server.feed([...main.blocks, orphan])
  await server.feed([
    main.mine([main.transfer(rich, bob, 2), main.transfer(rich, bob, 3)]),
    ...main.mineEmpty(2, { payload: 'mined here' }),
  ])

  const dropped = main.transfer(bob, carol, 30, {
    nonce: main.rules.capabilities.allowsReplay ? 4 : 1,
    payload: 'outbid',
  })
  await server.client.submit(dropped)
  await server.feed([main.mine([main.transfer(bob, carol, 20)])])
  if (genesis.header.finality) {
    await server.feed(main.mineEmpty(8))
    await certify(server.node)
  }
  const pending = main.transfer(bob, carol, 1)
  await server.client.submit(pending)

  const transactions = Object.fromEntries(
    Object.entries({ confirmed, orphaned, dropped, pending }).map(([status, each]) => [status, hashTransaction(each)]),
  )
  return { server, main, rich, transactions, orphan: hashBlock(orphan) }
}

/** For each path of the OpenAPI document that answers JSON, requests that succeed. */
export function requestsFor({
  main,
  rich,
  transactions,
  orphan,
}: Awaited<ReturnType<typeof startScene>>): Record<string, string[]> {
  const [address, confirmed] = [urlId(rich.address), urlId(transactions.confirmed!)]
  const blocks = ['0', '1', urlId(orphan), urlId(main.tipHash)]
  const hashes = Object.values(transactions).map(urlId)
  const paged = (path) => [path, `${path}?limit=1`, `${path}?limit=2&page=2`]
  const searches = [
    '1',
    confirmed,
    hashes[1],
    hashes[3],
    address,
    confirmed.slice(0, 8),
    `${address}:1`,
    'whole',
    'wh',
    'w',
    '2023-11-14',
    'nothing here',
    `tx-${confirmed} to _${address}_`,
  ]
  const hasTimes = main.rules.capabilities.hasTimestamps
  const ranges = [
    '',
    'fromDepth=2&toDepth=3',
    'fromDepth=9',
    ...(hasTimes ? ['since=2023-11-14&until=2023-11-14&tz=Europe/Zurich'] : []),
  ]
  const contents = ['order=asc', 'kind=transfer&limit=1', 'kind=payment&minAmount=2&limit=1', 'kind=record&payload=x']
  const other = urlId(bob.address)
  const asking = (path, queries) => queries.map((query) => `${path}?${query}`)
  return {
    '/blocks': [
      ...paged('/blocks'),
      ...asking('/blocks', [...ranges, `producer=${urlId(authorities[0]!.address)}&limit=1`]),
    ],
    '/transactions': [
      ...paged('/transactions'),
      ...asking('/transactions', [...ranges, ...contents, `to=${other}`, `from=${address}&to=${other}&limit=1`]),
    ],
    '/holders': [...paged('/holders'), '/holders?depth=1'],
    '/stats/supply': ['/stats/supply'],
    '/stats/days': hasTimes ? asking('/stats/days', ranges) : [],
    '/addresses/{address}/statement': asking(`/addresses/${address}/statement`, ranges),
    '/addresses/{address}/counterparties': asking(`/addresses/${address}/counterparties`, [...ranges, 'direction=out']),
    ...Object.fromEntries(
      ['/pending', '/addresses', '/producers', '/peers', '/forks', '/evidence'].map((path) => [path, paged(path)]),
    ),
    '/authorities': [...paged('/authorities'), '/authorities?depth=2'],
    '/certificates': main.genesis.header.finality ? ['/certificates'] : [],
    '/addresses/{address}/proof': main.genesis.header.finality
      ? [
          ...asking(`/addresses/${address}/proof`, [...ranges, 'depth=2']),
          `/addresses/${urlId(person('unused').address)}/proof`,
        ]
      : [],
    '/accounts': [`/accounts?address=${address}&address=${other}`],
    '/accounts/transactions': asking('/accounts/transactions', [
      `address=${address}&address=${other}`,
      `address=${other}&limit=1`,
    ]),
    '/payments': asking('/payments', [
      `to=${other}&amount=2&payload=x`,
      `to=${other}&amount=40&payload=${encodeURIComponent('whole')}`,
    ]),
    '/status': ['/status'],
    '/names': paged('/names'),
    '/openapi.json': ['/openapi.json'],
    '/stats': ['/stats', '/stats?blocks=2'],
    '/search': searches.map((text) => `/search?q=${encodeURIComponent(text!)}`),
    ...Object.fromEntries(
      ['', '/transactions', '/raw'].map((part) => [
        `/blocks/{hashOrDepth}${part}`,
        blocks.map((id) => `/blocks/${id}${part}`),
      ]),
    ),
    ...Object.fromEntries(
      ['', '/occurrences', '/raw'].map((part) => [
        `/transactions/{hash}${part}`,
        hashes.map((id) => `/transactions/${id}${part}`),
      ]),
    ),
    '/transactions/{hash}/proof': ['', '?depth=1', '?depth=1&position=1'].map(
      (place) => `/transactions/${confirmed}/proof${place}`,
    ),
    '/transactions/{hash}/receipt': ['', '?depth=1&position=1'].map(
      (place) => `/transactions/${confirmed}/receipt${place}`,
    ),
    '/addresses/{address}': ['', '?depth=1'].map((query) => `/addresses/${address}${query}`),
    '/addresses/{address}/balances': asking(`/addresses/${address}/balances`, ranges),
    '/addresses/{address}/transactions': asking(`/addresses/${address}/transactions`, [
      ...['limit=1', 'direction=in', 'direction=out&fromDepth=1&toDepth=2', `counterparty=${other}&limit=1`],
      ...ranges,
      ...contents,
    ]),
  }
}
