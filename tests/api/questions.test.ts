// Worked examples of the questions about ranges. The simulation asks them at random.
import { parse } from 'csv-parse/sync'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { z } from 'zod'
import { ROUTES } from '../../app/_server/api/route-table'
import { startOfLatest } from '../../app/_ui/address/latest'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { auditOf } from '../support/audits'
import { alice, bob, Branch, carol, classicGenesis, person, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { startServer, type TestServer } from '../support/servers'

const [ofAlice, ofBob, ofCarol] = [alice, bob, carol].map(({ address }) => `/addresses/${urlId(address)}`)

const askerOf = (server: () => TestServer) => async (path: string) => {
  const { json, text } = await ask(server().url, `/api/v1${path}`)
  return json ?? parse(text, { bom: true, columns: true })
}

function lowerLimits(limits: Partial<Record<keyof typeof LIMITS, number>>) {
  const before = { ...LIMITS }
  Object.assign(LIMITS, limits)
  onTestFinished(() => void Object.assign(LIMITS, before))
}

describe('around the day on which the clocks go back', () => {
  let server: TestServer
  const get = askerOf(() => server)
  const day = 'since=2023-10-29&until=2023-10-29&tz=Europe/Zurich'

  beforeAll(async () => {
    const main = new Branch(poaGenesis({ timestamp: Date.parse('2023-10-27T12:00Z') }))
    const mine = (time, ...transfers) => main.mine(transfers, { timestamp: Date.parse(time) })
    mine('2023-10-28T23:59:59.999+02:00', main.transfer(alice, carol, 1000))
    mine('2023-10-29T00:00+02:00', main.transfer(alice, carol, 200), main.transfer(carol, carol, 7))
    mine('2023-10-29T02:30+02:00', main.transfer(carol, bob, 30, { payload: '=rent' }))
    mine('2023-10-29T02:30+01:00', main.transfer(carol, carol, 0, { payload: 'deed' }))
    mine('2023-10-29T23:59:59.999+01:00', main.transfer(bob, carol, 4))
    mine('2023-10-30T00:00+01:00', main.transfer(carol, alice, 500))
    mine('2023-11-02T12:00Z')
    server = await startServer({ genesis: main.genesis, names: new Map([[bob.address, '=Bob']]) })
    await server.feed(main.blocks)
  })

  test('a statement holds all 25 hours, and the days beside it join it without a gap', async () => {
    const totals = { opening: 1000, received: '204', sent: '30', closing: 1174, transactionCount: 5 }
    expect(await get(`${ofCarol}/statement?${day}`)).toEqual({
      address: carol.address,
      ...totals,
      emptyCount: 0,
      fromDepth: 2,
      toDepth: 5,
    })
    expect(await get(`${ofCarol}/statement?until=2023-10-28&tz=Europe/Zurich`)).toMatchObject({
      opening: 0,
      closing: 1000,
    })
    expect(await get(`${ofCarol}/statement?since=2023-10-30&tz=Europe/Zurich`)).toMatchObject({
      opening: 1174,
      closing: 674,
    })
    const nothing = { received: '0', sent: '0', fromDepth: null, toDepth: null }
    expect(await get(`${ofCarol}/statement?since=2023-10-31&until=2023-11-01`)).toMatchObject({
      ...nothing,
      opening: 674,
      closing: 674,
    })
    expect(await get(`${ofAlice}/statement?until=2020-01`)).toMatchObject({ ...nothing, opening: 0, closing: 0 })
  })

  test('its CSV runs from the opening to the closing balance, in local time', async () => {
    const rows = await get(`${ofCarol}/statement.csv?${day}`)
    expect(
      rows.map(({ time, kind, received, sent, balance, payload }) =>
        [time, kind, received, sent, balance, payload].join(),
      ),
    ).toEqual([
      '2023-10-29T00:00:00.000+02:00,opening,,,1000,',
      '2023-10-29T00:00:00.000+02:00,payment,200,0,1200,',
      '2023-10-29T00:00:00.000+02:00,payment,0,0,1200,',
      "2023-10-29T02:30:00.000+02:00,payment,0,30,1170,'=rent",
      '2023-10-29T02:30:00.000+01:00,record,0,0,1170,deed',
      '2023-10-29T23:59:59.999+01:00,payment,4,0,1174,',
      '2023-10-29T23:59:59.999+01:00,closing,,,1174,',
    ])
    expect([rows[1].counterparty, rows[3].counterparty]).toEqual([alice.address, bob.address])
  })

  test('a file adds dates, names, its network and its period after its first columns, and is named for them', async () => {
    const network = (await get('/status')).network.name
    const period = '2023-10-29 to 2023-10-29 Europe/Zurich, blocks 2 to 5'
    const rows = await get(`${ofCarol}/statement.csv?${day}`)
    expect(Object.keys(rows[0]).join()).toMatch(
      /^time,depth,kind,counterparty,received,sent,balance,payload,hash,date,/,
    )
    expect(rows[3]).toMatchObject({ date: '2023-10-29 02:30:00', counterpartyName: "'=Bob", network, period })
    expect((await get(`${ofCarol}/statement.csv?${day}&escape=false`))[3]).toMatchObject({ payload: '=rent' })
    expect(await get(`/transactions.csv?${day}&payload=%3Drent`)).toMatchObject([{ toName: "'=Bob", period }])
    expect((await get(`/blocks.csv?${day}`)).map(({ depth }) => depth)).toEqual(['5', '4', '3', '2'])

    for (const [range, ...ends] of [
      ['', '0 2023-10-27 12:00:00', '7 2023-11-02 12:00:00'],
      ['since=2023-10&until=2023-10', '0 2023-10-01 00:00:00', '6 2023-10-31 23:59:59'],
      ['since=2023-10&until=2023-10&fromDepth=3&toDepth=4', '3 2023-10-29 00:30:00', '4 2023-10-29 01:30:00'],
      ['since=2023-10-31&until=2023-11-01', '6 2023-10-31 00:00:00', '6 2023-11-01 23:59:59'],
      ['since=2023-11&until=2023-11', '7 2023-11-01 00:00:00', '7 2023-11-02 12:00:00'],
    ]) {
      const all = await get(`${ofCarol}/statement.csv?${range}`)
      expect(
        [all[0], all.at(-1)].map(({ depth, date }) => `${depth} ${date}`),
        range,
      ).toEqual(ends)
    }
    const { headers } = await fetch(`${server.url}/api/v1${ofCarol}/statement.csv?${day}`)
    expect(headers.get('content-disposition')).toMatch(/-2023-10-29-to-2023-10-29-Europe-Zurich-blocks-2-to-5.csv"$/)
  })

  test('a day is complete once the clock or a block has passed it', async () => {
    onTestFinished(() => void vi.useRealTimers())
    const completeAt = async (now: string) => {
      vi.useFakeTimers({ toFake: ['Date'], now: Date.parse(now) })
      return (await server.explorer.read((view) => view.days())).items.map(({ complete }) => complete)
    }
    expect(await completeAt('2023-11-02T23:59:59Z')).toEqual([true, true, true, false])
    expect(await completeAt('2023-11-03T00:00:00Z')).toEqual([true, true, true, true])
  })

  test('the last day is not complete while more of it may be on its way', async () => {
    const status = await server.explorer.callNode('status', {})
    for (const answer of [
      async () => ({ ...status, problems: ['The node is catching up.'] }),
      async () => ({ ...status, tip: { depth: status.tip.depth + 1, hash: status.genesis } }),
      () => Promise.reject(new Problem('unavailable', 'Away.')),
    ]) {
      const { items } = await new Explorer(server.indexer, answer as any).read((view) => view.days())
      expect(items.map(({ complete }) => complete)).toEqual([true, true, true, false])
    }
  })

  test('a balance and the holders at a time are those from just before it', async () => {
    const balanceAt = async (at) => (await get(`${ofCarol}?at=${at}&tz=Europe/Zurich`)).balance
    const times = ['2001-01-01', '2023-10-29T00:00', '2023-10-29T00:00:00.001', '2023-10-29', '2099-01-01']
    expect(await Promise.all(times.map(balanceAt))).toEqual([0, 1000, 1200, 1174, 674])
    expect(await get('/addresses.csv?at=2023-10-28&tz=Europe/Zurich')).toContainEqual({
      address: alice.address,
      balance: '999000',
      nonce: '1',
      date: '2023-10-28 23:59:59',
      name: '',
      network: (await get('/status')).network.name,
      period: 'after block 1',
    })
    expect(await get('/addresses.csv?at=2001-01-01')).toEqual([])
    expect(await get('/holders?at=2001-01-01')).toMatchObject({ code: 'not-found' })
  })

  test('counterparties leave out transfers to oneself, and days without a block are not listed', async () => {
    expect((await get(`${ofCarol}/counterparties?${day}`)).items).toEqual([
      { address: alice.address, received: '200', sent: '0', transactionCount: 1 },
      { address: bob.address, received: '4', sent: '30', transactionCount: 2 },
    ])
    expect(
      (await get('/stats/days')).items.map(({ date, blocks, transfers, volume }) => [date, blocks, transfers, volume]),
    ).toEqual([
      ['2023-10-27', 1, 0, '0'],
      ['2023-10-28', 2, 3, '1207'],
      ['2023-10-29', 4, 4, '534'],
      ['2023-11-02', 1, 0, '0'],
    ])
  })

  test('a filter whose work runs out says how far it came, and the CSV still has every match', async () => {
    lowerLimits({ scannedTransactions: 3, countedRows: 3 })
    const filter = 'minAmount=1000&kind=payment'
    expect(await get(`/transactions?${filter}`)).toMatchObject({
      items: [],
      next: expect.any(String),
      total: null,
      offset: null,
      scannedTo: 6,
    })
    expect(await get(`/transactions?${filter}&page=2`)).toMatchObject({
      status: 400,
      detail: expect.stringContaining('next'),
    })
    expect(await get(`/transactions.csv?${filter}`)).toMatchObject([{ depth: '1', amount: '1000', to: carol.address }])
    expect(await get('/transactions?kind=transfer&limit=2&page=4')).toMatchObject({ items: [{ depth: 1 }], total: 7 })
    expect(await get('/transactions?kind=record&payload=deed')).toMatchObject({ items: [{ depth: 4 }], next: null })
    expect(await get('/transactions?kind=record&payload=Deed')).toMatchObject({ items: [], next: null })
  })

  test('a filter with few rows to look through has a total and numbered pages', async () => {
    const page = await get(`${ofCarol}/transactions?minAmount=5&order=asc&limit=2&page=2`)
    expect(page).toMatchObject({ items: [{ amount: 7 }, { amount: 30 }], total: 5, offset: 2 })
    const before = await get(`${ofCarol}/transactions?minAmount=5&order=asc&limit=3&cursor=${page.previous}`)
    expect(before).toMatchObject({ items: [{ amount: 1000 }, { amount: 200 }], offset: 0, previous: null })
  })

  test.each([
    ['/addresses?depth=1', 'cannot apply "depth"'],
    [`${ofBob}?date=2023-10-29`, 'cannot apply "date". It takes depth, at, tz'],
    ['/blocks?MIN-AMOUNT=5', 'cannot apply "MIN-AMOUNT"'],
    [`${ofBob}/transactions?from=${urlId(alice.address)}`, 'cannot apply "from"'],
    ['/transactions?min_amount=5', 'It is spelled "minAmount"'],
    [`${ofBob}?block=2`, 'The nearest is "depth"'],
    ['/transactions?minAmont=5', 'The nearest is "minAmount"'],
    ['/blocks?untill=2023', 'The nearest is "until"'],
    ['/blocks?from=2023-10-29', 'The nearest is "since"'],
    ['/events?adress=a', 'The nearest is "address"'],
    ['/transactions.csv?limit=5', 'cannot apply "limit"'],
    ['/transactions?final=true', 'no finality'],
    [`${ofBob}/transactions.csv?final=true`, 'no finality'],
    ['/blocks.csv?escape=no', 'must be "true" or "false"'],
    ['/blocks?newest', 'cannot apply "newest"'],
    [`${ofBob}?at=20231029`, 'For a date, write 2023-10-29'],
    [`${ofBob}?at=1698537600`, 'For seconds since 1970, write 1698537600000'],
    [`${ofBob}?at=2023-10-29&tz=BST`, 'is not a time zone'],
    ['/transactions.csv?kind=reward&kind=record', '"kind" takes one value'],
    ['/blocks?limit=1&limit=1', '"limit" takes one value'],
    ...['0x10', '1e3', '1.0', '-1', '%20', '9007199254740993'].map((text) => [
      `/blocks?toDepth=${text}`,
      'must be a whole number',
    ]),
    ['/blocks?since=29.10.2023', '"since" must be a date'],
    ['/transactions.csv?tz=Zurich', 'is not a time zone'],
    ['/blocks?since=2023-10-30&until=2023-10-29', 'reversed'],
    ['/transactions?minAmount=2&maxAmount=1', 'reversed'],
    [`${ofBob}/statement.csv?fromDepth=2&toDepth=1`, 'reversed'],
    [`${ofBob}?depth=1&at=2023-10-29`, 'not both'],
    ['/transactions?from=bob', 'is not an address'],
    ['/blocks?order=asc&cursor=block_1', 'cursor'],
  ])('%s is refused', async (path, detail) => {
    expect(await get(path)).toMatchObject({ status: 400, code: 'malformed', detail: expect.stringContaining(detail) })
  })

  test('a year is a time', async () => {
    expect(await get(`${ofCarol}/statement?since=2023&until=2023`)).toMatchObject({ opening: 0, closing: 674 })
    expect(await get(`${ofCarol}?at=2023`)).toMatchObject({ balance: 674 })
  })

  test('every route of the API refuses what it does not know, a second value, and other notations of numbers', async () => {
    const routes = ROUTES.filter(({ path }) => path.startsWith('/api/v1/'))
    const known = new Set(routes.flatMap(({ query }) => Object.keys(query?.shape ?? {})))
    expect(known.size).toBeGreaterThan(20)
    const needed = { q: 'a', address: urlId(carol.address), to: urlId(carol.address), amount: 1, payload: 'x' }
    const neededBy = (shape: object, asked: string) =>
      Object.entries(needed)
        .map(([name, value]) => (name in shape && name !== asked ? `&${name}=${value}` : ''))
        .join('')
    for (const { path, query, method } of routes) {
      const detailOf = async (given: string) =>
        (await ask(server.url, `${path.replace(':id', '1')}?${given}`, { method })).json.detail
      for (const name of [...known, 'time', 'nonsense', 'constructor'].filter(
        (each) => !Object.hasOwn(query?.shape ?? {}, each),
      ))
        expect(await detailOf(`${name}=1`), path).toContain(`cannot apply "${name}"`)
      for (const [name, schema] of Object.entries<z.ZodType>(query?.shape ?? {})) {
        const { type } = z.toJSONSchema(schema, { unrepresentable: 'any' })
        if (type !== 'array') expect(await detailOf(`${name}=1&${name}=1`), path).toContain('takes one value')
        for (const number of type === 'integer' ? ['0x10', '1e1'] : [])
          expect(await detailOf(`${name}=${number}${neededBy(query!.shape, name)}`), path).toContain('whole number')
      }
    }
  })

  test('a body with an unknown field or a time in seconds is refused too', async () => {
    const post = async (path: string, body: object) =>
      (await ask(server.url, `/api/v1${path}`, { body: JSON.stringify(body) })).json.detail
    expect(await post('/faucet', { address: bob.address, amount: 5 })).toContain('not "amount"')
    expect(await post('/balances', { addresses: [], at: 1698537600 })).toContain('1698537600000')
  })

  test("names for caches and campaigns are ignored, as is all on the original's routes and on probes", async () => {
    expect(await get(`${ofBob}?utm_source=a&utm_source=b&_=5&at=&__proto__=1`)).toMatchObject({ address: bob.address })
    for (const path of ['/health', '/ready', '/blocksCount', `/${urlId(bob.address)}/nonce`])
      expect((await ask(server.url, `${path}?time=1&a=1&a=2`)).status, path).toBe(200)
  })
})

test('under classic rules a time is refused, and depths serve', async () => {
  const server = await startServer({ genesis: classicGenesis() })
  const get = askerOf(() => server)
  for (const path of [
    '/blocks?since=2026-11-03',
    `${ofBob}?at=0`,
    '/addresses.csv?at=2026-11',
    `${ofBob}/statement?until=1`,
    '/stats/days',
  ])
    expect(await get(path), path).toMatchObject({ status: 400, detail: expect.stringContaining('no time') })
  expect(await get(`${ofBob}/statement?fromDepth=0&tz=Asia/Tokyo`)).toMatchObject({ closing: 0, toDepth: 0 })
})

describe('with a long history', () => {
  let server: TestServer
  let main: Branch
  const get = askerOf(() => server)
  const payees = [1, 2, 3, 4, 5].map(person)
  const small = (count: number) => Array.from({ length: count }, (_, n) => main.transfer(carol, payees[n % 5]!, 1))

  // Carol holds about 10,000, but 500,000 after block 12 and 3 after block 13, and still more inside those blocks.
  beforeAll(async () => {
    main = new Branch(poaGenesis())
    main.mine([main.transfer(alice, carol, 10_600)])
    for (let depth = 2; depth <= 11; depth++) main.mine(small(60))
    main.mine([main.transfer(alice, carol, 900_000), main.transfer(carol, alice, 410_000)])
    main.mine([main.transfer(carol, alice, 500_000), main.transfer(alice, carol, 3)])
    main.mine([main.transfer(alice, carol, 9997)])
    for (let depth = 15; depth <= 24; depth++) main.mine(small(50))
    main.mineEmpty(400)
    main.mine(small(1))
    server = await startServer({ genesis: main.genesis })
    await server.feed(main.blocks)
  })

  test('the chart has only true balances, with the highest and the lowest, in any range', async () => {
    for (const range of ['', 'fromDepth=3', 'toDepth=20', 'fromDepth=2&toDepth=424']) {
      const chart = await get(`${ofCarol}/balances?${range}`)
      for (const { depth, balance } of chart) expect((await get(`${ofCarol}?depth=${depth}`)).balance).toBe(balance)
      expect(chart).toContainEqual(expect.objectContaining({ depth: 12, balance: 500_000 }))
      expect(chart).toContainEqual(expect.objectContaining({ depth: 13, balance: 3 }))
    }
    expect(await get(`${ofCarol}/balances?fromDepth=100&toDepth=200`)).toMatchObject([{ depth: 100, balance: 9500 }])
  })

  test('the latest transactions that a page sums are whole blocks, so that a link can list them', async () => {
    const startOf = (most: number) =>
      server.explorer.read((view) => startOfLatest(view, carol.address, { toDepth: 11 }, most))
    expect(await Promise.all([10, 119, 120, 600, 601].map(startOf))).toEqual([11, 11, 10, 2, undefined])
  })

  test('Next and Previous give the same pages while the chain grows, and the rich list keeps its block', async () => {
    const paths = [
      '/blocks?',
      '/transactions?',
      `${ofCarol}/transactions?`,
      '/transactions?maxAmount=1&',
      '/addresses?',
    ]
    for (const path of paths) {
      const turn = (cursor) => get(`${path}limit=3&cursor=${cursor ?? ''}`)
      const rows = ({ items }) => items.map(({ hash, address, balance }) => hash ?? [address, balance])
      const first = await turn(null)
      const second = await turn(first.next)
      await server.feed([main.mine([...small(2), main.transfer(bob, payees[0]!, 20_000)]), main.mine()])
      const third = await turn(second.next)
      const back = await turn(third.previous)
      expect([rows(back), rows(await turn(back.previous)), rows(await turn(back.next))], path).toEqual(
        [second, first, third].map(rows),
      )
      expect(first.previous).toBeNull()
      if (path === '/addresses?')
        expect(third).toMatchObject({ depth: main.blocks.length - 2, hash: first.hash, supply: first.supply })
    }
  })

  test('a long read ends although blocks keep coming, and starts over if a fork replaces its block', async () => {
    lowerLimits({ summedEntries: 100 })
    const depth = main.blocks.length
    let attempts = 0
    const overtaken = await server.explorer.read(async (view) => {
      const answer = await view.counterparties(carol.address)
      if (++attempts === 1) await server.feed([main.mine(small(1))])
      await view.status()
      return answer
    })
    expect([attempts, overtaken.toDepth]).toEqual([2, depth])

    const page = await get(`${ofCarol}/counterparties?limit=1`)
    await server.feed([main.mine(small(5))])
    expect(await get(`${ofCarol}/counterparties?cursor=${page.next}`)).toMatchObject({
      toDepth: depth + 1,
      sent: page.sent,
      offset: 1,
    })

    // The fork undoes a stored run of Carol's entries, and the peak in it.
    const rival = main.fork(11)
    rival.mineEmpty(depth)
    const seen: number[] = []
    await server.explorer.answer(async (context) => {
      const { depth, tipHash: hash } = await context.query(({ totals }) => totals)
      await context.inSteps('test', { depth, hash }, async (step) => {
        if (seen.push(depth) === 1) await server.feed(rival.blocks.slice(11))
        await step(async () => {})
      })
    })
    expect(seen).toEqual([depth + 2, depth + 11])
    expect(await get(`${ofCarol}/counterparties?cursor=${page.next}`)).toMatchObject({ code: 'cursor-expired' })
    expect((await get(`${ofCarol}/balances`)).map(({ balance }) => balance)).toEqual(
      Array.from({ length: 11 }, (_, n) => 10_600 - 60 * n),
    )
    expect(await auditOf(server)).toEqual([])
  })
})

test('counterparties that are sorted in several runs are ranked as one list', async () => {
  const main = new Branch(poaGenesis())
  const paid = Array.from({ length: 23 }, (_, n) => ({ to: person(`party ${n}`), amount: 1 + ((7 * n) % 10) }))
  main.mine(paid.map(({ to, amount }) => main.transfer(alice, to, amount)))
  const server = await startServer({ genesis: main.genesis })
  await server.feed(main.blocks)
  lowerLimits({ sortedRows: 5 })
  const { items } = await askerOf(() => server)(`${ofAlice}/counterparties`)
  paid.sort((x, y) => y.amount - x.amount || (x.to.address < y.to.address ? -1 : 1))
  expect(items.map(({ address, sent }) => [address, Number(sent)])).toEqual(
    paid.map(({ to, amount }) => [to.address, amount]),
  )
})
