import { once } from 'node:events'
import { createServer, type RequestListener, type Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { LIMITS } from '../../../node/protocol/limits'
import { UserError } from '../../../node/protocol/refusal'
import { causeOf } from '../../../node/support/system-error'
import { isLoopbackAddress, isLoopbackHost } from '../clients/access'
import type { ClientJob } from '../clients/allowances'
import { answerInTurn, refuseUnread } from './protocol-errors'

const SHUTDOWN_GRACE_MS = 10_000
const IDLE_CHECK_MS = 50

/** It has no `upgrade` listener, so a request that offers another protocol is answered in HTTP/1.1. */
export function createLimitedServer(answer: RequestListener): Server {
  const server = createServer(
    {
      maxHeaderSize: LIMITS.httpHeaderBytes,
      headersTimeout: LIMITS.httpRequestMs,
      requestTimeout: LIMITS.httpRequestMs,
      connectionsCheckingInterval: 1000,
    },
    answerInTurn(answer),
  )
  server.on('clientError', refuseUnread)
  server.keepAliveTimeout = LIMITS.httpIdleMs
  server.timeout = LIMITS.httpSilenceMs
  server.maxConnections = LIMITS.httpConnections
  return server
}

/** Closes a client's connections past its limit, so that it cannot take all that the server has. */
export function limitConnections(server: Server, jobOf: (socket: Socket) => ClientJob): void {
  server.on('connection', (socket) => {
    const job = jobOf(socket)
    try {
      job.hold('clientConnections')
      socket.on('close', () => job.end())
    } catch {
      socket.destroy()
    }
  })
}

interface Bound {
  url: string
  port: number
  isOnLoopback: boolean
}

const inUrl = (host: string): string => (host.includes(':') ? `[${host}]` : host)

export async function listen(server: Server, host: string, port: number): Promise<Bound> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening')
  } catch (error) {
    throw new UserError(`Cannot serve HTTP on ${host}:${port}: ${causeOf(error)}. Choose another with -r`)
  }
  const { address, port: bound } = server.address() as AddressInfo
  const isOnLoopback = isLoopbackAddress(address)
  const named = host === '0.0.0.0' || host === '::' ? 'localhost' : inUrl(host)
  // A machine's own name often leads to loopback, where that name would be refused.
  const answered = isOnLoopback && !isLoopbackHost(named) ? inUrl(address) : named
  return { url: `http://${answered}:${bound}`, port: bound, isOnLoopback }
}

export async function shutDown(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve))
  const sweep = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS)
  const cut = setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS)
  await closed
  clearInterval(sweep)
  clearTimeout(cut)
}
