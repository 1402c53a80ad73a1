import { setTimeout } from 'node:timers/promises'
import { createParser } from 'eventsource-parser'
import { expect, test } from 'vitest'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { hexId, urlId } from '../../node/protocol/ids'
import { seededRandom } from '../bench/chains'
import { alice, bob, Branch, carol, person, poaGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { freePort, scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

/** Reads events until the stream ends, or `onEvent` returns false. */
async function listen(url, onEvent, init = {}) {
  const response = await fetch(url, init)
  let reading = true
  const parser = createParser({
    onEvent: ({ event, data, id }) => void (reading &&= onEvent({ event, id, data: JSON.parse(data) }) !== false),
  })
  for await (const text of response.body!.pipeThrough(new TextDecoderStream())) {
    parser.feed(text)
    if (!reading) return
  }
}

test('a client that keeps dropping its stream, through forks and restarts, ends with exactly the canonical chain', async () => {
  const [genesis, random] = [poaGenesis(), seededRandom(4)]
  const options = { genesis, data: scratchFolder(), http: { port: await freePort() } }
  let server = await startServer(options)
  const [chain, faults, seen] = [[hashBlock(genesis)], [] as string[], { reorgs: 0, connections: 0, lastId: '' }]
  const stop = new AbortController()

  const following = (async () => {
    const drops = seededRandom(5)
    while (!stop.signal.aborted) {
      seen.connections++
      const onEvent = ({ event, id, data }) => {
        if (event === 'block' && data.previousBlockHash !== chain.at(-1))
          faults.push(`block ${data.depth} does not follow`)
        if (event === 'block') chain.push(data.hash)
        if (event === 'reorg' && String(chain.splice(data.forkDepth + 1)) !== String(data.removed))
          faults.push('wrong removed list')
        if (event === 'reorg') seen.reorgs++
        seen.lastId = id ?? seen.lastId
        return drops(6) > 0
      }
      await listen(`${server.url}/api/v1/events`, onEvent, {
        headers: { 'last-event-id': seen.lastId },
        signal: stop.signal,
      }).catch(() => {})
      await setTimeout(drops(30))
    }
  })()
  await until(() => seen.lastId)

  const branches = [new Branch(genesis)]
  for (let step = 0; step < 60; step++) {
    const best = branches.at(-1)!
    // Goes on with the best branch, forks it, or brings an old one back.
    const next = [best, best.fork(Math.max(0, best.blocks.length - 1 - random(5))), branches[random(branches.length)]!][
      random(3)
    ]!
    await server.feed(next.mineEmpty(best.blocks.length - next.blocks.length + 1, { payload: `step ${step}` }))
    branches.push(next)
    if (step % 5 === 0) await until(() => chain.at(-1) === next.tipHash)
    if (step % 25 === 22) server = await server.close().then(() => startServer(options))
  }
  await until(() => chain.at(-1) === branches.at(-1)!.tipHash)
  stop.abort()
  await following
  expect(faults).toEqual([])
  expect(chain.slice(1)).toEqual(branches.at(-1)!.blocks.map(hashBlock))
  expect(seen.reorgs).toBeGreaterThan(3)
  expect(seen.connections).toBeGreaterThan(10)
})

test('a filtered stream tells only of its address, and an id from another chain is refused', async () => {
  const genesis = poaGenesis()
  const [server, branch, events] = [await startServer({ genesis }), new Branch(genesis), [] as any[]]
  const listening = listen(
    `${server.url}/api/v1/events?address=${urlId(carol.address)}`,
    (event) => events.push(event) < 4,
  )
  await until(() => events.length)
  const [other, own] = [branch.transfer(alice, bob, 1), branch.transfer(alice, carol, 2)]
  for (const transfer of [other, own]) await server.client.submit(transfer)
  await server.feed([branch.mine([other]), branch.mine([own])])
  await listening
  expect(events).toMatchObject([
    { event: 'tip', data: { depth: 0 } },
    { event: 'pending', data: { hash: hashTransaction(own) } },
    { event: 'tip', data: { depth: 1 } },
    { event: 'block', data: { depth: 2, transactions: [{ hash: hashTransaction(own) }] } },
  ])
  const statusFor = async (id) =>
    (await fetch(`${server.url}/api/v1/events`, { headers: { 'last-event-id': id } })).status
  expect([await statusFor(`1.${'A'.repeat(43)}`), await statusFor('yesterday')]).toEqual([410, 400])
})

test('a stream watches every address that is given, or carries every transaction, with or without the pool', async () => {
  const genesis = poaGenesis()
  const [server, branch, dave] = [await startServer({ genesis }), new Branch(genesis), person('dave')]
  const queries = [
    `address=${urlId(carol.address)}&address=${hexId(dave.address)}`,
    `address=${urlId(dave.address)}&pending=false`,
    'transactions=all&pending=false',
    `transactions=all&address=${urlId(dave.address)}`,
  ]
  const heard = queries.map(() => [] as string[])
  const listening = queries.map((query, at) =>
    listen(`${server.url}/api/v1/events?${query}`, ({ event, data }) => {
      heard[at]!.push(`${event} ${data.transactions?.map(({ amount }) => amount) ?? data.amount ?? data.depth}`)
      return data.depth !== 3
    }),
  )
  await until(() => heard.every((events) => events.length))
  const transfers = [carol, dave, bob].map((to, at) => branch.transfer(alice, to, 11 + at))
  await server.client.submitBatch(transfers)
  await server.feed([branch.mine(transfers.slice(0, 1)), branch.mine(transfers.slice(1)), branch.mine()])
  await Promise.all(listening)
  expect(heard).toEqual([
    ['tip 0', 'pending 11', 'pending 12', 'block 11', 'block 12', 'tip 3'],
    ['tip 0', 'tip 1', 'block 12', 'tip 3'],
    ['tip 0', 'block 100,11', 'block 100,12,13', 'block 100'],
    ['tip 0', 'pending 12', 'block 100,11', 'block 100,12,13', 'block 100'],
  ])

  const many = (count) => Array.from({ length: count }, (_, n) => `address=${hexId(person(n).address)}`).join('&')
  expect((await fetch(`${server.url}/api/v1/events?${many(100)}`, { method: 'HEAD' })).status).toBe(200)
  for (const [query, detail] of [
    [many(101), /100 times.*transactions=all/],
    [`${many(1)}&address=bob`, /"bob" is not an address/],
    ['transactions=some', /"transactions" must be "all"/],
    ['pending=no', /"pending" must be/],
  ] as const) {
    const problem = await (await fetch(`${server.url}/api/v1/events?${query}`)).json()
    expect(problem).toMatchObject({ status: 400, detail: expect.stringMatching(detail) })
  }
})

test('a summary stands for the same transfers as the single events, and comes before their block', async () => {
  const genesis = poaGenesis()
  const [server, branch] = [await startServer({ genesis }), new Branch(genesis)]
  const follow = (query) => followEvents([server.url], { query })
  const each = await follow('')
  const summary = await follow('?pending=summary')
  const ofCarol = await follow(`?pending=summary&address=${urlId(carol.address)}`)
  const transfers = [carol, bob, bob].map((to) => branch.transfer(alice, to, 1))
  await server.client.submitBatch(transfers)
  await server.feed([branch.mine(transfers)])
  await until(() => [each, summary, ofCarol].every(({ heard }) => heard.at(-1)!.event === 'block'))

  const starts = (ids: string[]) => new Set(ids.map((id) => id.slice(0, 8)))
  const hashes = transfers.map(hashTransaction)
  expect(each.of('pending').map(({ hash }) => hash)).toEqual(hashes)
  expect([summary.of('pending'), each.of('pool')]).toEqual([[], []])
  expect(summary.of('pool').reduce((sum, { pending }) => sum + pending, 0)).toBe(3)
  expect(new Set(summary.of('pool').flatMap(({ about }) => about))).toEqual(
    starts([...hashes, alice.address, bob.address, carol.address]),
  )
  expect(ofCarol.of('pool')).toEqual([
    { pending: 1, dropped: 0, about: [...starts([hashes[0]!, alice.address, carol.address])] },
  ])
})
