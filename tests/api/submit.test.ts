import { join } from 'node:path'
import Libsql from 'libsql'
import { expect, test } from 'vitest'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { alice, authorities, bob, Branch, carol, classicGenesis, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { feed } from '../support/nodes'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'

async function start(genesis = poaGenesis(), database?: 'sqlite') {
  const server = await startServer({ genesis, database })
  return { server, client: server.client, branch: new Branch(genesis) }
}

test('a repeated post is known, and a conflict names the other transfer, pending or confirmed', async () => {
  const { server, client, branch } = await start()
  const [first, rival] = [branch.transfer(alice, bob, 1), branch.transfer(alice, carol, 1, { nonce: 1 })]
  const hash = hashTransaction(first)
  const conflict = { status: 400, code: 'bad-nonce', conflictsWith: hash }
  expect(await client.submit(first)).toEqual({ hash, status: 'pending', known: false })
  expect(await client.submit(first)).toEqual({ hash, status: 'pending', known: true })
  await expect(client.submit(rival)).rejects.toMatchObject(conflict)

  // The index is not waited for here, so the post has to.
  await feed(server.node, [branch.mine([first])])
  expect(await client.submit(first)).toEqual({ hash, status: 'confirmed', known: true })
  await expect(client.submit(rival)).rejects.toMatchObject(conflict)
  expect((await ask(server.url, '/transactions', { body: JSON.stringify(first) })).text).toBe('ok')
  await expect(client.submit(branch.transfer(alice, bob, 1, { nonce: 0 }))).rejects.toMatchObject({
    code: 'bad-nonce',
    conflictsWith: undefined,
  })
})

test('an index on a replaced branch gives no verdict on a used nonce', async () => {
  const { server, client, branch } = await start(poaGenesis(), 'sqlite')
  const winner = branch.fork()
  const [lost, won] = [branch.transfer(alice, bob, 1), winner.transfer(alice, carol, 1)]
  await server.feed([branch.mine([lost])])
  const lock = new Libsql(join(server.data, 'index.sqlite'))
  lock.exec('BEGIN IMMEDIATE')
  await feed(server.node, [winner.mine([won], { skipSlots: 1 }), winner.mine()])
  expect((await client.transaction(hashTransaction(lost))).status).toBe('confirmed')
  const unavailable = (transfer) => expect(client.submit(transfer)).rejects.toMatchObject({ status: 503 })
  await Promise.all([lost, won].map(unavailable))

  lock.exec('ROLLBACK')
  lock.close()
  await until(async () => (await client.status()).index.hash === winner.tipHash)
  await expect(client.submit(lost)).rejects.toMatchObject({ conflictsWith: hashTransaction(won) })
  expect(await client.submit(won)).toMatchObject({ status: 'confirmed' })
})

test('under classic rules a mined transfer is taken as a new one', async () => {
  const { server, client, branch } = await start(classicGenesis())
  const transfer = branch.transfer(authorities[0]!, 'bob', 10)
  await server.feed([branch.mine([transfer])])
  expect(await client.submit(transfer)).toMatchObject({ status: 'pending', known: false })
})

test('a transfer names the nonce that it waits for, and the orphans that held it', async () => {
  const { server, client, branch } = await start()
  const winner = branch.fork()
  const [first, second, third] = [1, 2, 3].map((amount) => branch.transfer(alice, bob, amount))
  const orphan = branch.mine([first!])
  await client.submit(third!)
  await server.feed([orphan, winner.mine([], { skipSlots: 1 }), winner.mine()])
  const returned = { status: 'pending', waitingForNonce: null, replacedIn: [hashBlock(orphan)] }
  expect((await client.pending()).items).toMatchObject([returned, { waitingForNonce: 2, replacedIn: [] }])
  expect(await client.transaction(hashTransaction(first!))).toMatchObject(returned)

  await client.submit(second!)
  expect((await client.transaction(hashTransaction(third!))).waitingForNonce).toBeNull()
  await server.feed([winner.mine([first!])])
  expect((await client.addressTransactions(alice.address)).items[0]).toMatchObject({ ...returned, status: 'confirmed' })
})

test('a body that is not UTF-8 is malformed on every route that takes one', async () => {
  const { server, branch } = await start()
  const body = Buffer.from(JSON.stringify(branch.transfer(alice, bob, 1, { payload: 'café' })), 'latin1')
  for (const path of ['/api/v1/transactions', '/api/v1/faucet', '/transactions']) {
    const { status, text } = await ask(server.url, path, { body })
    expect([status, text]).toEqual([400, expect.stringMatching(/malformed.*not UTF-8/)])
  }
})
