import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { connect, createServer, isIP, type LookupFunction, type Server, type Socket } from 'node:net'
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

/** An IP address is its own. */
export async function addressesOf(host: string): Promise<string[]> {
  return (await lookup(host, { all: true })).map(({ address }) => normalHost(address))
}

/** Why an IP address must not be dialled, or null if it may be. */
type Objection = (address: string) => string | null

/** The socket connects to the very addresses that were judged, so a name cannot change in between. */
function lookUpAllowed(whyNot: Objection): LookupFunction {
  return (host, options, done) => {
    lookup(host, { ...options, all: true }).then(
      (found) => {
        const allowed = found.filter(({ address }) => whyNot(normalHost(address)) === null)
        if (allowed.length === 0) done(new Error(whyNot(normalHost(found[0]!.address))!), [])
        else if (options.all) done(null, allowed)
        else done(null, allowed[0]!.address, allowed[0]!.family)
      },
      (error: NodeJS.ErrnoException) => done(error, []),
    )
  }
}

export async function dial(
  endpoint: Endpoint,
  signal?: AbortSignal,
  whyNot: Objection = (): null => null,
): Promise<Socket> {
  // The socket looks up only a name.
  const objection = isIP(endpoint.host) ? whyNot(endpoint.host) : null
  if (objection) throw new UserError(`Cannot reach ${formatEndpoint(endpoint)}: ${objection}`)
  const socket = connect({ ...endpoint, ...SOCKET, lookup: lookUpAllowed(whyNot) })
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
