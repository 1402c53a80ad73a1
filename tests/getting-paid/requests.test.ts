import { expect, test } from 'vitest'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { hexId, urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { producerOf } from '../../node/protocol/types'
import { alice, bob, Branch, carol, finalityGenesis, person, poaGenesis } from '../support/chains'
import { describeOnBothDatabases } from '../support/postgres'
import { until } from '../support/scratch'
import { everyRow, startServer } from '../support/servers'

test('a request goes from unpaid to final, and counts no earlier, other, empty or blocked transfer', async () => {
  const branch = new Branch(finalityGenesis())
  const payload = 'Order 7 123456789012'
  const pays = (amount: number, fields = {}) => branch.transfer(alice, carol, amount, { payload, ...fields })
  branch.mine([pays(10)])
  branch.mine([pays(10, { payload: payload.toLowerCase() }), pays(0), branch.transfer(alice, bob, 10, { payload })])
  const { client, feed } = await startServer({ genesis: branch.genesis })
  await feed(branch.blocks)
  const look = async () => {
    const { status, received, items } = await client.payments({
      to: carol.address,
      amount: 10,
      payload,
      since: branch.blocks[1]!.header.timestamp,
    })
    return [status, received, items.length]
  }
  await client.submit(branch.transfer(bob, carol, 10, { payload, nonce: 5 }))
  expect(await look()).toEqual(['unpaid', '0', 0])
  const [first, second] = [pays(4), pays(6)]
  await client.submit(first)
  expect(await look()).toEqual(['underpaid', '4', 1])
  await client.submit(second)
  await feed([branch.mine([first]), ...branch.mineEmpty(6)])
  expect(await look()).toEqual(['pending', '10', 2])
  await feed([branch.mine([second]), ...branch.mineEmpty(4)])
  expect(await look()).toEqual(['confirmed', '10', 2])
  await feed([branch.mine()])
  expect(await look()).toEqual(['final', '10', 2])
  for (const query of ['', `to=${urlId(carol.address)}`, `to=${urlId(carol.address)}&amount=0`, 'to=x&amount=1'])
    expect((await fetch(`${client.root}/payments?${query}`)).status).toBe(400)
})

describeOnBothDatabases('payments and accounts', (database) => {
  test('in a long history it finds every payment, whether its payload is rare, common or empty', async () => {
    Object.assign(LIMITS, { summedEntries: 20, scannedEntries: 70 })
    const branch = new Branch(poaGenesis())
    const payloads = ['rent', '', 'rent', 'Rent', 'rent']
    for (let depth = 0; depth < 12; depth++)
      branch.mine(
        Array.from({ length: 50 }, (_, at) =>
          branch.transfer(alice, at === 7 ? bob : carol, 1, {
            payload: at === 3 ? `Nº ${900_000 + (depth % 4)}` : payloads[at % 5],
          }),
        ),
      )
    const { client, feed, explorer } = await startServer({ genesis: branch.genesis, database })
    await feed(branch.blocks)
    await until(() => explorer.transact(async ({ totals }) => totals.searched === totals.transactions))
    for (const payload of ['rent', 'Rent', '', 'Nº 900001', 'Nº 90000'])
      for (const first of [0, 5]) {
        const blocks = branch.blocks.slice(first)
        const count = blocks
          .flatMap(({ transactions }) => transactions)
          .filter(({ data }) => data.to === carol.address && data.payload === payload).length
        const { received } = await client.payments({
          to: carol.address,
          amount: 1,
          payload,
          since: blocks[0]!.header.timestamp,
        })
        expect(received, `${payload} from ${first}`).toBe(String(count))
      }
  })

  test('several accounts have one total and one history, in which a move between them stands once', async () => {
    const branch = new Branch(poaGenesis())
    const dave = person('dave')
    for (let n = 1; n <= 8; n++)
      branch.mine([
        branch.transfer(alice, carol, 10 * n),
        branch.transfer(carol, dave, n),
        branch.transfer(alice, bob, 1),
        branch.transfer(dave, bob, 1),
        branch.transfer(bob, dave, 0),
      ])
    const { client, feed } = await startServer({ genesis: branch.genesis, database })
    await feed(branch.blocks)
    const ours = [carol.address, dave.address, hexId(carol.address), person('nobody').address]
    expect(await client.accounts(ours)).toMatchObject({
      balance: '352',
      items: [{ balance: 324 }, { balance: 28 }, { balance: 0 }],
    })
    const all = (await client.transactions({ limit: 100 })).items.filter(
      ({ from, to }) => ours.includes(from!) || ours.includes(to),
    )
    for (const order of ['desc', 'asc'] as const)
      for (const empty of [true, false]) {
        const rows = await everyRow(client, ({ cursor }) =>
          client.accountsTransactions(ours, { cursor, limit: 5, order, empty }),
        )
        expect(rows).toMatchObject(
          (order === 'asc' ? all.toReversed() : all).filter(({ amount }) => empty || amount > 0),
        )
      }
    const lines = (await client.accountsCsv(ours, { fromDepth: 8, order: 'asc' }).text()).trim().split('\r\n')
    expect(lines.map((line) => line.split(',')[4])).toEqual(['direction', 'in', 'internal', 'out', 'in'])
    await expect(client.accounts(Array.from({ length: 101 }, (_, n) => person(n).address))).rejects.toMatchObject({
      status: 400,
    })
  })

  test('the SQL views have readable ids, times and amounts', async () => {
    const hex = (id: string) => Buffer.from(id, 'base64').toString('hex')
    const branch = new Branch(
      finalityGenesis({ unit: 'RVP', decimals: 2, reward: 0, balances: [[alice.address, 2 ** 52]] }),
    )
    const orphaned = branch.fork()
    const [paid, stored] = [branch.transfer(alice, carol, 5), branch.transfer(carol, carol, 0, { payload: '\0' })]
    branch.mine([paid], { skipSlots: 1 })
    branch.mineEmpty(7)
    branch.mine([stored])
    const { feed, explorer } = await startServer({ genesis: branch.genesis, database })
    await feed([orphaned.mine([orphaned.transfer(alice, carol, 9)])])
    await feed(branch.blocks)
    const select = (sql: string) => explorer.transact(({ session }) => session.rows(sql as any))

    expect(await select('SELECT * FROM chain_blocks WHERE depth < 2 ORDER BY depth')).toEqual([
      {
        depth: 0,
        hash: hex(branch.rules.genesisHash),
        time: '2023-11-14 22:13:20',
        producer: null,
        transfers: 0,
        final: 1,
      },
      {
        depth: 1,
        hash: hex(hashBlock(branch.blocks[0]!)),
        time: '2023-11-14 22:13:22',
        producer: hex(producerOf(branch.blocks[0]!)!),
        transfers: 1,
        final: 1,
      },
    ])
    const [from, to] = [hex(alice.address), hex(carol.address)]
    expect(await select('SELECT * FROM chain_transfers ORDER BY depth, position')).toEqual([
      expect.objectContaining({ depth: 0, kind: 'reward', sender: null, amount: '45035996273704.96' }),
      {
        depth: 1,
        position: 1,
        hash: hex(hashTransaction(paid)),
        time: '2023-11-14 22:13:22',
        kind: 'payment',
        sender: from,
        recipient: to,
        amount: '0.05',
        base_units: 5,
        final: 1,
      },
      expect.objectContaining({ depth: 9, kind: 'record', amount: '0.00', final: 0 }),
    ])
    expect(await select('SELECT * FROM chain_balances WHERE base_units > 0 ORDER BY base_units')).toEqual([
      { address: to, balance: '0.05', base_units: 5, nonce: 1 },
      { address: from, balance: '45035996273704.91', base_units: 2 ** 52 - 5, nonce: 1 },
    ])
  })
})

test('a feed has only final movements, and a note stays text in it', async () => {
  const branch = new Branch(finalityGenesis({ unit: 'RVP', decimals: 2 }))
  branch.mine([
    branch.transfer(alice, carol, 650, { payload: '</content><b>&\0\uffff\ud800' }),
    branch.transfer(bob, carol, 0),
  ])
  branch.mineEmpty(6)
  branch.mine([branch.transfer(alice, carol, 1)])
  const { client, feed } = await startServer({ genesis: branch.genesis })
  await feed(branch.blocks)
  const xml = await client.addressFeed(carol.address).text()
  expect(xml.match(/<entry>.*?<\/entry>/gs)).toEqual([
    expect.stringContaining(`<title>Received 6.50 RVP from ${alice.address}</title>`),
  ])
  expect(xml).toContain('&lt;/content&gt;&lt;b&gt;&amp;\\u0000\ufffd\\ud800</content>')
})
