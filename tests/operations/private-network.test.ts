import { expect, test } from 'vitest'
import { ROUTES } from '../../app/_server/api/route-table'
import { postgresqlAt } from '../../indexer/database/open'
import { Client } from '../../client/api/client'
import { pay } from '../../client/payments/payment-flow'
import { payOut } from '../../client/payments/payout'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { RawPeer } from '../support/peers'
import { describeWithPostgres, freshDatabase } from '../support/postgres'
import { fileOf, peerPort, spawnNcoin, startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

const branch = new Branch(poaGenesis())
const transfer = branch.transfer(alice, bob, 1)
/** Only Linux answers on all of 127.0.0.0/8. */
const REST_HOST = process.platform === 'linux' ? '127.0.0.2' : '127.0.0.1'
const WRITES = {
  '/api/v1/transactions': transfer,
  '/api/v1/transactions/batch': [transfer],
  '/api/v1/faucet': { address: bob.address },
  '/transactions': transfer,
}

async function expectReadOnly(url: string) {
  for (const [path, body] of Object.entries(WRITES)) {
    const response = await fetch(url + path, { method: 'POST', body: JSON.stringify(body) })
    expect([response.status, await response.json()], path).toMatchObject([403, { code: 'read-only' }])
  }
  const client = new Client(url)
  expect(await client.status()).toMatchObject({ readOnly: true, faucet: false, pending: 0 })
  expect((await client.balances([alice.address])).items).toMatchObject([{ nextNonce: 1 }])
}

test('the routes that are tried here are all the public ones that write', () => {
  const posts = ROUTES.filter(({ method, isPrivate }) => method === 'post' && !isPrivate).map(({ path }) => path)
  expect(posts.sort()).toEqual([...Object.keys(WRITES), '/api/v1/balances'].sort())
})

test('a node binds HTTP apart from its peers, and with --read-only takes transfers from peers alone', async () => {
  const genesis = fileOf(JSON.stringify(branch.genesis))
  const node = await startNcoin(['-d', scratchFolder(), '--genesis', genesis, '--rest-host', REST_HOST, '--read-only'])
  const { hostname, port } = new URL(node.url)
  expect(hostname).toBe(REST_HOST)
  if (REST_HOST !== '127.0.0.1') await expect(ask(`http://127.0.0.1:${port}`, '/health')).rejects.toThrow('REFUSED')
  await expectReadOnly(node.url)

  const order = { id: 'one', to: bob.address, amount: 1 }
  expect(await pay(node.client, order, alice.key)).toMatchObject({ status: 'failed', code: 'read-only' })
  await expect(payOut(node.client, [order], alice.key)).rejects.toThrow('is read-only')

  const peer = await RawPeer.plain(await peerPort(node), branch.rules.genesisHash)
  peer.send('tx', transfer)
  await until(async () => (await node.client.status()).pending === 1)
})

describeWithPostgres('a replica', () => {
  test.each([
    ['its own variable says so', false, { NCOIN_READ_ONLY: 'true' }],
    ['its node is', true, {}],
  ])('is read-only if %s', async (_why, readOnly, variables) => {
    const databaseUrl = await freshDatabase()
    const writer = await startServer({ genesis: branch.genesis, index: postgresqlAt(databaseUrl), readOnly })
    const env = { ...process.env, ...variables, NCOIN_REST_HOST: REST_HOST }
    const replica = spawnNcoin(['web', '--database-url', databaseUrl, '--node', writer.url, '-r', 0], { env })
    const url = await until(() => /http:\S+/.exec(replica.output.stdout)?.[0])
    expect(new URL(url).hostname).toBe(REST_HOST)
    await expectReadOnly(url)
    expect((await writer.client.status()).readOnly).toBe(readOnly)
    await replica.stop()
  })
})
