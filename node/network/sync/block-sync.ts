import type { Tip } from '../../consensus/consensus'
import type { FullNode } from '../../full-node'
import type { Hash } from '../../protocol/types'
import { BatchSync } from './batch-sync'
import { BlockIntake, type Arrival } from './block-intake'
import { Fetcher } from './fetcher'
import { SyncProgress } from './sync-progress'
import { BLOCK } from '../wire/messages'
import type { Peer } from '../peers/peer'

const GETBLOCK_EVERY_MS = 1000
/** A block that one peer holds back must still come from another well before the middle of the next slot. */
const PATIENCE_SHARE_OF_SLOT = 1 / 8

/** Gets the blocks that peers have and we lack: by `inv` and `getdata` from any peer, and in batches from our own. */
export class BlockSync {
  /** Whether a peer that is far ahead has sent a new block since the start. */
  hasSynced = false
  readonly intake: BlockIntake
  readonly fetcher: Fetcher
  readonly batches: BatchSync
  readonly progress: SyncProgress
  /** How long one peer can keep us from asking another for the newest blocks. */
  readonly patienceMs: number

  /** Plain peers to send a `getblock`, and the hash that it will name. */
  private readonly toAsk = new Map<Peer, Hash>()
  private lastAskedAt = 0

  constructor(private readonly node: FullNode) {
    const { limits, rules, chain } = node
    const slotMs = rules.consensus.scheduleAfter(chain.state)?.blockInterval ?? Infinity
    this.patienceMs = Math.min(limits.blockPatienceMs, slotMs * PATIENCE_SHARE_OF_SLOT)
    this.progress = new SyncProgress(node)
    this.intake = new BlockIntake(node, this)
    const has = (hash: Hash): boolean => this.intake.has(hash)
    this.fetcher = new Fetcher({ type: BLOCK, has, mayAsk: (): boolean => true, patienceMs: this.patienceMs }, limits)
    this.batches = new BatchSync(node, this.intake, this)
    this.intake.arrivals$.subscribe((arrival) => this.arrived(arrival))
    this.fetcher.exhausted$.subscribe((peer) => this.askAgain(peer, peer.delivered?.hash))
  }

  /** Whether the peer claims a tip that would win. That can be a shorter branch. */
  isAhead(peer: Peer): boolean {
    const { rules, chain } = this.node
    if (!peer.tip) return this.fetcher.outstanding(peer) > 0
    return rules.consensus.prefers(peer.tip, chain.tip) && !chain.isBeforeFinal(peer.tip.hash)
  }

  /** By how many blocks the peer claims to be deeper than us. */
  leadOf(peer: Peer): number {
    return peer.tip ? peer.tip.depth - this.node.chain.tip.depth : this.fetcher.outstanding(peer)
  }

  /** Whether it is ahead by more than the next block, or a rival of our tip. */
  isFarAhead(peer: Peer): boolean {
    const lead = this.leadOf(peer)
    return (lead > 1 || lead < 0) && this.isAhead(peer)
  }

  /** Call `fetcher.ask` afterwards. */
  announced(peer: Peer, hash: Hash): void {
    const depth = this.node.store.header(hash)?.header.depth
    if (depth === undefined) this.fetcher.offer(peer, hash)
    else peer.noteKnown({ hash, depth })
  }

  tipClaimed(peer: Peer, tip: Tip): void {
    peer.tip = tip
    // The next block needs no turn, so no other peer can delay it.
    const lead = this.leadOf(peer)
    if (lead === 0 || lead === 1) this.announced(peer, tip.hash)
    this.fetcher.ask()
    this.batches.advance()
  }

  /** The original exits on a hash that it lacks, so `after` must be a block that this peer sent. */
  askAgain(peer: Peer, after: Hash = this.node.rules.genesisHash): void {
    if (peer.kind === 'plain') this.toAsk.set(peer, after)
  }

  tick(): void {
    this.fetcher.tick()
    this.batches.advance()
    if (this.toAsk.size === 0 || performance.now() - this.lastAskedAt < GETBLOCK_EVERY_MS) return
    this.lastAskedAt = performance.now()
    for (const [peer, after] of this.toAsk) {
      if (this.fetcher.outstanding(peer) > 0) continue
      this.toAsk.delete(peer)
      peer.connection.send('getblock', after)
    }
  }

  /** Whether this block of the peer's needs no batch, since it is on its way or waits for its time. */
  isComing(peer: Peer, hash: Hash): boolean {
    if (this.intake.waiting.reasonFor(hash) === 'early' || this.intake.isBusy(peer)) return true
    return this.fetcher.isOffered(peer, hash) && !this.fetcher.isSlow(peer)
  }

  private arrived(arrival: Arrival): void {
    const { peer, accepted, waiting, unkept } = arrival
    for (const { hash } of [...accepted, waiting, unkept].filter((each) => each !== null))
      this.fetcher.answered(peer, hash)
    if (waiting?.status === 'unknown-parent') {
      for (const hash of waiting.wanted ?? []) this.fetcher.offer(peer, hash)
      if (!this.intake.has(waiting.parent)) this.askAgain(peer)
    }
    if (accepted.some(({ status }) => status !== 'known') && this.isFarAhead(peer)) this.hasSynced = true
    this.batches.arrived(arrival)
    this.fetcher.ask()
  }
}
