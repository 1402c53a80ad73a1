import { expect, test } from 'vitest'
import { Readers } from '../../app/_server/threads/readers'
import { Explorer } from '../../indexer/explorer/explorer'
import type { CallNode } from '../../indexer/explorer/gateway/gateway'
import { hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { SILENT } from '../../node/support/log'
import { alice, bob, Branch, person, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { cleanUpLater, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { withoutThreads } from '../support/without-threads'

const main = new Branch(poaGenesis())
const server = await startServer({ genesis: main.genesis })
const payBob = () => server.feed([main.mine([main.transfer(alice, bob, 1)])])
await payBob()

/** Calls to the real node, each of which waits for `first`. */
const callsAfter =
  (first: (name: string) => unknown): CallNode =>
  async (name, input) => (await first(name), server.gateway.call(name, input))

test('a node that does not answer holds up no transaction, and so no other read', async () => {
  const asked: string[] = []
  let answer!: () => void
  const answering = new Promise<void>((resolve) => (answer = resolve))
  const readers = await Readers.start({
    location: server.index,
    index: server.indexer,
    // As on a replica, every read of an address must ask the node.
    node: { ...server.gateway, poolSummary: undefined, call: callsAfter((name) => (asked.push(name), answering)) },
    log: SILENT,
    http: { host: '127.0.0.1', port: 0, pages: false },
    launch: withoutThreads,
  })
  cleanUpLater(() => (answer(), readers.close()))
  const [confirmed, unknown] = [main.blocks[0]!.transactions[1]!, main.fork(1).transfer(bob, bob, 1)].map((each) =>
    urlId(hashTransaction(each)),
  )
  const paths = {
    '/status': 200,
    '/addresses': 200,
    [`/addresses/${urlId(bob.address)}`]: 200,
    [`/pending?address=${urlId(bob.address)}`]: 200,
    '/blocks/1/raw': 200,
    [`/transactions/${confirmed}/proof`]: 200,
    [`/transactions/${unknown}`]: 404,
    [`/search?q=${unknown}`]: 200,
  }
  // SQLite has one reading connection, and PostgreSQL ten.
  const waiting = []
  for (const path of [...Object.keys(paths), ...Object.keys(paths)]) {
    waiting.push(ask(readers.url!, `/api/v1${path}`))
    await until(() => asked.length === waiting.length, `${path} to reach the node`, 10_000)
  }

  await payBob()
  expect((await ask(readers.url!, '/api/v1/blocks')).json.items[0].hash).toBe(main.tipHash)
  answer()
  const statuses = (await Promise.all(waiting)).map(({ status }) => status)
  expect(statuses).toEqual([...Object.values(paths), ...Object.values(paths)])
})

test.each([
  ['lets errors through', (error: Error) => Promise.reject(error)],
  ['swallows errors', () => null],
])('a page that %s shows one state, though a block comes whenever it asks the node', async (_, onError) => {
  const explorer = new Explorer(server.indexer, callsAfter(payBob))
  const depthBefore = main.blocks.length
  const [status, account, blocks] = await explorer.read((view) =>
    Promise.all([view.status(), view.address(bob.address).catch(onError), view.blocks().catch(onError)]),
  )
  const { depth, hash } = status.index
  expect(depth).toBeGreaterThan(depthBefore)
  expect([account?.balance, blocks?.items[0]!.hash]).toEqual([1_000_000 + depth, hash])
})

test('a reading that can never end in one state says so', async () => {
  const explorer = new Explorer(server.indexer, callsAfter(payBob))
  const chasingTheTip = explorer.read(async (view) => {
    await view.rawBlock((await view.blocks()).items[0]!.hash)
    return view.blocks()
  })
  await expect(chasingTheTip).rejects.toMatchObject({
    code: 'unavailable',
    message: expect.stringContaining('kept changing'),
  })
})

test('the node cannot be asked from inside a query, nor the index after the end', async () => {
  const nested = server.explorer.answer((context) => context.query(() => context.askNode('status', {})))
  await expect(nested).rejects.toThrow('one step at a time')
  const [kept] = await server.explorer.read(async (view) => [view])
  await expect(kept!.blocks()).rejects.toThrow('none after its end')
})

test('addresses that are read at once share calls to the node, and each gets its own nonce', async () => {
  const calls: string[] = []
  const explorer = new Explorer(
    server.indexer,
    callsAfter((name) => calls.push(name)),
  )
  const people = Array.from({ length: 60 }, (_, n) => (n % 7 === 0 ? alice : person(n)))
  const nonces = await Promise.all(
    people.map(({ address }) => explorer.callNode('nextNonces', { addresses: [address] })),
  )
  expect(nonces).toEqual(people.map((each) => [each === alice ? main.blocks.length + 1 : 1]))
  expect(calls).toHaveLength(3)
})
