import { once } from 'node:events'
import { connect, createServer, type Server, type Socket } from 'node:net'
import { duplexPair, type Duplex } from 'node:stream'
import { UserError } from '../../protocol/refusal'
import { causeOf } from '../../support/system-error'
import { formatEndpoint, normalHost, type Endpoint } from './addresses'

const CONNECT_MS = 10_000
// A peer that has finished sending is still answered.
const SOCKET = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 }

export async function listen(endpoint: Endpoint, accept: (socket: Socket) => void): Promise<Server> {
  const server = createServer(SOCKET, accept)
  try {
    await once(server.listen(endpoint), 'listening')
    return server
  } catch (error) {
    throw new UserError(`Cannot listen for peers on ${formatEndpoint(endpoint)}: ${causeOf(error)}`)
  }
}

export async function dial(endpoint: Endpoint, signal?: AbortSignal): Promise<Socket> {
  const socket = connect({ ...endpoint, ...SOCKET })
  const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${CONNECT_MS / 1000} s`)), CONNECT_MS)
  try {
    await once(socket, 'connect', { signal })
    return socket
  } catch (error) {
    socket.destroy()
    throw new UserError(`Cannot reach ${formatEndpoint(endpoint)}: ${causeOf(error)}`)
  } finally {
    clearTimeout(timer)
  }
}

export function remoteOf(socket: Socket): Endpoint {
  return { host: normalHost(socket.remoteAddress ?? ''), port: socket.remotePort ?? 0 }
}

/** The two ends of a connection inside one process. */
export function pipe(): [Duplex, Duplex] {
  const [near, far] = duplexPair()
  near.on('close', () => far.destroy())
  far.on('close', () => near.destroy())
  return [near, far]
}
