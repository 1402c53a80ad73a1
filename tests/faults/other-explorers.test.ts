// Faults that users have reported in other explorers.
import { describe, expect, test } from 'vitest'
import { shortId } from '../../app/_ui/values/format'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { auditOf } from '../support/audits'
import { alice, authorities, bob, Branch, carol, classicGenesis, GENESIS_TIME, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { startNcoin } from '../support/processes'
import { everyRow, startServer } from '../support/servers'
import { folderWith, payments } from './setting'

const miner = authorities[0]!
const escaped = encodeURIComponent

async function serving({ genesis, blocks }: Branch) {
  const server = await startServer({ genesis })
  await server.feed(blocks)
  return server
}

/** A classic chain on which `miner` has 200 coins. */
function classic() {
  const branch = new Branch(classicGenesis())
  branch.mineEmpty(2)
  return branch
}

describe('forks', () => {
  test('after branch A, then B, then A again, nothing is stale', async () => {
    const a = new Branch(poaGenesis())
    const first = hashBlock(a.mine([a.transfer(alice, bob, 10)]))
    const b = a.fork(0)
    const rival = hashBlock(b.mine([b.transfer(alice, carol, 7)], { skipSlots: 1 }))
    b.mine()
    const { client, feed } = await serving(a)
    await feed(b.blocks)
    expect(await client.block(first)).toMatchObject({ canonical: false, confirmations: 0, replacedBy: rival })
    expect(await client.address(carol.address)).toMatchObject({ balance: 7, transactionCount: 1 })

    // In B's slots these would be double signing, of which the status would rightly go on warning.
    await feed([a.mine([], { skipSlots: 2 }), a.mine()])
    expect(await client.block(first)).toMatchObject({ canonical: true, confirmations: 3, replacedBy: null })
    expect(await client.block(rival)).toMatchObject({ canonical: false, replacedBy: first })
    expect(await client.address(carol.address)).toMatchObject({ balance: 0, transactionCount: 0, received: '0' })
    expect(await client.address(alice.address)).toMatchObject({ balance: 999_990, transactionCount: 2, sent: '10' })
    const fresh = (await serving(a)).client
    for (const question of ['status', 'stats', 'producers', 'blocks', 'transactions'] as const) {
      expect(await client[question]()).toEqual(await fresh[question]())
    }
  })

  test('no proof and no cached answer is served for a replaced block', async () => {
    const a = payments(1, 1)
    const b = a.fork(0)
    b.mineEmpty(2, { skipSlots: 1 })
    const { url, feed } = await serving(a)
    const transaction = `/transactions/${escaped(hashTransaction(a.tip.transactions[1]!))}`
    const paths = [`${transaction}/proof`, transaction, '/blocks/1', '/blocks/1/raw', `/blocks/${escaped(a.tipHash)}`]
    const before = await Promise.all(paths.map((path) => ask(url, `/api/v1${path}`)))
    expect(before.map(({ status, headers }) => [status, headers['cache-control']])).toEqual(
      paths.map(() => [200, 'no-cache']),
    )

    await feed(b.blocks)
    const again = (path: string, at: number) =>
      ask(url, `/api/v1${path}`, { headers: { 'if-none-match': before[at]!.headers.etag! } })
    expect((await Promise.all(paths.map(again))).map(({ json }) => json)).toMatchObject([
      { code: 'not-found' },
      { status: 'pending', blockHash: null },
      { hash: hashBlock(b.blocks[0]!) },
      b.blocks[0]!,
      { canonical: false },
    ])
  })

  test('no reader sees half a block, or half a switch', async () => {
    // Several megabytes, so that the index needs many steps for it.
    const heavy = (branch: Branch, blocks: number, to = bob) => {
      const pay = () => branch.transfer(alice, to, 1, { payload: '\0'.repeat(1000) })
      for (let count = 0; count < blocks; count++)
        branch.mine(Array.from({ length: 20 }, pay), { skipSlots: to === bob ? 0 : 1 })
      return branch
    }
    const [a, b] = [heavy(new Branch(poaGenesis()), 25), heavy(new Branch(poaGenesis()), 26, carol)]
    const { explorer, feed } = await serving(a)
    const look = () =>
      explorer.read(async (view) => {
        const { index, transactions } = await view.status()
        const [paidBob, paidCarol] = [
          (await view.address(bob.address)).balance - 1_000_000,
          (await view.address(carol.address)).balance,
        ]
        return `depth ${index.depth}, ${transactions} transactions, bob ${paidBob}, carol ${paidCarol}`
      })
    const seen = new Set([await look()])
    let isSwitching = true
    const switching = feed(b.blocks).finally(() => (isSwitching = false))
    while (isSwitching) seen.add(await look()).add(await new Promise((resolve) => setImmediate(() => resolve(look()))))
    await switching
    expect([...seen.add(await look())]).toEqual([
      'depth 25, 527 transactions, bob 500, carol 0',
      'depth 26, 548 transactions, bob 0, carol 520',
    ])
  })

  test('a transfer that lost to a conflicting one does not stay pending', async () => {
    const a = new Branch(poaGenesis())
    const [pooled, mined, winner] = [1, 2, 3].map((amount) => a.transfer(alice, bob, amount, { nonce: 1 }))
    const b = a.fork()
    const { client, feed } = await serving(a)
    await client.submit(pooled!)
    await feed([a.mine([mined!])])
    await feed([b.mine([winner!], { skipSlots: 1 }), b.mine()])
    const statuses = [pooled, mined, winner].map(
      async (each) => (await client.transaction(hashTransaction(each!))).status,
    )
    expect(await Promise.all(statuses)).toEqual(['dropped', 'orphaned', 'confirmed'])
    expect(await client.pending()).toMatchObject({ items: [], total: 0 })
  })
})

describe('counting', () => {
  test('a transfer to oneself is listed and counted once', async () => {
    const branch = new Branch(poaGenesis())
    branch.mine([branch.transfer(alice, alice, 5)])
    const { client } = await serving(branch)
    expect(await client.address(alice.address)).toMatchObject({
      balance: 1e6,
      transactionCount: 2,
      received: '1000000',
      sent: '0',
    })
    const directions = async (direction?: 'in' | 'out') =>
      (await client.addressTransactions(alice.address, { direction })).items.map((row) => row.direction)
    expect([await directions(), await directions('in'), await directions('out')]).toEqual([
      ['self', 'in'],
      ['self', 'in'],
      ['self'],
    ])
  })

  test('a repeated hash keeps each of its occurrences', async () => {
    const branch = classic()
    const transfer = branch.transfer(miner, bob, 5)
    for (let count = 0; count < 3; count++) branch.mine([transfer])
    const { client } = await serving(branch)
    const hash = hashTransaction(transfer)
    expect(await client.transaction(hash)).toMatchObject({ depth: 3, occurrences: 3 })
    expect((await client.occurrences(hash)).items.map(({ depth }) => depth)).toEqual([3, 4, 5])
    expect(await client.address(bob.address)).toMatchObject({ balance: 15, transactionCount: 3 })
  })

  test('amounts past 2^31 and totals past 2^53 are exact', async () => {
    const most = 2 ** 52 - 1
    const branch = new Branch(poaGenesis({ balances: [[alice.address, most]] }))
    branch.mine(
      [0, 1, 2, 3, 4].map((turn) =>
        turn % 2 === 0 ? branch.transfer(alice, bob, most) : branch.transfer(bob, alice, most),
      ),
    )
    const { client } = await serving(branch)
    expect(await client.address(bob.address)).toMatchObject({
      balance: most,
      received: '13510798882111485',
      sent: '9007199254740990',
    })
    expect((await client.block(1)).volume).toBe('22517998136852475')

    const minting = classic()
    const double = (person: typeof bob, start: number) =>
      Array.from({ length: 46 }, (_, n) => minting.transfer(person, person, start * 2 ** n))
    const gifts = [minting.transfer(miner, alice, 99), minting.transfer(miner, bob, 101)]
    minting.mine([...gifts, ...double(alice, 99), ...double(bob, 101), minting.transfer(bob, bob, 1)])
    expect((await (await serving(minting)).client.status()).supply).toBe(String(200n * 2n ** 46n + 101n))
  })

  test("charts and days do not shift with the server's time zone", async () => {
    const branch = new Branch(poaGenesis())
    const midnight = Date.UTC(2024, 2, 10)
    for (const hours of [-30, -1, 0, 1, 30]) branch.mine([], { timestamp: midnight + hours * 3_600_000 })
    const data = await folderWith(branch)
    const shownIn = async (TZ: string) => {
      const { url, client, stop } = await startNcoin(['-d', data], { env: { ...process.env, TZ } })
      const csv = await ask(url, `/api/v1/addresses/${escaped(alice.address)}/transactions.csv`)
      const pages = [await ask(url, '/block/3'), await ask(url, '/network')].map(({ text }) => text)
      const dates = pages.map((text) => text.match(/\d{4}-\d\d-\d\d[T ]?[\d:]*|\d+ (Mar|Nov)\b|\b(Mar|Nov) \d+/g))
      const shown = { stats: await client.stats(), csv: csv.text, dates }
      await stop()
      return shown
    }
    const east = await shownIn('Pacific/Kiritimati')
    expect(east).toEqual(await shownIn('America/Los_Angeles'))
    expect(east.csv).toContain(new Date(GENESIS_TIME).toISOString())
    expect(east.dates[0]!.join()).toMatch(/2024-03-10[T ]00:00/)
  })
})

describe('ids and text', () => {
  /** Appends the first block whose hash fits. */
  function mineUntil(branch: Branch, fits: RegExp): Block {
    for (let tries = 0; ; tries++) {
      const block = branch.fork().mine([], { payload: String(tries) })
      if (fits.test(hashBlock(block))) return branch.blocks[branch.blocks.push(block) - 1]!
    }
  }

  test('an id with slashes or a plus, in any spelling, is found without a redirect, and a cursor is safe in a URL', async () => {
    const branch = new Branch(poaGenesis())
    const hashes = [/^\//, /^\+/, /.\/\//, /\/.*\+/].map((fits) => hashBlock(mineUntil(branch, fits)))
    const { url } = await startNcoin(['-d', await folderWith(branch)])
    for (const hash of hashes) {
      const bytes = Buffer.from(hash, 'base64')
      for (const id of [
        hash,
        escaped(hash),
        hash.replaceAll('+', '%20'),
        bytes.toString('base64url'),
        bytes.toString('hex'),
      ]) {
        expect((await ask(url, `/api/v1/blocks/${id}`)).json.hash).toBe(hash)
        expect((await ask(url, `/api/v1/search?q=${id}`)).json.items).toMatchObject([{ id: hash }])
        expect((await ask(url, `/blocks/${id}`)).status).toBe(200)
        expect(await ask(url, `/block/${id}`)).toMatchObject({ status: 200, text: expect.stringContaining(hash) })
      }
    }
    for (const path of ['/block/%ZZ', '/api/v1/blocks/%', '/address/%E0%A4%A'])
      expect((await ask(url, path)).status).toBe(400)
    for (const list of ['blocks', 'transactions', 'addresses', 'producers']) {
      const { next } = (await ask(url, `/api/v1/${list}?limit=1`)).json
      expect(next).toMatch(/^[\w-]+$/)
      expect((await ask(url, `/api/v1/${list}?cursor=${next}`)).json.offset).toBe(1)
    }
  })

  test('search finds every id as it is copied or shown, and does not confuse cases', async () => {
    const branch = classic()
    branch.mine([branch.transfer(miner, 'Bob', 1), branch.transfer(miner, 'bob', 2), branch.transfer(miner, ' bob', 3)])
    const { client } = await serving(branch)
    const found = async (text: string) => (await client.search(text)).items.map(({ id }) => id)
    const swapCase = (id: string) =>
      id.replace(/[a-z]/i, (letter) => (letter < 'a' ? letter.toLowerCase() : letter.toUpperCase()))
    for (const id of [
      ...branch.blocks.map(hashBlock),
      ...branch.tip.transactions.map(hashTransaction),
      miner.address,
    ]) {
      expect([await found(id), await found(shortId(id))]).toEqual([[id], [id]])
      expect(await found(swapCase(id))).not.toContain(id)
    }
    for (const [at, name] of ['Bob', 'bob', ' bob'].entries()) {
      expect(await found(name)).toEqual([name])
      expect((await client.address(name)).balance).toBe(at + 1)
    }
    expect(await found('Bob ')).toEqual(['Bob'])
  })

  test('a NUL or a lone surrogate in a payload comes back unchanged, and the index goes on', async () => {
    const branch = new Branch(poaGenesis())
    const payloads = ['\0', 'a\0b', '\ud800', 'x\udfffy', '\udc00\ud800', '\ufeff', '\ufffd']
    for (const payload of payloads) branch.mine([branch.transfer(alice, bob, 1, { payload })], { payload })
    const { client } = await serving(branch)
    const transactions = await everyRow(client, (paging) => client.addressTransactions(bob.address, paging))
    expect(transactions.map(({ payload }) => payload).reverse()).toEqual(['', ...payloads])
    expect((await client.blocks()).items.map(({ payload }) => payload).reverse()).toEqual(['test', ...payloads])
  })

  test('an account named __proto__ or constructor is an account like any other', async () => {
    const branch = classic()
    const names = ['__proto__', 'constructor', 'toString']
    branch.mine(names.map((name, at) => branch.transfer(miner, name, at + 1)))
    // At this depth the store copies the state into one object.
    branch.mineEmpty(256 - 3)
    const server = await serving(branch)
    const copy = server.node.store.value<object>(`state-${branch.tipHash}`)!
    for (const [at, name] of names.entries()) {
      expect(await server.client.address(name)).toMatchObject({ address: name, balance: at + 1, isAddress: false })
      expect(JSON.parse(Object.getOwnPropertyDescriptor(copy, name)!.value).value).toBe(at + 1)
    }
    expect(await server.client.status()).toMatchObject({ accounts: 4, supply: '25600' })
    expect(await auditOf(server)).toEqual([])
  })
})
