import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { UnreadAnswers } from '../../app/_server/clients/unread-answers'
import { until } from '../support/scratch'
import { head, rawClient } from './sockets'

const MiB = 1024 * 1024

/** Answers `/CLIENT/MIB`. */
async function startAnswering() {
  const unread = new UnreadAnswers(32 * MiB)
  const responses: ServerResponse[] = []
  const server = createServer((request, response) => {
    const [, client, size] = request.url!.split('/')
    unread.watch(request.socket, client!)
    responses.push(response.end(Buffer.alloc(Number(size) * MiB)))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => (unread.close(), void server.close()))
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, responses }
}

test.each([
  ['the largest unread answer is cut off, and an older, smaller one', ['/a/24']],
  ['the client that holds the most is cut off, and the larger answer of another', ['/b/12', '/b/12']],
])('past the limit %s can still be read whole', async (_name, paths) => {
  const { url, responses } = await startAnswering()
  const slow = await rawClient(url, head('GET /a/16', 'connection: close'), { reads: false })
  await until(() => responses.length === 1)
  for (const path of paths) await rawClient(url, head(`GET ${path}`), { reads: false })
  await until(() => responses.some(({ destroyed }) => destroyed))
  slow.socket.resume()
  await slow.closed
  expect(slow.socket.bytesRead).toBeGreaterThan(16 * MiB)
})
