// Walks every route and every page, so that a new one is in this test without anybody adding it.
import { readdirSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { ROUTES } from '../../app/_server/api/route-table'
import { ClientJob } from '../../app/_server/clients/allowances'
import { definitionOf, NODE_CALLS, type CallName } from '../../indexer/explorer/gateway/calls'
import { IndexConnection } from '../../indexer/index-connection'
import { urlId } from '../../node/protocol/ids'
import { packagePath } from '../../node/support/package-root'
import { bob, carol, finalityGenesis } from '../support/chains'
import { startScene } from '../support/scenes'
import { until } from '../support/scratch'
import { head, rawClient } from './sockets'

const DELAY_MS = 5
/** One post of a transfer mostly waits for the disk, and counts as a request alone. */
const FREE_CALLS = ['submit']

const { server, main, rich, transactions } = await startScene(finalityGenesis(), {
  http: { pages: true, trustProxy: true },
  faucet: async () => transactions.pending!,
})

/** Each use of the index or the node since the last request began, and each span of time that was charged. */
const uses: { what: string; start: number; end: number }[] = []
const charges: { client: string; start: number; end: number }[] = []

async function noted<Result>(what: string, use: () => Promise<Result>) {
  const span = { what, start: performance.now(), end: Infinity }
  uses.push(span)
  // Long enough that it cannot hide in the step before it.
  await setTimeout(DELAY_MS)
  return use().finally(() => (span.end = performance.now()))
}

const { read } = IndexConnection.prototype
const { chargeSince } = ClientJob.prototype
vi.spyOn(IndexConnection.prototype, 'read').mockImplementation(function (this: IndexConnection, ...args) {
  return noted('the index', () => read.apply(this, args))
})
for (const name of Object.keys(NODE_CALLS) as CallName[]) {
  const definition = definitionOf(name)
  const { answer } = definition
  if (!FREE_CALLS.includes(name)) definition.answer = (...args) => noted(name, async () => answer(...args))
}
vi.spyOn(ClientJob.prototype, 'chargeSince').mockImplementation(function (this: ClientJob, start) {
  if (!this.isExempt) charges.push({ client: this.client, start, end: performance.now() })
  chargeSince.call(this, start)
})

const [account, hash] = [urlId(rich.address), urlId(transactions.confirmed!)]
const IDS = { account, hash, block: '1' }
const transfer = main.transfer(bob, carol, 1)
const BODIES: Record<string, unknown> = {
  '/transactions': transfer,
  '/api/v1/transactions': transfer,
  '/api/v1/transactions/batch': [transfer],
  '/api/v1/balances': { addresses: [rich.address] },
  '/api/v1/faucet': { address: rich.address },
}
const NODE_INPUT = {
  hash: main.tipHash,
  since: main.tipHash,
  address: bob.address,
  addresses: [],
  text: 'x',
  to: bob.address,
  payload: 'x',
  first: 0,
  end: 1,
}
const QUERIES: Record<string, string> = {
  '/api/v1/search': '?q=whole',
  '/search': '?q=nothing',
  '/api/v1/events': '?after=0',
  ...Object.fromEntries(
    ['/api/v1/accounts', '/api/v1/accounts/transactions', '/api/v1/accounts/transactions.csv', '/accounts'].map(
      (path) => [path, `?address=${account}`],
    ),
  ),
  ...Object.fromEntries(['/api/v1/payments', '/pay'].map((path) => [path, `?to=${account}&amount=1&payload=x`])),
}

const routes = ROUTES.map(({ method, path, idKind }) => ({
  path: path.replace(/:\w+/, path === '/blocks/:hash' ? urlId(main.tipHash) : IDS[idKind!]),
  body: method === 'post' ? JSON.stringify(BODIES[path] ?? NODE_INPUT) : undefined,
}))
const pages = readdirSync(packagePath('app'), { recursive: true, encoding: 'utf8' })
  .filter((file) => /(^|\/)(page\.tsx|route\.ts)$/.test(file) && !file.startsWith('api/'))
  .map((file) => `/${file}`.replace(/(?<=.)\/[^/]+$|[^/]+$/, ''))
  .map((path) => path.replace('[id]', path.startsWith('/block') ? '1' : path.startsWith('/tx') ? hash : account))
  .map((path) => ({ path, body: undefined }))

test('every route and every page is charged to its client, with all that it asks of the index and the node', async () => {
  const used = new Set<string>()
  for (const [at, { path, body }] of [...routes, ...pages].entries()) {
    const client = `203.0.113.${at}`
    const headers = [`x-forwarded-for: ${client}`, `content-length: ${body?.length ?? 0}`, 'connection: close']
    const line = `${body ? 'POST' : 'GET'} ${path}${QUERIES[path] ?? ''}`
    uses.length = 0
    const answer = await rawClient(server.url, head(line, ...headers) + (body ?? ''))
    await (path.endsWith('/events') ? until(() => answer.text.includes(main.tipHash)) : answer.closed)
    // A refusal would skip the work that is to be charged. A new route may need a body or a query above.
    expect(answer.text.slice(0, 12), line).toMatch(/20[02]$/)

    const paid = () => charges.filter((charge) => charge.client === client)
    const unpaid = () => uses.filter((use) => !paid().some(({ start, end }) => start <= use.start && use.end <= end))
    await expect
      .poll(() => [line, paid().length > 0, unpaid()], { timeout: 5000, interval: 5 })
      .toEqual([line, true, []])
    for (const { what } of uses) used.add(what)
  }
  expect([...used]).toEqual(expect.arrayContaining(['the index', 'rawBlock', 'submitBatch']))
  expect(pages.map(({ path }) => path)).toEqual(expect.arrayContaining(['/', `/address/${account}/flow`]))
})

test('a page is charged for its rendering too, which follows its last read', async () => {
  const client = '198.51.100.1'
  const rest = vi.spyOn(ClientJob.prototype, 'chargeSince').mockClear()
  await (
    await rawClient(server.url, head('GET /txs?new', `x-forwarded-for: ${client}`, 'connection: close'))
  ).closed
  expect(rest.mock.contexts.filter((_job, at) => rest.mock.calls[at]!.length === 0)).toMatchObject([
    { client, isExempt: false },
  ])
})
