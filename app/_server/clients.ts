import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import ipaddr from 'ipaddr.js'
import { LRUCache } from 'lru-cache'

export const CLIENTS_KEPT = 50_000
export const LOOPBACK = 'loopback'
/** All visitors of a proxy on this machine, as far as they cannot be told apart. */
const LOCAL_PROXY = '127.0.0.1'

const names = new LRUCache<string, string>({ max: CLIENTS_KEPT, memoMethod: nameOf })

function nameOf(address: string): string {
  const bare = address.replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, '$1$3')
  if (!ipaddr.isValid(bare)) return 'unknown'
  const ip = ipaddr.process(bare)
  if (ip.range() === 'loopback') return LOOPBACK
  // One IPv6 subscriber has a whole /64 to pick from.
  return ip.kind() === 'ipv6'
    ? `${ipaddr.IPv6.networkAddressFromCIDR(`${ip.toNormalizedString().replace(/%.*/, '')}/64`).toString()}/64`
    : ip.toString()
}

/** Who is at the other end of a connection. */
export function clientAt(socket: Socket): string {
  return names.memo(socket.remoteAddress ?? 'unknown')
}

/** Who a request is from. Behind a proxy that is the last forwarded address: the client can write all the others. */
export function clientOf(request: IncomingMessage, trustProxy: boolean): string {
  const forwarded = request.headers['x-forwarded-for']?.toString().split(',').at(-1)!.trim()
  const name = trustProxy && forwarded ? names.memo(forwarded.slice(0, 64)) : clientAt(request.socket)
  return name === LOOPBACK && forwarded !== undefined ? LOCAL_PROXY : name
}
