import { beforeAll, expect, test } from 'vitest'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { everyRow, startServer, type TestServer } from '../support/servers'
import { describeWithShared, sharedJson, sharedLines } from '../support/shared'
import { spellings } from '../support/spellings'

describeWithShared("the API on the original's chain", () => {
  let server: TestServer
  let blocks, all
  const get = async (path) => (await fetch(`${server.url}/api/v1${path}`, { redirect: 'error' })).json()

  beforeAll(async () => {
    blocks = sharedLines('classic/blocks.ndjson')
    all = blocks.flatMap(({ header, transactions }) =>
      transactions.map((each, position) => ({
        ...each.data,
        hash: hashTransaction(each),
        depth: header.depth,
        position,
      })),
    )
    server = await startServer()
    await server.feed(blocks)
  })

  test('the totals, and every account at every recorded depth, match the original', async () => {
    expect(await server.client.status()).toMatchObject({
      supply: '68659',
      transactions: 3201,
      accounts: 67,
      index: { depth: 600 },
    })
    const states = sharedJson('classic/states.json')
    for (const [address, now] of Object.entries<any>(states[600].accounts)) {
      const answer = await server.client.address(address)
      expect(answer).toMatchObject({ address, balance: now.value, nonce: now.nonce, nextNonce: now.nonce + 1 })
      expect(Number(answer.received) - Number(answer.sent)).toBe(now.value)
      for (const [depth, { accounts }] of Object.entries<any>(states)) {
        const { value = 0, nonce = 0 } = accounts[address] ?? {}
        expect(await server.client.address(address, Number(depth)), `${address} at ${depth}`).toMatchObject({
          balance: value,
          nonce,
        })
      }
    }
  })

  test('every transaction is listed once, as it was signed, with no time invented', async () => {
    const rows = await everyRow<any>(server.client, (paging) => server.client.transactions(paging))
    expect(rows.toReversed()).toMatchObject(
      all.map((each) => ({ from: null, ...each, timestamp: null, minting: each.from === each.to && each.amount > 0 })),
    )
  })

  test('a repeated coinbase hash gives its first occurrence, and lists them all', async () => {
    const own = all.filter(({ hash }) => hash === all[0].hash).map(({ depth, position }) => ({ depth, position }))
    expect(own.length).toBeGreaterThan(100)
    expect(await server.client.transaction(all[0].hash)).toMatchObject({ depth: 1, occurrences: own.length })
    expect(await everyRow(server.client, (paging) => server.client.occurrences(all[0].hash, paging))).toMatchObject(own)
    expect(await server.client.transaction(all[0].hash, { depth: own[7].depth })).toMatchObject(own[7])
  })

  test("an address's history follows its filters, by cursor and by page alike", async () => {
    const { from: address } = all.find(({ from, to }) => from === to)
    for (const direction of [undefined, 'in', 'out'] as const) {
      const filter = { direction, fromDepth: 50, toDepth: 550 }
      const names = ({ from, to }) =>
        (direction !== 'in' && from === address) || (direction !== 'out' && to === address)
      const expected = all
        .filter((each) => names(each) && each.depth >= 50 && each.depth <= 550)
        .reverse()
        .map(({ depth, position }) => ({ depth, position }))
      expect(
        await everyRow(server.client, (paging) =>
          server.client.addressTransactions(address, { ...filter, ...paging, limit: 7 }),
        ),
      ).toMatchObject(expected)
      expect(await server.client.addressTransactions(address, { ...filter, limit: 5, page: 2 })).toMatchObject({
        items: expected.slice(5, 10),
        total: expected.length,
        offset: 5,
      })
    }
  })

  test('the rich list gives the same rows by cursor and by page', async () => {
    const byCursor = await everyRow<any>(server.client, (paging) => server.client.addresses({ ...paging, limit: 10 }))
    const pages = await Promise.all(
      [1, 2, 3, 4, 5, 6, 7, 8].map((page) => server.client.addresses({ page, limit: 10 })),
    )
    expect(pages.flatMap(({ items }) => items)).toEqual(byCursor)
    const balances = Object.values<any>(sharedJson('classic/states.json')[600].accounts).map(({ value }) => value)
    expect(byCursor.map(({ balance }) => balance)).toEqual(balances.sort((a, b) => b - a))
  })

  test('every spelling of an id works in a path and in search', async () => {
    const awkward = (id) => id.includes('+') && id.includes('/')
    const ids = [
      ['blocks', 'hash', blocks.map(hashBlock).find(awkward)],
      ['transactions', 'hash', all.find(({ hash }) => hash.startsWith('+')).hash],
      ['transactions', 'hash', all.find(({ hash }) => hash.startsWith('/')).hash],
      ['transactions', 'hash', all.find(({ hash }) => hash.includes('//')).hash],
      ['addresses', 'address', all.find(({ to }) => awkward(to)).to],
    ]
    for (const [route, field, id] of ids) {
      for (const text of spellings(id)) {
        expect((await get(`/${route}/${encodeURI(text)}`))[field], text).toBe(id)
        expect((await server.client.search(text)).items, text).toMatchObject([{ id }])
      }
    }
    expect((await get(`/transactions/${ids[3]![2]}/occurrences`)).total).toBe(1)
  })

  test('search reads depths, prefixes, links, nonces, text accounts and payloads', async () => {
    const found = async (text) => (await server.client.search(text)).items.map(({ kind, id }) => `${kind} ${id}`)
    const block = hashBlock(blocks[299])
    const { hash, from, nonce } = all.findLast(({ from }) => from)
    const hex = Buffer.from(block, 'base64').toString('hex')
    for (const text of [
      ' #300',
      '#0,300',
      block.slice(0, 6),
      hex.slice(0, 7),
      `${block.slice(0, 8)}…${block.slice(-5)}`,
      `https://example.org/block/${hex}?page=2`,
      'localhost:3000/api/v1/blocks/300/raw',
    ]) {
      expect(await found(text), text).toEqual([`block ${block}`])
    }
    const holding = all.filter(({ payload }) => payload.includes('300')).map((each) => `transaction ${each.hash}`)
    expect(await found('300')).toEqual([`block ${block}`, ...holding.reverse()])
    expect(await found(`${from}:${nonce}`)).toContain(`transaction ${hash}`)
    expect(await found('bob')).toEqual(['address bob'])
    expect(await server.client.address('bob')).toMatchObject({
      isAddress: false,
      transactionCount: all.filter(({ to }) => to === 'bob').length,
    })
    expect((await server.client.search('BOLD</b> & "quo')).total).toBe(
      all.filter(({ payload }) => payload.includes('<b>bold')).length,
    )
    expect(await server.client.search('order')).toMatchObject({ total: 1000, capped: true })
    expect(await server.client.search('601')).toMatchObject({
      tried: expect.arrayContaining([expect.stringMatching(/tip is at 600/)]),
    })
  })
})
