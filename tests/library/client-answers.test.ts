// Redirects, and answers that belong to another request.
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { build } from 'esbuild'
import { beforeAll, describe, expect, test } from 'vitest'
import { Client, findFirstRecord, pay } from '../../library/browser'
import { hashTransaction } from '../../node/protocol/hash'
import { packagePath } from '../../node/support/package-root'
import { describeInBrowser, openTab } from '../browser/chromium'
import { alice, bob, Branch, carol, poaGenesis } from '../support/chains'
import { cleanUpLater } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'

async function serve(listener: RequestListener) {
  const server = createServer(listener)
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  cleanUpLater(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}

const branch = new Branch(poaGenesis())
const [first, second] = [branch.transfer(alice, bob, 1), branch.transfer(alice, carol, 2)]
const [hash, otherHash] = [hashTransaction(first), hashTransaction(second)]
const unfunded = branch.transfer(carol, bob, 1000)
let server: TestServer
/** Redirects `/STATUS/…` to the explorer. With `-query` or `-path` after the status, that part is lost. */
let mover: string

beforeAll(async () => {
  server = await startServer({ genesis: branch.genesis })
  await server.feed([branch.mine([first]), branch.mine([second])])
  mover = await serve(({ url }, response) => {
    const [, status, lost, target] = /^\/(\d+)(?:-(\w+))?(\/.*)/.exec(url!) ?? []
    if (!status) return response.writeHead(200, { 'content-type': 'text/html' }).end('<title>bare</title>')
    const kept = lost === 'path' ? '/api/v1/status' : lost === 'query' ? target!.split('?')[0] : target
    response.writeHead(Number(status), { location: server.url + kept }).end()
  })
})

/** Each call's result, or its error. It is source text, so that a browser runs the same. */
const TRY_ALL = `async (client, { first, unfunded, address }) => {
  const calls = {
    blocks: async () => (await client.blocks({ limit: 1 })).items.length,
    address: async () => (await client.address(address, 0)).balance,
    csv: async () => (await client.addressCsv(address, { fromDepth: 3 }).text()).trim().split('\\n').length,
    events: async () => { for await (const { event } of client.events({ after: 1 })) if (event !== 'tip') return event },
    submit: async () => (await client.submit(first)).status,
    refused: () => client.submit(unfunded),
    batch: async () => (await client.submitBatch([first])).items[0].status,
    balances: async () => (await client.balances([address])).items[0].balance,
    faucet: () => client.faucet(address),
  }
  const results = {}
  for (const name in calls) results[name] = await calls[name]().catch((error) => error.message)
  return results
}`
const INPUT = { first, unfunded, address: carol.address }

function testRedirects(tryAll: (url: string) => Promise<object>) {
  const reads = { blocks: 1, address: 0, csv: 1, events: 'block' }
  const redirectedTo = (path: string) =>
    expect.stringMatching(`^redirected: .* redirected to ${server.url}/api/v1${path}`)

  test.each([307, 308])('%i is followed by every kind of request', async (status) => {
    expect(await tryAll(`${mover}/${status}`)).toMatchObject({
      ...reads,
      ...{ submit: 'confirmed', batch: 'confirmed', balances: 2 },
      refused: expect.stringMatching(/^insufficient-funds/),
    })
  })

  test.each([301, 302, 303])('%i is followed by a read, and fails a post with the new URL', async (status) => {
    expect(await tryAll(`${mover}/${status}`)).toEqual({
      ...reads,
      submit: redirectedTo('/transactions'),
      refused: redirectedTo('/transactions'),
      batch: redirectedTo('/transactions/batch'),
      balances: redirectedTo('/balances'),
      faucet: redirectedTo('/faucet'),
    })
  })

  test('a redirect that loses the query or the path fails', async () => {
    const [withoutQuery, withoutPath] = [await tryAll(`${mover}/308-query`), await tryAll(`${mover}/302-path`)]
    for (const name in reads) expect(withoutQuery[name], name).toEqual(redirectedTo('/'))
    for (const name in withoutPath) expect(withoutPath[name], name).toEqual(redirectedTo('/status'))
  })
}

describe('in Node', () => {
  testRedirects((url) => eval(TRY_ALL)(new Client(url), INPUT))

  test('a payment behind a 301 fails at once, with the new URL', async () => {
    const payment = await pay(new Client(`${mover}/301`), { to: bob.address, amount: 1 }, alice.key)
    expect(payment).toMatchObject({ status: 'failed', code: 'redirected', posts: 1 })
    expect([payment.detail!.includes(server.url), server.node.pool.size]).toEqual([true, 0])
  })

  test('an explorer that is too old is refused before a payment, a lookup or a filtered stream', async () => {
    const status = await server.client.status()
    const clientOf = async (version: string) =>
      new Client(await serve((_request, response) => response.end(JSON.stringify({ ...status, version }))))
    const old = await clientOf('0.2.0')
    for (const call of [
      () => pay(old, { to: bob.address, amount: 1 }, alice.key),
      () => findFirstRecord(old, 'x'),
      () => old.events({ transactions: 'all' }).next(),
      () => old.events({ addresses: [alice.address, bob.address] }).next(),
    ])
      await expect(call()).rejects.toThrow(/^too-old: .* runs ncoin 0.2.0.*Upgrade the explorer/)
    for (const version of ['0.3.1', '0.10.0']) await (await clientOf(version)).status()
  })

  test('a password stays with its origin, and a redirect that leads nowhere is named', async () => {
    const echo = await serve(({ headers }, response) => response.end(JSON.stringify(headers)))
    const dead = await serve(({ socket }) => socket.destroy())
    const guarded = await serve((_request, response) => response.writeHead(401).end())
    const url = await serve(({ url, headers }, response) => {
      const [, name, rest] = /^\/(\w+)(.*)/.exec(url!)!
      if (name === 'here') return response.end(JSON.stringify(headers))
      const base = { same: '/here', echo, dead, guarded, loop: '/loop' }[name!]
      response.writeHead(308, { location: base + rest! }).end()
    })
    const status = (name: string) => new Client(`${url.replace('//', '//me:secret@')}/${name}`).status()
    expect(await status('same')).toHaveProperty('authorization')
    expect(await status('echo')).not.toHaveProperty('authorization')
    await expect(status('dead')).rejects.toThrow(`redirected to ${dead}/api/v1/status`)
    await expect(status('guarded')).rejects.toThrow(new RegExp(`redirected to ${guarded}/api/v1/status.* 401`))
    await expect(status('loop')).rejects.toThrow('too many redirects')
  })
})

describeInBrowser('in a browser', () => {
  let script: string
  beforeAll(async () => {
    const contents = `import { Client } from './library/browser'; window.Client = Client`
    const built = await build({ stdin: { contents, resolveDir: packagePath() }, bundle: true, write: false })
    script = built.outputFiles[0]!.text
  })
  testRedirects(async (url) => {
    const page = await openTab(mover, { tolerate: new RegExp(`Failed to load resource|^Asked for ${server.url}/`) })
    await page.goto('/')
    await page.addScriptTag({ content: script })
    return page.evaluate(`(${TRY_ALL})(new Client('${url}'), ${JSON.stringify(INPUT)})`)
  })
})

type Call = [method: string, asked: unknown[], answered: unknown[]]
const ABOUT_A_HASH = ['transaction', 'occurrences', 'receipt']

test.each<Call>([
  ...ABOUT_A_HASH.map((method): Call => [method, [hash], [otherHash]]),
  ...['block', 'rawBlock', 'blockTransactions'].map((method): Call => [method, [1], [2]]),
  ...['address', 'statement', 'addressTransactions'].map((method): Call => [method, [bob.address], [carol.address]]),
  ['block', ['0'.repeat(63) + '2'], [2]],
  ['holders', [{ depth: 1 }], [{ depth: 2 }]],
  ['submit', [first], [second]],
  ['submitBatch', [[first, second]], [[second, first]]],
  ['submitBatch', [[first, second]], [[first]]],
  ['balances', [[bob.address, carol.address]], [[carol.address, bob.address]]],
  ['balances', [[bob.address]], [[bob.address, 'bad']]],
  ['balances', [[bob.address], { depth: 1 }], [[bob.address]]],
])('%s refuses the answer to another request (%#)', async (method, asked, answered) => {
  const answer = await server.client[method](...answered)
  const client = new Client(await serve((_request, response) => response.end(JSON.stringify(answer))))
  expect(await client[method](...answered)).toEqual(answer)
  await expect(client[method](...asked)).rejects.toThrow('not the answer to')
})

test.each(['{}', '{"items":[null]}', '"ok"'])('%s is no list, and no answer to a post', async (text) => {
  const client = new Client(await serve((_request, response) => response.end(text)))
  const calls = [
    client.blocks(),
    client.pending(),
    client.balanceHistory('a'),
    client.faucet('a'),
    client.submit(first),
  ]
  for (const outcome of await Promise.allSettled(calls))
    expect(outcome).toMatchObject({ reason: { code: 'unexpected' } })
})
