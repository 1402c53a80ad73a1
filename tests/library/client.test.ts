import { readdirSync } from 'node:fs'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { dirname } from 'node:path'
import { describe, expect, test } from 'vitest'
import { nodeUrl } from '../../cli/flags/values'
import { Client } from '../../client/api/client'
import { cleanUpLater } from '../support/scratch'

async function serve(listener: RequestListener) {
  const server = createServer(listener)
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  cleanUpLater(() => void server.close().closeAllConnections())
  return `127.0.0.1:${(server.address() as AddressInfo).port}`
}

test('a read is repeated when a kept connection turns out closed, and a post is not', async () => {
  const [used, seen] = [new WeakSet(), [] as string[]]
  const host = await serve(({ socket, method }, response) => {
    const isClosed = used.has(socket) || method === 'POST'
    seen.push(`${method} ${isClosed ? 'closed' : 'answered'}`)
    used.add(socket)
    if (isClosed) socket.destroy()
    else response.end('{"ready":true}')
  })
  const client = new Client(host)
  while (!seen.includes('GET closed')) expect(await client.status()).toEqual({ ready: true })
  await expect(client.faucet('anyone')).rejects.toMatchObject({ status: 0, code: 'unreachable' })
  expect(seen.filter((each) => each.startsWith('POST'))).toHaveLength(1)
})

test('an answer that is cut off is no answer', async () => {
  const host = await serve((_request, response) => response.writeHead(400).write('{"code":', () => response.destroy()))
  await expect(new Client(host).faucet('anyone')).rejects.toMatchObject({ status: 0, code: 'unreachable' })
})

test('a download that is cut off, falls silent or is some other page throws', async () => {
  const csv = { 'content-type': 'text/csv' }
  const cases: [RequestListener, string][] = [
    [(_request, response) => response.writeHead(200, csv).write('hash\r\n', () => response.destroy()), 'unreachable'],
    [(_request, response) => response.writeHead(200, csv).write('hash\r\n'), 'nothing came for 300 ms'],
    [(_request, response) => response.end('<h1>Log in</h1>'), 'unexpected'],
  ]
  for (const [listener, cause] of cases) {
    const client = new Client(await serve(listener), { timeoutMs: cause.startsWith('nothing') ? 300 : undefined })
    await expect(client.addressCsv('anyone').text()).rejects.toThrow(cause)
  }
})

describe("an explorer's URL", () => {
  const pages = readdirSync('app', { recursive: true, encoding: 'utf8' })
    .filter((file) => /(^|\/)page\.tsx$/.test(file))
    .map((file) => `/${dirname(file).replace('[id]', 'a/b+c=')}`)

  test('may be that of any page or route, also under a path', () => {
    expect(pages).toContain('/wallet')
    for (const path of [
      ...pages,
      '',
      '/wallet/',
      '/api/v1',
      '/api/v1/blocks?limit=2',
      '/search?q=rent#top',
      '/ready',
    ]) {
      for (const base of ['http://127.0.0.1:3000', 'https://127.0.0.1/ncoin'])
        expect([new Client(base + path).root, nodeUrl(base + path)], path).toEqual([`${base}/api/v1`, base])
    }
    expect(new Client('127.0.0.1/network/api/v1').root).toBe('http://127.0.0.1/network/api/v1')
  })

  test.each([
    ['127.0.0.1/?token=secret', /query has "token"/],
    ['127.0.0.1/wallet?token=secret', /query has "token"/],
    ['127.0.0.1/#secret', /fragment/],
    ['ftp://me:secret@127.0.0.1', /not an http or https URL/],
  ])('%s is refused by the name of its part', (url, cause) => {
    for (const read of [() => new Client(url), () => nodeUrl(url)]) {
      expect(read).toThrow(cause)
      expect(read).not.toThrow('secret')
    }
  })

  test('has its user and password sent by the client, and refused for a replica', async () => {
    const host = await serve(({ headers }, response) => response.end(JSON.stringify(headers)))
    const client = new Client(`http://me:p%40ss@${host}`)
    expect(await client.status()).toMatchObject({ authorization: `Basic ${btoa('me:p@ss')}` })
    expect(client.root).toBe(`http://${host}/api/v1`)
    expect(() => nodeUrl(`http://me:pass@${host}`)).toThrow(/user or password/)
  })
})
