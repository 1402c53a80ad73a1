import { expect, test } from 'vitest'
import { ROUTES } from '../../app/_server/api/route-table'
import { route } from '../../app/_server/paths'
import { routeName } from '../../app/_server/route-names'
import { replicaPath, type CallName } from '../../indexer/explorer/gateway/calls'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { startServer } from '../support/servers'

test("each route's path is the API's, has its id respelled, and is named after the route", () => {
  const slashes = (length: number) => Buffer.concat([Buffer.of(2), Buffer.alloc(length - 1, 0xff)])
  for (const { path, idKind } of ROUTES) {
    const id = slashes(idKind === 'account' ? 33 : 32)
    const [sent, routed] = (['base64', 'base64url'] as const).map((spelling) =>
      path.replace(/:\w+/, id.toString(spelling)),
    )
    expect(route(sent!)).toEqual({ handler: 'api', path: routed })
    expect(routeName(routed!)).toBe(path)
  }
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
    ['rawBlock', { hash: main.tipHash }, expect.stringContaining(main.tip.header.merkleRoot!)],
    ['rawTransaction', { hash }, expect.stringContaining(transfer.signature)],
    // A write takes the public way, where its sender cannot choose the name that the pool's limits go by.
    ['submit', { json: JSON.stringify(transfer), client: 'another' }, { status: 404 }],
  ]
  for (const [name, input, answer] of calls) {
    const { json } = await ask(server.url, replicaPath(name), { body: JSON.stringify(input) })
    expect({ json }, name).toMatchObject({ json: answer })
  }
})
