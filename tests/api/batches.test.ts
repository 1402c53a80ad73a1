import { describe, expect, test } from 'vitest'
import {
  alice,
  authorities,
  bob,
  Branch,
  carol,
  classicGenesis,
  GENESIS_TIME,
  person,
  poaGenesis,
} from '../support/chains'
import { ask } from '../support/http'
import { startServer, type ServerOptions } from '../support/servers'
import { spellings } from '../support/spellings'

const BATCH = '/api/v1/transactions/batch'

async function start(options: ServerOptions = {}) {
  const { genesis = poaGenesis() } = options
  const server = await startServer({ ...options, genesis })
  return { server, client: server.client, branch: new Branch(genesis) }
}

describe('a batch of transfers', () => {
  test('gives each item the answer that it gets alone, and a bad one spoils nothing', async () => {
    const [{ server, client, branch }, other] = [await start(), await start()]
    const [mined, pooled, good, later] = [1, 2, 3, 4].map((amount) => branch.transfer(alice, bob, amount))
    const block = branch.mine([mined!])
    for (const each of [server, other.server]) await each.feed([block]).then(() => each.client.submit(pooled!))
    const items: any[] = [
      mined,
      pooled,
      good,
      good,
      ...[1, 2, 3].map((nonce) => branch.transfer(alice, carol, 9, { nonce })),
      { ...later, signature: good!.signature },
      branch.transfer(bob, carol, 2_000_000),
      branch.transfer(bob, carol, 1, { network: branch.tipHash }),
      branch.transfer(bob, carol, 1, { payload: 'x'.repeat(20_000) }),
      [],
      'text',
      later,
    ]
    const answers: any[] = (await client.submitBatch(items)).items
    expect(answers.map(({ code, status, known }) => code ?? `${status} ${known}`)).toEqual([
      ...['confirmed true', 'pending true', 'pending false', 'pending true', 'bad-nonce', 'bad-nonce', 'bad-nonce'],
      ...[
        'bad-signature',
        'insufficient-funds',
        'wrong-network',
        'too-large',
        'malformed',
        'malformed',
        'pending false',
      ],
    ])
    for (const [at, item] of items.entries()) {
      const { json } = await ask(other.server.url, '/api/v1/transactions', { body: JSON.stringify(item) })
      expect(json, `item ${at}`).toMatchObject(json.code === 'too-large' ? { code: answers[at].code } : answers[at])
    }
    expect(server.node.pool.size).toBe(3)

    const nested = `[${'['.repeat(40_000)}${']'.repeat(40_000)},${JSON.stringify(good)}]`
    expect((await ask(server.url, BATCH, { body: nested })).json.items).toMatchObject([
      { code: expect.stringMatching(/malformed|too-large/) },
      { known: true },
    ])
  })
})

describe('balances', () => {
  test('are those of the single route, now, at a depth and at a time, in any spelling', async () => {
    const { server, client, branch } = await start()
    const people = [alice, bob, carol, authorities[1]!, person('unused')].map(({ address }) => address)
    await server.feed(
      [1, 2, 3].map((amount) => branch.mine([branch.transfer(alice, amount < 2 ? bob : carol, amount)])),
    )
    await client.submit(branch.transfer(alice, bob, 1))
    for (const [moment, depth] of [
      [{}],
      [{ depth: 0 }, 0],
      [{ depth: 2 }, 2],
      [{ at: GENESIS_TIME + 2000 }, 1],
    ] as any) {
      const { hash } = await client.block(depth ?? 3)
      const items = await Promise.all(people.map((address) => client.address(address, depth)))
      expect(await client.balances(people, moment)).toEqual({ depth: depth ?? 3, hash, items })
    }
    const [first, bad, number, ...spelled] = (
      await client.balances([alice.address, 'bob', 7 as any, ...spellings(carol.address)])
    ).items
    expect([first, bad, number]).toMatchObject([
      { nonce: 3, nextNonce: 5 },
      { code: 'malformed', detail: expect.stringContaining('"bob" is not an address') },
      { code: 'malformed' },
    ])
    expect(spelled).toMatchObject(spelled.map(() => ({ address: carol.address, balance: 5 })))
  })

  test('count pending transfers wherever the sender stands in a long list, also after bad items', async () => {
    const { client, branch } = await start()
    await client.submit(branch.transfer(alice, bob, 1))
    const given = Array.from({ length: 3500 }, (_, at) => (at < 1100 ? 'bad' : carol.address))
    const places = [1100, 1999, 3499]
    for (const at of places) given[at] = alice.address
    const { items } = await client.balances(given)
    expect(items.map((item: any) => item.code ?? item.nextNonce)).toEqual(
      given.map((each, at) => (each === 'bad' ? 'malformed' : places.includes(at) ? 2 : 1)),
    )
  })

  test('include the text accounts of a classic network', async () => {
    const { server, client, branch } = await start({ genesis: classicGenesis() })
    await server.feed([branch.mine([branch.transfer(authorities[0]!, 'bob', 10)])])
    expect((await client.balances(['bob', 'Bob'])).items).toEqual([
      await client.address('bob'),
      await client.address('Bob'),
    ])
    await expect(client.balances(['bob'], { at: '2026-11-01' })).rejects.toMatchObject({ status: 400 })
  })

  test('keep their places among text accounts, repeats, and addresses that share an index key', async () => {
    const { server, client, branch } = await start({ genesis: classicGenesis() })
    const [one, twin, unusedTwin] = [...'ABC'].map((letter) => carol.address.slice(0, 8) + letter.repeat(36))
    const pay = (to, amount) => branch.mine([branch.transfer(authorities[0]!, to, amount)])
    await server.feed([pay(one, 1), pay(twin, 2), pay('bob', 4), pay(twin, 8)])
    const given = ['bob', twin, unusedTwin, 'nobody', one, twin] as string[]
    const balancesAt = async (moment) => (await client.balances(given, moment)).items.map((item: any) => item.balance)
    expect(await balancesAt({})).toEqual([4, 10, 0, 0, 1, 10])
    expect(await balancesAt({ depth: 2 })).toEqual([0, 2, 0, 0, 1, 2])
    expect((await client.balances([])).items).toEqual([])
  })

  test('of 10,000 addresses are all from the block that they name, while blocks and forks arrive', async () => {
    const { server, client, branch } = await start()
    const addresses = Array.from({ length: 10_000 }, () => carol.address)
    const paid = new Map([[branch.tipHash, 0]])
    let isReading = true
    const growing = (async () => {
      for (let [best, step] = [branch, 1]; isReading; step++) {
        // Every fourth step replaces the tip.
        const next = step % 4 === 0 ? best.fork(best.blocks.length - 1) : best
        const blocks = Array.from({ length: next === best ? 1 : 2 }, () => {
          const before = paid.get(next.tipHash)!
          const block = next.mine([next.transfer(alice, carol, step)])
          paid.set(next.tipHash, before + step)
          return block
        })
        await server.feed(blocks)
        best = next
      }
    })()
    try {
      for (let round = 0; round < 3; round++) {
        const { hash, items } = await client.balances(addresses)
        expect([items.length, [...new Set(items.map((item: any) => item.balance))]]).toEqual([10_000, [paid.get(hash)]])
      }
    } finally {
      isReading = false
      await growing
    }
    expect(paid.size).toBeGreaterThan(3)
  })
})
