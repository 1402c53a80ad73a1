// An authority sees all the clients of an explorer as one peer. One of them must not use up what the others need.
import { expect, test } from 'vitest'
import { produceAt } from '../../node/miner/authority-miner'
import { Network } from '../../node/network/network'
import { hashTransaction } from '../../node/protocol/hash'
import type { Transfer } from '../../node/protocol/types'
import { Client } from '../../client/api/client'
import { alice, authorities, bob, Branch, carol, GENESIS_TIME, person, poaGenesis } from '../support/chains'
import { feed } from '../support/nodes'
import { dial, RawPeer, startMember } from '../support/peers'
import { cleanUpLater, freePort, until } from '../support/scratch'
import { startServer } from '../support/servers'

const genesis = poaGenesis()
const times = <Item>(length: number, make: (n: number) => Item) => Array.from({ length }, (_, n) => make(n))
const recordOf = (branch: Branch, name: string | number, fields = {}) =>
  branch.transfer(person(name), person(name), 0, fields)

test.each([
  ['one key, behind a gap', (branch: Branch, n: number) => recordOf(branch, 'flooder', { nonce: n + 2 })],
  ['fresh keys', (branch: Branch, n: number) => recordOf(branch, n)],
])("after 1,000 records from %s, another client's record and payment are in the next block", async (_, make) => {
  const branch = new Branch(genesis)
  const authority = await startMember({ genesis })
  const explorer = await startServer({ genesis, http: { trustProxy: true } })
  const network = await Network.start(explorer.node, { port: await freePort() })
  cleanUpLater(() => network.close())
  await network.connect({ host: '127.0.0.1', port: authority.port })
  const clientAt = (address: string) => new Client(explorer.url, { headers: { 'x-forwarded-for': address } })

  await clientAt('192.0.2.1').submitBatch(times(1000, (n) => make(branch, n)))
  await until(() => authority.node.pool.size === 1000)
  const wanted = [branch.transfer(carol, carol, 0, { payload: 'a record' }), branch.transfer(alice, bob, 1)]
  for (const transfer of wanted) await clientAt('192.0.2.2').submit(transfer)
  // They travel in order, so the record has been judged by then.
  await until(() => authority.node.pool.get(hashTransaction(wanted[1]!)))

  const producers = new Map(authorities.map(({ address, key }) => [address, key]))
  await produceAt({ node: authority.node, producers, payload: '' }, GENESIS_TIME + 1000)
  await until(async () => (await explorer.client.status()).index.depth === 1)
  for (const transfer of wanted)
    expect(await explorer.client.transaction(hashTransaction(transfer))).toMatchObject({ status: 'confirmed' })
  await network.close()
  await Promise.all([explorer.close(), authority.stop()])
})

test('a record that found no room is fetched right after the next block, ahead of a newer flood', async () => {
  const branch = new Branch(genesis)
  const member = await startMember({ genesis, limits: { poolFreeTransfers: 4 } })
  const { node } = member
  const records = times(8, (n) => recordOf(branch, n))
  const [flood, honest, newer] = [records.slice(0, 4), recordOf(branch, 'honest'), records.slice(4)]
  const byHash = new Map([honest, ...newer].map((transfer) => [hashTransaction(transfer), transfer]))
  const peer = await RawPeer.full(member)
  peer.on('getdata', ({ hash }) => peer.send('tx', byHash.get(hash)))
  peer.on('tip', () =>
    peer.send(
      'inv',
      newer.map((transfer) => ({ type: 0, hash: hashTransaction(transfer) })),
    ),
  )
  for (const transfer of [...flood, honest]) peer.send('tx', transfer)
  await peer.flush()

  await feed(node, [branch.mine(flood)])
  await until(() => node.pool.size === 4)
  expect(node.pool.get(hashTransaction(honest))).toBeDefined()
})

test('a peer hears first of what the next block would take, and last of what waits behind a gap', async () => {
  const branch = new Branch(genesis)
  const member = await startMember({ genesis })
  const parked = recordOf(branch, 'parked', { nonce: 2 })
  const [flood, payment] = [times(3, () => recordOf(branch, 'flooder')), branch.transfer(alice, bob, 1)]
  for (const transfer of [parked, ...flood, payment]) await member.node.pool.submit(transfer)
  const peer = await RawPeer.full(member)
  await peer.next('inv')
  expect(peer.announced(0)).toEqual([payment, ...flood, parked].map(hashTransaction))
})

test.each(['posted', 'mined'])(
  'what a peer had no room for behind a gap reaches it once the missing nonce is %s',
  async (how) => {
    const branch = new Branch(genesis)
    const [holder, member] = [
      await startMember({ genesis }),
      await startMember({ genesis, limits: { poolTransfers: 6 } }),
    ]
    for (let n = 0; n < 6; n++) await member.node.pool.submit(recordOf(branch, n))
    const [first, ...later] = times(3, () => branch.transfer(alice, bob, 1))
    const marker = branch.transfer(bob, bob, 0)
    await dial(member, holder)
    for (const transfer of [...later, marker]) await holder.node.pool.submit(transfer)
    const holds = (transfer: Transfer) => member.node.pool.get(hashTransaction(transfer)) !== undefined
    await until(() => holds(marker))
    expect(later.some(holds)).toBe(false)

    if (how === 'posted') await holder.node.pool.submit(first)
    else await feed(holder.node, [branch.mine([first!])])
    // A reminder would take 30 seconds.
    await until(() => holds(later[0]!), 'the second transfer', 20_000)
  },
)
