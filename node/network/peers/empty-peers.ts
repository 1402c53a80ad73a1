import { LRUCache } from 'lru-cache'
import type { Limits } from '../../protocol/limits'
import { formatEndpoint, type Endpoint } from '../wire/addresses'
import type { Peer } from './peer'

/** Where the plain peers listen that were last known to hold genesis alone. Any `getblock` kills such an original. */
export class EmptyPeers {
  private readonly addresses: LRUCache<string, true>
  private readonly watched = new WeakSet<Peer>()

  constructor(limits: Limits) {
    this.addresses = new LRUCache({ max: limits.knownAddresses })
  }

  has(endpoint: Endpoint): boolean {
    return this.addresses.has(formatEndpoint(endpoint))
  }

  /** Call it when a plain peer has said what it holds, or may do so. */
  watch(peer: Peer): void {
    this.update(peer)
    if (!this.watched.has(peer)) peer.connection.closed$.subscribe(() => this.update(peer))
    this.watched.add(peer)
  }

  private update({ listensAt, bestKnown }: Peer): void {
    if (!listensAt || !bestKnown) return
    if (bestKnown.depth === 0) this.addresses.set(formatEndpoint(listensAt), true)
    else this.addresses.delete(formatEndpoint(listensAt))
  }
}
