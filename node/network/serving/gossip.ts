import { asyncScheduler, buffer, filter, interval, map, share, Subscription, throttleTime } from 'rxjs'
import type { ChainChange } from '../../chain/outcome'
import type { FullNode } from '../../full-node'
import type { Hash } from '../../protocol/types'
import { Pace } from '../../support/pace'
import { BLOCK, TRANSACTION, type Item } from '../wire/messages'
import type { Peer } from '../peers/peer'

/** `{"type":1,"hash":"…"},` */
const ITEM_BYTES = 65
const GATHER_MS = 5
/** A peer may have had no room for a transfer, so one that is still pending is announced again for a while. */
const REMINDER = { everyMs: 30_000, untilAgeMs: 3_600_000, most: 5000 }

export interface GossipSources {
  peers: ReadonlySet<Peer>
  offersBlock(peer: Peer, hash: Hash): boolean
  offersTransfer(peer: Peer, hash: Hash): boolean
}

/** Tells peers of blocks and transfers once we have validated them, but never the peer that they came from. */
export class Gossip {
  readonly subscription = new Subscription()
  private readonly queued = new WeakSet<Peer>()

  constructor(
    private readonly node: FullNode,
    private readonly sources: GossipSources,
  ) {
    const news$ = node.pool.events$.pipe(
      filter(({ kind }) => kind === 'added'),
      map(({ entry: { hash } }) => ({
        hash,
        to: this.audience().filter((peer) => !sources.offersTransfer(peer, hash)),
      })),
      share(),
    )
    const gathered$ = news$.pipe(
      buffer(news$.pipe(throttleTime(GATHER_MS, asyncScheduler, { leading: false, trailing: true }))),
    )
    this.subscription.add(gathered$.subscribe((news) => this.spreadTransfers(news)))
    this.subscription.add(node.chain.changes$.subscribe((change) => this.spreadChange(change)))
    this.subscription.add(interval(REMINDER.everyMs).subscribe(() => this.remind()))
  }

  /** Brings a new peer up to date, after which it hears all news. */
  welcome(peer: Peer): void {
    if (peer.lastAnnounced !== null) return
    peer.lastAnnounced = this.node.rules.genesisHash
    this.announceTip(peer)
    peer.answer(() => this.sendInventory(peer, TRANSACTION, this.pending(Infinity)))
  }

  /** Answers a `getblock`. */
  announceAfter(peer: Peer, hash: Hash): void {
    peer.answer(() => this.announceFrom(peer, [hash]))
    this.welcome(peer)
  }

  /** For a full peer, this is written at once and so ahead of whatever is sent next. */
  announceTip(peer: Peer): void {
    const { tip } = this.node.chain
    if (peer.kind === 'full') {
      if (peer.lastAnnounced !== tip.hash) peer.connection.send('tip', tip)
      peer.lastAnnounced = tip.hash
    } else if (!this.queued.has(peer)) {
      this.queued.add(peer)
      peer.answer(() => {
        this.queued.delete(peer)
        return this.announceFrom(
          peer,
          peer.bestKnown ? [peer.lastAnnounced!, peer.bestKnown.hash] : [peer.lastAnnounced!],
        )
      })
    }
  }

  private audience(): Peer[] {
    return [...this.sources.peers].filter(({ lastAnnounced }) => lastAnnounced !== null)
  }

  private spreadChange({ fork, added, source }: ChainChange): void {
    for (const peer of this.sources.peers) {
      const held = added.findLastIndex((hash) => peer === source || this.sources.offersBlock(peer, hash))
      if (held !== -1) peer.noteKnown({ hash: added[held]!, depth: fork.depth + 1 + held })
      if (peer.lastAnnounced !== null) this.announceTip(peer)
    }
  }

  private spreadTransfers(news: { hash: Hash; to: Peer[] }[]): void {
    const pending = news.filter(({ hash }) => this.node.pool.get(hash))
    for (const peer of this.audience()) {
      const items = pending.filter(({ to }) => to.includes(peer)).map(({ hash }): Item => ({ type: TRANSACTION, hash }))
      if (items.length > 0) peer.connection.send('inv', items)
    }
  }

  private remind(): void {
    const hashes = this.pending(REMINDER.untilAgeMs, REMINDER.everyMs).slice(0, REMINDER.most)
    for (const peer of this.audience()) {
      if (peer.kind === 'full') peer.answer(() => this.sendInventory(peer, TRANSACTION, hashes))
    }
  }

  /** Oldest first. */
  private pending(maxAgeMs: number, minAgeMs: number = -Infinity): Hash[] {
    const now = this.node.now()
    const entries = this.node.pool.list().filter(({ seenAt }) => now - seenAt >= minAgeMs && now - seenAt <= maxAgeMs)
    return entries.map(({ hash }) => hash).reverse()
  }

  /** The original exits on a block that comes before its parent, so this starts from one that the peer has. */
  private async announceFrom(peer: Peer, held: Hash[]): Promise<void> {
    const hashes = await this.node.store.snapshot(async (state) => {
      const start = Math.max(...held.map((hash) => state.branchOf(hash)?.fork.depth ?? 0))
      const pace = new Pace()
      const after: Hash[] = []
      for (let hash; after.length < this.itemsPerLine && (hash = state.hashAt(start + after.length + 1));) {
        after.push(hash)
        if (pace.due()) await pace.rest()
      }
      peer.lastAnnounced = state.hashAt(start + after.length)!
      return after
    })
    await this.sendInventory(peer, BLOCK, hashes)
    if (hashes.length === this.itemsPerLine && peer.connection.isOpen)
      await this.announceFrom(peer, [peer.lastAnnounced!])
  }

  private get itemsPerLine(): number {
    return Math.floor(this.node.limits.lineBytes / ITEM_BYTES) - 1
  }

  private async sendInventory({ connection }: Peer, type: Item['type'], hashes: Hash[]): Promise<void> {
    for (let start = 0; start < hashes.length; start += this.itemsPerLine) {
      const items = hashes.slice(start, start + this.itemsPerLine).map((hash) => ({ type, hash }))
      connection.send('inv', items)
      await connection.drained()
    }
  }
}
