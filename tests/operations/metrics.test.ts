import { expect, test } from 'vitest'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { startServer } from '../support/servers'

async function scrape(url: string) {
  const response = await fetch(`${url}/metrics`)
  expect(response.headers.get('content-type')).toMatch(/^text\/plain; version=0\.0\.4/)
  const samples = [...(await response.text()).matchAll(/^(\w.*) (\S+)$/gm)]
  return Object.fromEntries(samples.map(([, name, value]) => [name!, Number(value)]))
}

test('/metrics shows the chain, the pool, the forks and the process', async () => {
  const main = new Branch(poaGenesis())
  const server = await startServer({ genesis: main.genesis })
  await server.feed(main.mineEmpty(2))
  await server.feed(main.fork(1).mineEmpty(2, { payload: 'rival' }))
  await server.client.submit(main.transfer(alice, bob, 1))
  await followEvents([server.url])

  const metrics = await scrape(server.url)
  expect(metrics).toMatchObject({
    ncoin_ready: 1,
    ncoin_node_depth: 3,
    ncoin_index_depth: 3,
    ncoin_index_lag_blocks: 0,
    ncoin_peers: 0,
    ncoin_pool_transfers: 1,
    ncoin_forks_total: 1,
    ncoin_transactions: 5,
    ncoin_event_streams: 1,
  })
  expect(metrics.process_resident_memory_bytes).toBeGreaterThan(0)
})

test('requests are timed by route, and no URL adds a name', async () => {
  const server = await startServer({ genesis: poaGenesis() })
  const paths = [
    '/api/v1/blocks/0',
    '/api/v1/blocks/0',
    '/api/v1/blocks/0?x=1',
    '/api/v1/blocks/7',
    '/api/v1/nope',
    '/a"b',
    '/%ZZ',
  ]
  paths.push(`/api/v1/addresses/${alice.address}/transactions.csv`, `/${encodeURIComponent(bob.address)}/nonce`)
  for (const path of paths) await (await fetch(server.url + path)).text()

  const counts = Object.entries(await scrape(server.url)).filter(([name]) =>
    name.includes('request_duration_seconds_count'),
  )
  expect(
    Object.fromEntries(counts.map(([name, count]) => [name.replace(/.*route="(.*)",status="(.*)".*/, '$1 $2'), count])),
  ).toEqual({
    '/api/v1/blocks/:id 200': 3,
    '/api/v1/blocks/:id 404': 1,
    '/api/v1/addresses/:id/transactions.csv 200': 1,
    '/:address/nonce 200': 1,
    'other 404': 2,
    'other 400': 1,
  })
})
