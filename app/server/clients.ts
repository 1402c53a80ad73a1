import type { IncomingMessage } from 'node:http'
import ipaddr from 'ipaddr.js'
import { LRUCache } from 'lru-cache'

const CLIENTS_KEPT = 50_000
const LOOPBACK = 'loopback'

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

/** Who a request is from. Behind a proxy that is the last forwarded address: the client can write all the others. */
export function clientOf(request: IncomingMessage, trustProxy: boolean): string {
  const forwarded = trustProxy
    ? String(request.headers['x-forwarded-for'] ?? '')
        .split(',')
        .at(-1)!
        .trim()
    : ''
  return names.memo((forwarded || request.socket.remoteAddress || 'unknown').slice(0, 64))
}

/** A token bucket for each client, which holds one second's worth. */
export class RateLimiter {
  private readonly buckets = new LRUCache<string, { tokens: number; at: number }>({ max: CLIENTS_KEPT })

  /** Zero turns it off. */
  constructor(
    readonly perSecond: number,
    private readonly now: () => number = (): number => performance.now(),
  ) {}

  allows(client: string): boolean {
    if (client === LOOPBACK || this.perSecond === 0) return true
    const at = this.now()
    const before = this.buckets.get(client) ?? { tokens: this.perSecond, at }
    const tokens = Math.min(this.perSecond, before.tokens + ((at - before.at) / 1000) * this.perSecond)
    this.buckets.set(client, { tokens: tokens >= 1 ? tokens - 1 : tokens, at })
    return tokens >= 1
  }
}
