import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { UnreadAnswers } from '../../app/server/unread-answers'
import { until } from '../support/scratch'
import { head, rawClient } from './sockets'

const MiB = 1024 * 1024

test('past the limit the largest unread answer is cut off, and an older, smaller one can still be read whole', async () => {
  const unread = new UnreadAnswers(32 * MiB)
  const responses: ServerResponse[] = []
  const server = createServer((request, response) => {
    unread.watch(response)
    responses.push(response.end(Buffer.alloc(Number(request.url!.slice(1)) * MiB)))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => (unread.subscription.unsubscribe(), void server.close()))
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  const slow = await rawClient(url, head('GET /16', 'connection: close'), { reads: false })
  await until(() => responses.length === 1)
  await rawClient(url, head('GET /24'), { reads: false })
  await until(() => responses[1]?.destroyed)
  slow.socket.resume()
  await slow.closed
  expect(slow.socket.bytesRead).toBeGreaterThan(16 * MiB)
})
