import { interval, Subscription } from 'rxjs'
import type { ChainChange } from '../../chain/outcome'
import type { FullNode } from '../../full-node'
import { inSlices } from '../../support/slices'
import type { Hash } from '../../protocol/types'
import type { Peer } from '../peers/peer'
import type { BlockSync } from '../sync/block-sync'
import type { TransferSync } from '../sync/transfer-sync'
import type { Item } from '../wire/messages'
import { PlainAnnouncer } from './plain-announcer'
import { PoolAnnouncer, transferItems } from './pool-announcer'

/** A lone transfer is announced almost at once. A stream of them shares an `inv`, since each costs several writes. */
const GATHER = { shortestMs: 5, everyMs: 50 }
/** A peer may have had no room for a transfer, so one that is still pending is announced again for a while. */
const REMINDER = { everyMs: 30_000, untilAgeMs: 3_600_000 }

/** Tells peers of blocks and transfers once we have validated them, but never the peer that they came from. */
export class Gossip {
  readonly subscription = new Subscription()
  private readonly plainAnnouncers = new WeakMap<Peer, PlainAnnouncer>()
  private readonly poolAnnouncers = new WeakMap<Peer, PoolAnnouncer>()
  /** The tip that each full peer was last told. */
  private readonly toldTips = new WeakMap<Peer, Hash>()
  private readonly gathered = new Map<Peer, Hash[]>()
  private gathering: NodeJS.Timeout | undefined
  private lastSpreadAt = -Infinity

  constructor(
    private readonly node: FullNode,
    private readonly peers: ReadonlySet<Peer>,
    private readonly blocks: BlockSync,
    private readonly transfers: TransferSync,
  ) {
    this.subscription.add(node.pool.added$.subscribe(({ entry }) => this.gather(entry.hash)))
    // A peer may have had no room for it while it could not be mined.
    this.subscription.add(node.pool.unblocked$.subscribe((hash) => this.gather(hash)))
    this.subscription.add(node.chain.changes$.subscribe((change) => this.spreadChange(change)))
    this.subscription.add(interval(REMINDER.everyMs).subscribe(() => this.remind()))
    this.subscription.add(() => clearTimeout(this.gathering))
  }

  /** Brings a new peer up to date, after which it is told of each new block and transfer. */
  welcome(peer: Peer): void {
    if (peer.isWelcomed) return
    peer.isWelcomed = true
    if (peer.kind === 'plain') return this.plainAnnouncer(peer).addTransfers(this.pending())
    this.announceTip(peer)
    const announcer = new PoolAnnouncer(peer, this.node.limits.announcedTransfers, () => this.pending())
    this.poolAnnouncers.set(peer, announcer)
    announcer.announceAll()
    announcer.tick()
  }

  /** Answers a plain peer's `getblock`. */
  announceAfter(peer: Peer, hash: Hash): void {
    this.plainAnnouncer(peer).answerGetblock(hash)
    this.welcome(peer)
  }

  /** Answers a full peer's `getpool`. */
  announcePool(peer: Peer): void {
    this.poolAnnouncers.get(peer)?.announceAll()
  }

  /** For a full peer, this is written at once and so ahead of whatever is sent next. */
  announceTip(peer: Peer): void {
    if (peer.kind === 'plain') return this.plainAnnouncer(peer).tipMoved()
    const { tip } = this.node.chain
    if (this.toldTips.get(peer) !== tip.hash) peer.connection.send('tip', tip)
    this.toldTips.set(peer, tip.hash)
  }

  /** The peer has asked for this item, or has announced it. */
  peerKnows(peer: Peer, item: Item): void {
    this.plainAnnouncers.get(peer)?.knows(item)
  }

  tick(): void {
    for (const peer of this.peers) (this.plainAnnouncers.get(peer) ?? this.poolAnnouncers.get(peer))?.tick()
  }

  private plainAnnouncer(peer: Peer): PlainAnnouncer {
    if (!this.plainAnnouncers.has(peer)) this.plainAnnouncers.set(peer, new PlainAnnouncer(this.node, peer))
    return this.plainAnnouncers.get(peer)!
  }

  private spreadChange({ fork, added, source }: ChainChange): void {
    for (const peer of this.peers) {
      const held = added.findLastIndex((hash) => peer === source || this.blocks.fetcher.isOffered(peer, hash))
      if (held !== -1) peer.noteKnown({ hash: added[held]!, depth: fork.depth + 1 + held })
      if (peer.isWelcomed) this.announceTip(peer)
    }
  }

  private gather(hash: Hash): void {
    for (const peer of this.peers) {
      if (!peer.isWelcomed || this.transfers.isFrom(peer, hash)) continue
      if (!this.gathered.has(peer)) this.gathered.set(peer, [])
      this.gathered.get(peer)!.push(hash)
      this.gathering ??= setTimeout(
        () => this.spreadGathered(),
        Math.max(GATHER.shortestMs, this.lastSpreadAt + GATHER.everyMs - performance.now()),
      )
    }
  }

  private spreadGathered(): void {
    const { announcedTransfers } = this.node.limits
    this.gathering = undefined
    this.lastSpreadAt = performance.now()
    for (const [peer, hashes] of this.gathered) {
      const pending = hashes.filter((hash) => this.node.pool.get(hash))
      if (peer.kind === 'plain') this.plainAnnouncer(peer).addTransfers(pending)
      else for (const slice of inSlices(pending, announcedTransfers)) peer.connection.send('inv', transferItems(slice))
    }
    this.gathered.clear()
  }

  private remind(): void {
    const hashes = this.pending(REMINDER.everyMs, REMINDER.untilAgeMs).slice(0, this.node.limits.announcedTransfers)
    for (const peer of this.peers) {
      if (!peer.isWelcomed) continue
      if (peer.kind === 'plain') this.plainAnnouncer(peer).remind(hashes)
      else this.poolAnnouncers.get(peer)!.remind(hashes)
    }
  }

  /** In the order of their turns, so that a flood does not stand before what the next block should hold. */
  private pending(minAgeMs: number = -Infinity, maxAgeMs: number = Infinity): Hash[] {
    const now = this.node.now()
    const entries = this.node.pool
      .inOrderOfTurns()
      .filter(({ seenAt }) => now - seenAt >= minAgeMs && now - seenAt <= maxAgeMs)
    return entries.map(({ hash }) => hash)
  }
}
