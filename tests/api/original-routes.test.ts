import { expect, test } from 'vitest'
import { startServer } from '../support/servers'
import { describeWithShared, sharedLines } from '../support/shared'

describeWithShared("the original's routes", () => {
  test('answer as the original did while its chain grew', async () => {
    const blocks = sharedLines<any>('classic/wire.ndjson')
      .filter(({ message }) => message.type === 'block')
      .map(({ message }) => message.data)
    const server = await startServer()
    for (const [row, { method, path, body, ...expected }] of sharedLines<any>('classic/rest.ndjson').entries()) {
      await server.feed(blocks.slice(server.node.chain.tip.depth, Math.min(5, 2 + Math.floor(row / 2))))
      if (path === '/') continue
      const response = await fetch(server.url + path, {
        method,
        body: body && JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      })
      const actual = {
        status: response.status,
        contentType: response.headers.get('content-type'),
        response: await response.text(),
      }
      if (path === '/nothing') expect(actual.status).toBe(404)
      else expect(actual, path).toEqual(expected)
    }
    expect(server.node.chain.tip.depth).toBe(5)
    expect(await (await fetch(`${server.url}/A99x/geiJvPrh1vp/kTIH9qdtTgGAIJXmOhF57zVWQuO/nonce`)).json()).toEqual({
      nonce: 2,
    })
    const refused = await fetch(`${server.url}/transactions`, { method: 'POST', body: '{"data":{}}' })
    expect([refused.status, await refused.text()]).toEqual([400, expect.stringMatching(/^malformed: /)])
  })
})
