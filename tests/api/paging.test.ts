import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { parseHash, urlId } from '../../node/protocol/ids'
import { alice, bob, Branch, person, poaGenesis } from '../support/chains'
import { startServer } from '../support/servers'
import { sized } from '../support/size'

async function start() {
  const genesis = poaGenesis()
  const server = await startServer({ genesis })
  const csv = (address) => fetch(`${server.url}/api/v1/addresses/${urlId(address)}/transactions.csv`)
  return { server, client: server.client, branch: new Branch(genesis), csv }
}
const rowsOf = async (response: Response) => parse<any>(await response.text(), { columns: true })

const TRANSFERS = sized(6000, 30_000)

test('an address with thousands of transfers gives each row once while blocks arrive, by cursor and as CSV', async () => {
  const { server, client, branch, csv } = await start()
  const payment = (n) => (n % 3 ? branch.transfer(alice, bob, 1 + (n % 7)) : branch.transfer(bob, alice, 5))
  for (let block = 0; block < TRANSFERS / 1000; block++) branch.mine(Array.from({ length: 1000 }, (_, n) => payment(n)))
  await server.feed(branch.blocks)
  const history = () =>
    [branch.genesis.transactions[0]!, ...branch.blocks.flatMap((block) => block.transactions.slice(1))]
      .map(hashTransaction)
      .reverse()

  const expected = history()
  const seen = []
  for await (const { hash } of client.all((paging) => client.addressTransactions(alice.address, paging))) {
    if (seen.push(hash) % 2000 === 0) await server.feed([branch.mine([payment(0), payment(1)])])
  }
  expect(seen).toHaveLength(TRANSFERS + 1)
  expect(seen).toEqual(expected)

  const [atStart, { balance }, response] = [history(), await client.address(alice.address), await csv(alice.address)]
  await server.feed([branch.mine([payment(1)])])
  const rows = await rowsOf(response)
  expect(rows.map(({ hash }) => parseHash(hash))).toEqual(atStart)
  expect(rows[0].balanceAfter).toBe(String(balance))
  expect(rows.filter(({ hash }) => hash.startsWith('+'))).toEqual([])
  expect(rows.filter(({ hash }) => hash.startsWith("'+")).length).toBeGreaterThan(TRANSFERS / 300)
})

test('no CSV cell starts a formula, and text keeps its commas, quotes and line breaks', async () => {
  const { server, branch, csv } = await start()
  const [formulas, texts] = [
    ['=1+1', '+1', '-1', '@SUM(A1)', ' =1', '\t=1', '＝1'],
    ['a,b', 'say "hi"', 'two\nlines', 'a;=1', '😀'],
  ]
  await server.feed([
    branch.mine([...formulas, ...texts].map((payload) => branch.transfer(alice, person(1), 1, { payload }))),
  ])
  const rows = await rowsOf(await csv(person(1).address))
  expect(rows.map(({ payload }) => payload).reverse()).toEqual([...formulas.map((text) => `'${text}`), ...texts])
})

test('the rich list neither repeats nor skips an account while balances move', async () => {
  const { server, client, branch } = await start()
  const people = Array.from({ length: 40 }, (_, n) => person(n))
  await server.feed([branch.mine(people.map((each, n) => branch.transfer(alice, each, 100 + (n % 10))))])
  const expected = (await client.addresses({ limit: 100 })).items.map(({ address, balance }) => ({ address, balance }))
  const seen = []
  for await (const row of client.all((paging) => client.addresses({ ...paging, limit: 5 }))) {
    const n = seen.push(row) % 40
    await server.feed([
      branch.mine([
        branch.transfer(people[n]!, people[(n * 7) % 40]!, 40),
        branch.transfer(bob, person(`new ${n}`), 104),
      ]),
    ])
  }
  expect(seen).toMatchObject(expected)

  const { next } = await client.addresses({ limit: 5 })
  await server.feed(branch.fork(branch.blocks.length - 1).mineEmpty(2))
  await expect(client.addresses({ cursor: next! })).rejects.toMatchObject({ code: 'cursor-expired' })
})

test('a later page of the rich list has past balances, but the nonce to sign with now', async () => {
  const { server, client, branch } = await start()
  await server.feed([branch.mine([branch.transfer(alice, bob, 5)])])
  const { next } = await client.addresses({ limit: 1 })
  await server.feed([branch.mine([branch.transfer(alice, bob, 7)])])
  await client.submit(branch.transfer(alice, bob, 9))
  const { items } = await client.addresses({ limit: 1, cursor: next! })
  expect(items).toMatchObject([{ address: alice.address, balance: 999_995, nextNonce: 4 }])
})

test('a jump to any page of the rich list finds the accounts of that rank, also after a fork', async () => {
  const { server, client, branch } = await start()
  // Ties, and both sides of the edges between the slices that the index counts.
  const amounts = [0, 0, 1, 9, 10, 11, 99, 100, 100, 100, 109, 110, 999, 1000, 1099, 1100, 1100, 54_999, 55_000, 99_999]
  const payAll = (on: Branch, more: number) =>
    on.mine(amounts.map((amount, n) => on.transfer(alice, person(n), amount + more)))
  const rival = branch.fork()
  for (const blocks of [[payAll(branch, 1)], [payAll(rival, 0), ...rival.mineEmpty(2)]]) {
    await server.feed(blocks)
    const { items: all } = await client.addresses({ limit: 100 })
    for (const limit of [1, 3]) {
      const pages = Array.from({ length: Math.ceil(all.length / limit) + 1 }, (_, at) =>
        client.addresses({ limit, page: at + 1 }),
      )
      expect((await Promise.all(pages)).flatMap(({ items }) => items)).toEqual(all)
    }
  }
})

test('the pool pages newest first while transfers come and go', async () => {
  const { server, client, branch } = await start()
  const transfers = Array.from({ length: 9 }, () => branch.transfer(alice, bob, 1))
  for (const transfer of transfers) await client.submit(transfer)
  const first = await client.pending({ limit: 4 })
  await client.submit(branch.transfer(bob, alice, 1))
  await server.feed([branch.mine(transfers.slice(0, 2))])
  const second = await client.pending({ limit: 4, cursor: first.next! })
  expect([...first.items, ...second.items].map(({ nonce }) => nonce)).toEqual([9, 8, 7, 6, 5, 4, 3])
  expect(second.next).toBeNull()
})
