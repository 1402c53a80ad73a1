// Every route and page, as the same question to the small chain and to the large.
import { urlId } from '../../node/protocol/ids'
import { seededRandom, type BenchChain } from './chains'
import { latenciesDuring, openConnection, percentile } from './load'
import { getJson, type Served } from './product'
import { lower, report, shown } from './report'
import type { Setting } from './setting'
import { inTurns } from './turns'

const GETTING_PAID = 'for shops: '

/** No two turns have the same URL, so no answer comes from the cache. */
export const uncached = (path: string, turn: number) => `${path}${path.includes('?') ? '&' : '?'}_n=${turn}`

export async function questions(
  { url }: Served,
  { samples, busy, depth }: BenchChain,
  smallDepth: number,
): Promise<Record<string, () => string>> {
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

  const timeAt = async (at: number) => (await getJson(`${url}/api/v1/blocks/${at}`)).timestamp as number
  const [start, end] = [await timeAt(0), await timeAt(depth)]
  const instant = () => new Date(start + random(end - start)).toISOString()
  const half = () => `since=${start + random((end - start) / 4)}&until=${end - random((end - start) / 4)}`
  // A twentieth of the small chain, so that the answer's input is as large on both.
  const stretch = (blocks = Math.floor(smallDepth / 20), from = random(depth - blocks)) =>
    `fromDepth=${from}&toDepth=${from + blocks}`
  const payload = () => encodeURIComponent(samples.payloads[random(samples.payloads.length)]!)
  const { producer } = await getJson(`${url}/api/v1/blocks/1`)
  const account = `/addresses/${urlId(busy)}`
  const filters = {
    'between two times': half,
    'oldest first': () => `order=asc&${half()}`,
    'large amounts': () => `minAmount=100000&${half()}`,
    'an amount that none has': () => `minAmount=${2e12 + random(1000)}`,
    'one payload': () => `payload=${payload()}`,
    'payments in a stretch': () => `kind=payment&maxAmount=500&${stretch()}`,
  }
  for (const [name, filter] of Object.entries(filters)) {
    api(`transactions, ${name}`, () => `/transactions?${filter()}`)
    api(`busy address, ${name}`, () => `${history}?${filter()}`)
  }
  api('transactions, transfers', () => `/transactions?kind=transfer&${half()}`)
  api('transactions, rewards', () => `/transactions?kind=reward&${half()}`)
  api('transactions, one record', () => `/transactions?kind=record&payload=${payload()}`)
  api('transactions, one sender', () => `/transactions?from=${urlId(busy)}&${half()}`)
  api('transactions, two parties', () => `/transactions?from=${urlId(busy)}&to=${any(samples.addresses)}`)
  api('transactions, a stretch as CSV', () => `/transactions.csv?minAmount=900000&${stretch()}`)
  api('blocks between two times', () => `/blocks?${half()}`)
  api('blocks of one producer', () => `/blocks?producer=${urlId(producer)}&${half()}`)
  api('busy address, one counterparty', () => `${history}?counterparty=${any(samples.addresses)}`)
  api('busy address at a time', () => `${account}?at=${instant()}`)
  api('busy address, statement', () => `${account}/statement?${half()}&tz=Europe/Zurich`)
  api('busy address, statement of a stretch as CSV', () => `${account}/statement.csv?${stretch(5)}`)
  api('busy address, chart of a range', () => `${account}/balances?${half()}`)
  api('busy address, recent counterparties', () => `${account}/counterparties?recent=2000`)
  api('busy address, counterparties in a stretch', () => `${account}/counterparties?${stretch()}`)
  api('counterparties', () => `/addresses/${any(samples.addresses)}/counterparties`)
  for (const name of ['days', 'supply']) api(name, () => `/stats/${name}`)

  const searches = {
    hash: () => any(samples.transactions),
    prefix: () => any(samples.transactions).slice(0, 7),
    'rare payload': payload,
    'common payload': () => 'order',
    'sender and nonce': () => `${urlId(busy)}:${1 + random(depth)}`,
  }
  for (const [name, text] of Object.entries(searches)) api(`search, ${name}`, () => `/search?q=${text()}`)
  for (const [whose, address] of Object.entries({
    'any address': () => any(samples.addresses),
    'the busy address': () => urlId(busy),
  })) {
    // Without `since`, a request is looked for in the whole history.
    const request = () => `to=${address()}&amount=650&payload=${payload()}`
    const accounts = () =>
      [address(), ...Array.from({ length: 9 }, () => any(samples.addresses))].map((each) => `address=${each}`).join('&')
    api(`${GETTING_PAID}a request's status, ${whose}`, () => `/payments?${request()}`)
    api(
      `${GETTING_PAID}an old request's status, ${whose}`,
      () => `/payments?${request()}&since=${start + random(end - start)}`,
    )
    api(`${GETTING_PAID}a feed, ${whose}`, () => `/addresses/${address()}/feed.atom`)
    all[`Page ${GETTING_PAID}ten accounts, ${whose}`] = () => `/accounts?${accounts()}`
  }
  all['Page search'] = () => '/search?q=order'
  for (const path of ['/', '/charts', '/network', '/pending', '/wallet', '/docs']) all[`Page ${path}`] = () => path
  all['Page transactions, filtered'] = () => `/txs?minAmount=100000&${half()}`
  all['Page statement'] = () => `/address/${urlId(busy)}/statement?${stretch(5)}`
  for (const page of ['counterparties', 'flow'])
    all[`Page ${page}`] = () => `/address/${urlId(busy)}/${page}?${stretch()}`
  all['Page block'] = () => `/block/${any(samples.blocks)}`
  all['Page transaction'] = () => `/tx/${any(samples.transactions)}`
  return all
}

/** Their work grows with the accounts or the transfers, of which the large chain has the same multiple. */
const GROWING: Record<string, (chain: BenchChain, round: number) => string> = {
  // No two rounds have the same block, so that no ranking is reused.
  'all holders as CSV': ({ depth }, round) => `/addresses.csv?depth=${Math.floor(depth * 0.9) - round}`,
  'the richest of a past block': ({ depth }, round) => `/holders?depth=${Math.floor(depth * 0.9) - round}`,
  "all of a busy address's counterparties": ({ depth, busy }, round) =>
    `/addresses/${urlId(busy)}/counterparties?toDepth=${depth - round}`,
}

export async function measureGrowing(setting: Setting, small: Served, large: Served, turn: number) {
  const rounds = Math.min(5, setting.repeats)
  const random = seededRandom(11)
  async function timed({ url, port }: Served, chain: BenchChain, path: string) {
    const start = performance.now()
    const read = fetch(`${url}/api/v1${path}`).then(async (response) => {
      if (!response.ok) throw new Error(`${path} gave ${response.status}`)
      await response.arrayBuffer()
      return performance.now() - start
    })
    const { transactions } = chain.samples
    const other = () => `/api/v1/transactions/${urlId(transactions[random(transactions.length)]!)}`
    return { latencies: await latenciesDuring(read, port, other, 50), time: await read }
  }
  for (const [name, path] of Object.entries(GROWING)) {
    const [onSmall, onLarge, latencies]: [number[], number[], number[]] = [[], [], []]
    for (let round = turn * rounds; round < (turn + 1) * rounds; round++) {
      onSmall.push((await timed(small, setting.small, path(setting.small, round))).time)
      const result = await timed(large, setting.large, path(setting.large, round))
      onLarge.push(result.time)
      latencies.push(...result.latencies)
    }
    const [smallTime, largeTime] = [percentile(onSmall, 0.5), percentile(onLarge, 0.5)]
    const growth = setting.large.transfers / setting.small.transfers
    const from = `${shown(largeTime)} ÷ ${shown(smallTime)} ms, for ${shown(growth)} times the input`
    report(`Time for each row of input, large ÷ small: ${name}`, largeTime / smallTime / growth, lower(1.5, 1.1), from)
    report('API p99 meanwhile', percentile(latencies, 0.99), lower(250, 50, 'ms'))
  }
}

export async function measureRoutes(setting: Setting, small: Served, large: Served, showAll: boolean) {
  const sides = [
    { paths: await questions(small, setting.small, setting.small.depth), connection: await openConnection(small.port) },
    { paths: await questions(large, setting.large, setting.small.depth), connection: await openConnection(large.port) },
  ]
  const rows = []
  for (const name of Object.keys(sides[0]!.paths)) {
    const times = await inTurns(setting.repeats * (name.startsWith('API') ? 5 : 1), (side, turn) =>
      sides[side]!.connection.time(uncached(sides[side]!.paths[name]!(), turn)),
    )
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
  const forShops = rows.find(({ name }) => name.includes(GETTING_PAID))!
  report('The worst of requests, feeds and several accounts', forShops.ratio, goal, forShops.from)
}
