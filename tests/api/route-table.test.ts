import { expect, test } from 'vitest'
import { ROUTES } from '../../app/_server/api/route-table'
import { replicaPath, type CallName } from '../../indexer/explorer/gateway/calls'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { startServer } from '../support/servers'

test("a request reaches its route with slashes in its id, and has the route's name in the metrics", async () => {
  const { url } = await startServer()
  const slashes = (length: number) => Buffer.concat([Buffer.of(2), Buffer.alloc(length - 1, 0xff)]).toString('base64')
  const routes = ROUTES.filter(({ path }) => !path.endsWith('/events'))
  for (const { method, path, idKind } of routes)
    await ask(url, path.replace(/:\w+/, slashes(idKind === 'account' ? 33 : 32)), { method: method?.toUpperCase() })
  for (const path of ['/api/v1/nothing', '/nothing', '/%zz']) await ask(url, path)
  const { text } = await ask(url, '/metrics')
  const labels = Array.from(text.matchAll(/duration_seconds_count\{route="(.*?)"/g), ([, label]) => label)
  expect(new Set(labels)).toEqual(new Set([...routes.map(({ path }) => path), 'other']))
})

test('a node answers the calls of its replicas', async () => {
  const main = new Branch(poaGenesis())
  const server = await startServer({ genesis: main.genesis })
  await server.feed([main.mine()])
  const transfer = main.transfer(alice, bob, 1)
  await server.client.submit(transfer)
  const [hash, { address }] = [hashTransaction(transfer), alice]
  const calls: [CallName, object, unknown][] = [
    ['status', {}, { tip: { depth: 1, hash: main.tipHash }, peers: 0, pending: 1, problems: [], faucet: false }],
    ['peers', { limit: 5 }, { items: [], total: 0 }],
    ['pending', { address }, { items: [{ hash }], total: 1 }],
    ['pending', { cursor: 'x' }, { status: 400, code: 'malformed' }],
    ['unconfirmed', { hash }, { hash, status: 'pending' }],
    ['nextNonces', { addresses: [address, bob.address] }, [2, 1]],
    ['storedNonce', { address }, 0],
    ['rawBlock', { hash: main.tipHash }, { json: expect.stringContaining(main.tip.header.merkleRoot!), hidden: {} }],
    ['pendingPayments', { to: transfer.data.to, payload: transfer.data.payload }, [{ hash }]],
    ['missedSlots', { hash: main.tipHash }, null],
    ['rawTransaction', { hash }, expect.stringContaining(transfer.signature)],
    // A write takes the public way, where its sender cannot choose the name that the pool's limits go by.
    ['submit', { json: JSON.stringify(transfer), client: 'another' }, { status: 404 }],
  ]
  for (const [name, input, answer] of calls) {
    const { json } = await ask(server.url, replicaPath(name), { body: JSON.stringify(input) })
    expect({ json }, name).toMatchObject({ json: answer })
  }
})
