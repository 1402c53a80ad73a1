// Every route and page, as the same question to the small chain and to the large.
import { urlId } from '../../node/protocol/ids'
import { seededRandom, type BenchChain } from './chains'
import { openConnection, percentile } from './load'
import { getJson, type Served } from './product'
import { lower, report, shown } from './report'
import type { Setting } from './setting'

async function questions({ url }: Served, { samples, busy, depth }: BenchChain): Promise<Record<string, () => string>> {
  const random = seededRandom(7)
  const any = (ids: string[]) => urlId(ids[random(ids.length)]!)
  const history = `/addresses/${urlId(busy)}/transactions`
  const pagesOf = async (path: string) => Math.floor((await getJson(`${url}/api/v1${path}`)).total / 25)
  const all: Record<string, () => string> = {}
  const api = (name: string, path: () => string) => (all[`API ${name}`] = () => `/api/v1${path()}`)

  const lists = {
    blocks: ['/blocks?', '/blocks?'],
    transactions: ['/transactions?', '/txs?'],
    'rich list': ['/addresses?', '/addresses?'],
    'busy address': [`${history}?`, `/address/${urlId(busy)}?`],
    'busy address, outgoing': [`${history}?direction=out&`, `/address/${urlId(busy)}?direction=out&`],
  }
  for (const [name, [route, page]] of Object.entries(lists)) {
    const last = await pagesOf(route!)
    for (const [where, number] of Object.entries({ first: 1, middle: Math.ceil(last / 2), last })) {
      api(`${name}, ${where} page`, () => `${route}page=${Math.max(1, number)}`)
      all[`Page ${name}, ${where} page`] = () => `${page}page=${Math.max(1, number)}`
    }
  }
  const { next } = await getJson(`${url}/api/v1/addresses?page=${Math.ceil((await pagesOf('/addresses')) / 2)}`)
  api('rich list, by cursor', () => `/addresses?cursor=${next}`)
  for (const name of ['status', 'stats', 'producers', 'forks', 'peers', 'pending']) api(name, () => `/${name}`)
  for (const part of ['', '/transactions', '/raw']) api(`block${part}`, () => `/blocks/${any(samples.blocks)}${part}`)
  for (const part of ['', '/occurrences', '/proof'])
    api(`transaction${part}`, () => `/transactions/${any(samples.transactions)}${part}`)
  api('address', () => `/addresses/${any(samples.addresses)}`)
  api('busy address at a depth', () => `/addresses/${urlId(busy)}?depth=${random(depth)}`)
  api(
    'busy address, depth range',
    () => `${history}?fromDepth=${depth >> 2}&toDepth=${(depth >> 1) + random(depth >> 1)}`,
  )
  api('busy address, chart', () => `/addresses/${urlId(busy)}/balances`)

  const searches = {
    hash: () => any(samples.transactions),
    prefix: () => any(samples.transactions).slice(0, 7),
    'rare payload': () => encodeURIComponent(samples.payloads[random(samples.payloads.length)]!),
    'common payload': () => 'order',
    'sender and nonce': () => `${urlId(busy)}:${1 + random(depth)}`,
  }
  for (const [name, text] of Object.entries(searches)) api(`search, ${name}`, () => `/search?q=${text()}`)
  all['Page search'] = () => '/search?q=order'
  for (const path of ['/', '/network', '/pending', '/wallet', '/docs']) all[`Page ${path}`] = () => path
  all['Page block'] = () => `/block/${any(samples.blocks)}`
  all['Page transaction'] = () => `/tx/${any(samples.transactions)}`
  return all
}

export async function measureRoutes(setting: Setting, small: Served, large: Served, showAll: boolean) {
  const sides = [
    { paths: await questions(small, setting.small), connection: await openConnection(small.port) },
    { paths: await questions(large, setting.large), connection: await openConnection(large.port) },
  ]
  const rows = []
  for (const name of Object.keys(sides[0]!.paths)) {
    const times: number[][] = [[], []]
    for (let round = 0; round < setting.repeats * (name.startsWith('API') ? 5 : 1); round++) {
      for (const [side, { paths, connection }] of sides.entries()) {
        const path = paths[name]!()
        // No two URLs are alike, so no answer comes from the cache.
        times[side]!.push(await connection.time(`${path}${path.includes('?') ? '&' : '?'}n=${round}`))
      }
    }
    const [onSmall, onLarge] = times.map((each) => percentile(each, 0.5)) as [number, number]
    rows.push({ name, ratio: onLarge / onSmall, from: `${name}: ${shown(onLarge)} ÷ ${shown(onSmall)} ms` })
  }
  for (const { connection } of sides) connection.close()
  rows.sort((a, b) => b.ratio - a.ratio)
  const goal = lower(1.5, 1.1)
  report(
    `Median of ${rows.length} routes and pages, large ÷ small`,
    percentile(
      rows.map(({ ratio }) => ratio),
      0.5,
    ),
    goal,
  )
  for (const [rank, { ratio, from }] of rows.entries()) {
    if (showAll || rank === 0 || ratio > goal.target)
      report(rank === 0 ? 'The worst of them' : 'The next worst', ratio, goal, from)
  }
}
