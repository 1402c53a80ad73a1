import ipaddr from 'ipaddr.js'
import { LRUCache } from 'lru-cache'

export const CLIENTS_KEPT = 50_000
export const LOOPBACK = 'loopback'
/** All visitors of a proxy on this machine or of `next start`, as far as they cannot be told apart. */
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
export function clientAt(address: string | undefined): string {
  return address === undefined ? LOCAL_PROXY : names.memo(address)
}

/** Who a request is from. Behind a proxy that is the last forwarded address: the client can write all the others. */
export function clientOf(address: string | undefined, forwardedFor: string | undefined, trustProxy: boolean): string {
  const forwarded = forwardedFor?.split(',').at(-1)!.trim()
  const name = clientAt(trustProxy && forwarded ? forwarded.slice(0, 64) : address)
  return name === LOOPBACK && forwarded !== undefined ? LOCAL_PROXY : name
}
