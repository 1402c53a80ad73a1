import type { Tip } from '../../consensus/consensus'
import type { FullNode } from '../../full-node'
import type { Hash } from '../../protocol/types'
import { BatchSync } from './batch-sync'
import { BlockIntake, type Arrival } from './block-intake'
import { Fetcher } from './fetcher'
import { BLOCK } from '../wire/messages'
import type { Peer } from '../peers/peer'

const GETBLOCK_EVERY_MS = 1000
// What a peer's blocks earn it: ten small ones a second, or 2 MB, keep the miner paused.
const PAUSE_MS_PER_BLOCK = 100
const PAUSE_MS_PER_BYTE = 1 / 2000

/** Gets the blocks that peers have and we lack: by `inv` and `getdata` from any peer, and in batches from our own. */
export class BlockSync {
  /** Whether a peer that is far ahead has sent a new block since the start. */
  hasSynced = false
  readonly intake: BlockIntake
  readonly fetcher: Fetcher
  readonly batches: BatchSync

  /** Plain peers to send a `getblock`, and the hash that it will name. */
  private readonly toAsk = new Map<Peer, Hash>()
  private lastAskedAt = 0
  private trustedUntil: number

  constructor(private readonly node: FullNode) {
    this.trustedUntil = performance.now() + node.limits.syncPauseMs
    this.intake = new BlockIntake(node, this)
    this.fetcher = new Fetcher(
      { type: BLOCK, has: (hash): boolean => this.intake.has(hash), mayAsk: (): boolean => true },
      node.limits,
    )
    this.batches = new BatchSync(node, this.intake, (peer, hash) => this.isComing(peer, hash))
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

  /** Whether peers' word that we are behind still counts. It does at the start, and then only while blocks pour in. */
  get isClaimTrusted(): boolean {
    return performance.now() < this.trustedUntil
  }

  /** Call `advance` afterwards. */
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
    this.advance()
  }

  /** The original exits on a hash that it lacks, so `after` must be a block that this peer sent. */
  askAgain(peer: Peer, after: Hash = this.node.rules.genesisHash): void {
    if (peer.kind === 'plain') this.toAsk.set(peer, after)
  }

  advance(): void {
    this.fetcher.ask()
    this.batches.advance()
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

  private isComing(peer: Peer, hash: Hash): boolean {
    if (this.intake.waiting.reasonFor(hash) === 'early' || this.intake.isBusy(peer)) return true
    return this.fetcher.isOffered(peer, hash) && !this.fetcher.isSlow(peer)
  }

  private arrived(arrival: Arrival): void {
    const { peer, accepted, newBytes, waiting, beforeFinal } = arrival
    for (const { hash } of [...accepted, waiting, beforeFinal].filter((each) => each !== null))
      this.fetcher.answered(peer, hash)
    if (waiting?.status === 'unknown-parent' && !this.intake.has(waiting.parent)) this.askAgain(peer)
    if (newBytes > 0 && this.isFarAhead(peer)) {
      const newBlocks = accepted.filter(({ status }) => status !== 'known').length
      const earned = newBlocks * PAUSE_MS_PER_BLOCK + newBytes * PAUSE_MS_PER_BYTE
      const now = performance.now()
      this.hasSynced = true
      this.trustedUntil = Math.min(Math.max(this.trustedUntil, now) + earned, now + this.node.limits.syncPauseMs)
    }
    this.batches.arrived(arrival)
    this.fetcher.ask()
  }
}
