import type { Subscription } from 'rxjs'
import type { FullNode } from '../../full-node'
import type { Peer } from '../peers/peer'
import type { Fetcher } from './fetcher'

/**
 * Asks a peer to announce its pool again, if we could not keep all its announcements or had no room for a transfer.
 * Each request follows some progress, so transfers that we always refuse are not fetched in a loop.
 */
export class MissedTransfers {
  readonly subscription: Subscription
  /** Peers that have sent a new transfer since they were last asked. */
  private readonly fruitful = new WeakSet<Peer>()
  private readonly waitingForRoom = new WeakSet<Peer>()
  private hasMined = false

  constructor(
    private readonly node: FullNode,
    fetcher: Fetcher,
    private readonly peers: ReadonlySet<Peer>,
  ) {
    fetcher.exhausted$.subscribe((peer) => (this.fruitful.has(peer) ? this.ask(peer) : this.noRoomFor(peer)))
    this.subscription = node.pool.events$.subscribe(({ kind }) => (this.hasMined ||= kind === 'mined'))
  }

  tookFrom(peer: Peer): void {
    this.fruitful.add(peer)
  }

  noRoomFor(peer: Peer): void {
    this.waitingForRoom.add(peer)
  }

  /** Call it once the pool has followed a block. While the pool can fill the next one, nothing more is needed. */
  poolFollowed(): void {
    const { pool, limits } = this.node
    if (!this.hasMined || pool.size >= limits.blockTransactions) return
    this.hasMined = false
    for (const peer of this.peers) if (this.waitingForRoom.has(peer)) this.ask(peer)
  }

  private ask(peer: Peer): void {
    this.fruitful.delete(peer)
    this.waitingForRoom.delete(peer)
    if (peer.supports('pool')) peer.connection.send('getpool', '')
  }
}
