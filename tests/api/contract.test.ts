import Ajv2020 from 'ajv/dist/2020'
import { describe, expect, test } from 'vitest'
import { urlId } from '../../node/protocol/ids'
import { alice, bob, carol, classicGenesis, finalityGenesis, poaGenesis, powGenesis } from '../support/chains'
import { ODD_PAYLOAD, requestsFor, startScene } from '../support/scenes'

/** Also refuses a field that the document does not name. */
function checkerFor(document) {
  const strict = (value) =>
    JSON.parse(JSON.stringify(value), (_key, part) =>
      part?.properties && part.type ? { ...part, additionalProperties: false } : part,
    )
  const ajv = new Ajv2020({ strict: false })
  return async (response: Response, path: string, method = 'get') => {
    const { responses } = document.paths[`/api/v1${path}`][method]
    const { schema } = (responses[response.status] ?? responses.default).content[
      response.headers.get('content-type')!.split(';')[0]!
    ]
    const validate = ajv.compile(strict({ ...schema, components: document.components }))
    const body = await response.json()
    expect(validate(body) ? [] : validate.errors, response.url).toEqual([])
    return body
  }
}

describe('the OpenAPI document', () => {
  test.each([
    ['finality', finalityGenesis()],
    ['proof-of-work', powGenesis()],
    ['classic', classicGenesis()],
  ])("describes every route's answers on a %s network", async (_name, genesis) => {
    const scene = await startScene(genesis, { faucet: async () => scene.transactions.pending! })
    const api = (path, init?) => fetch(`${scene.server.url}/api/v1${path}`, init)
    const document = await (await api('/openapi.json')).json()
    const check = checkerFor(document)
    const requests = requestsFor(scene)
    const streams = {
      '/events': '/events',
      '/addresses/{address}/transactions.csv': `/addresses/${urlId(bob.address)}/transactions.csv`,
      '/addresses/{address}/statement.csv': `/addresses/${urlId(bob.address)}/statement.csv`,
      '/transactions.csv': '/transactions.csv',
      '/blocks.csv': '/blocks.csv',
      '/addresses/{address}/feed.atom': `/addresses/${urlId(bob.address)}/feed.atom`,
      '/accounts/transactions.csv': `/accounts/transactions.csv?address=${urlId(bob.address)}`,
      '/addresses.csv': '/addresses.csv',
    }
    expect(document.openapi).toBe('3.1.0')
    expect(Object.keys(document.paths).sort()).toEqual(
      [...Object.keys({ ...requests, ...streams }), '/faucet', '/balances', '/transactions/batch']
        .map((path) => `/api/v1${path}`)
        .sort(),
    )

    for (const [path, urls] of Object.entries(requests)) {
      for (const url of urls) {
        const response = await api(url)
        expect(response.status, url).toBe(200)
        await check(response, path)
      }
    }
    for (const [path, url] of Object.entries(streams)) {
      const response = await api(url)
      expect(document.paths[`/api/v1${path}`].get.responses[200].content).toHaveProperty([
        response.headers.get('content-type')!.split(';')[0]!,
      ])
      await response.body!.cancel()
    }
    const post = async (path, body) =>
      check(await api(path, { method: 'POST', body: JSON.stringify(body) }), path, 'post')
    expect(await post('/transactions', scene.main.transfer(bob, carol, 1))).toHaveProperty('hash')
    expect(await post('/transactions', {})).toMatchObject({ code: 'malformed' })
    expect((await post('/transactions/batch', [scene.main.transfer(bob, carol, 1), {}])).items).toHaveLength(2)
    expect((await post('/balances', { addresses: [bob.address, 7] })).items).toHaveLength(2)
    expect(await post('/faucet', { address: carol.address })).toHaveProperty('hash')
    expect(await check(await api('/blocks/99'), '/blocks/{hashOrDepth}')).toMatchObject({
      status: 404,
      code: 'not-found',
    })
  })
})

describe('answers', () => {
  test('give each status, the orphan its winner, and a payload as it was signed', async () => {
    const { server, transactions, orphan } = await startScene(poaGenesis())
    const { client } = server
    for (const [status, hash] of Object.entries(transactions))
      expect(await client.transaction(hash)).toMatchObject({ status })
    expect(await client.transaction(transactions.confirmed!)).toMatchObject({
      payload: ODD_PAYLOAD,
      confirmations: 5,
      balances: [
        { address: alice.address, before: 1_000_000, after: 999_960 },
        { address: bob.address, before: 1_000_000, after: 1_000_040 },
      ],
    })
    expect(await client.block(orphan)).toMatchObject({
      canonical: false,
      confirmations: 0,
      replacedBy: (await client.block(2)).hash,
    })
    expect((await client.forks()).items).toMatchObject([{ forkDepth: 1, oldTip: { hash: orphan } }])
    expect(await client.address(bob.address)).toMatchObject({ nonce: 1, nextNonce: 3 })
    await expect(client.proof(transactions.orphaned!)).rejects.toMatchObject({ code: 'not-found' })
  })

  test('carry an ETag and CORS, and only a raw block by hash is cached for long', async () => {
    const { server, main } = await startScene(poaGenesis())
    const api = (path, init?) => fetch(`${server.url}/api/v1${path}`, init)
    const origin = 'http://localhost:5173'
    const { headers } = await api('/blocks/1', { headers: { origin } })
    expect([headers.get('access-control-allow-origin'), headers.get('cache-control')]).toEqual([origin, 'no-cache'])
    const again = async () => (await api('/blocks/1', { headers: { 'if-none-match': headers.get('etag') } })).status
    expect(await again()).toBe(304)
    await server.feed([main.mine()])
    expect(await again()).toBe(200)
    expect((await api('/blocks/1/raw')).headers.get('cache-control')).toBe('no-cache')
    expect((await api(`/blocks/${urlId(main.tipHash)}/raw`)).headers.get('cache-control')).toMatch(/immutable/)
    expect((await api('/transactions', { method: 'OPTIONS' })).headers.get('access-control-allow-methods')).toMatch(
      /POST/,
    )
  })

  test('name the cause of bad input', async () => {
    const { server } = await startScene(poaGenesis())
    const cases = [
      ['/blocks?limit=101', 400, /"limit".*1 to 100/],
      ['/blocks?cursor=tx_1', 400, /cursor/],
      ['/blocks?cursor=block_1&page=2', 400, /not both/],
      ['/blocks/minus-one', 400, /"minus-one" is neither/],
      ['/blocks/%ZZ', 400, /escape/],
      ['/addresses/bob', 400, /"bob" is not an address/],
      [`/addresses/${urlId(bob.address)}?depth=99`, 404, /tip is at 5/],
      [`/transactions/${'0'.repeat(64)}`, 404, /No transaction/],
      ['/search', 400, /"q" is needed/],
      ['/faucet', 405, /POST/],
      ['/nothing', 404, /no route/],
    ] as const
    for (const [path, status, detail] of cases) {
      const response = await fetch(`${server.url}/api/v1${path}`)
      expect([response.status, response.headers.get('content-type'), (await response.json()).detail], path).toEqual([
        status,
        'application/problem+json',
        expect.stringMatching(detail),
      ])
    }
  })
})
