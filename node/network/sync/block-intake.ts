import { PassThrough } from 'node:stream'
import { Mutex } from 'async-mutex'
import { EMPTY, filter, firstValueFrom, fromEvent, merge, Subject, type Observable, type Subscription } from 'rxjs'
import { isAccepted, type Accepted, type Outcome, type Refused, type Waiting } from '../../chain/outcome'
import type { Inspected, Inspection } from '../../consensus/inspect'
import type { FullNode } from '../../full-node'
import { inspectAhead } from '../../inspection/inspect-ahead'
import { totalLength } from '../../inspection/inspector'
import { inspectWithPool } from '../../pool/inspect-with-pool'
import type { BlockRef, Hash } from '../../protocol/types'
import { Pace } from '../../support/pace'
import { causeOf } from '../../support/system-error'
import type { Peer } from '../peers/peer'
import { WaitingBlocks, type Held } from './waiting-blocks'

const LIVE_BLOCKS = 8
/** An honest peer sends a block that we have, now and then. */
const USELESS_BLOCKS = 2
/** About ten signatures. */
const CHEAP_CHARACTERS = 4096

/** What became of some blocks from one peer. */
export interface Arrival {
  peer: Peer
  accepted: Accepted[]
  waiting: Waiting | null
  /** A surplus block, or one on a branch that lacks our final block. Neither is an offence by the peer. */
  unkept: BlockRef | null
}

/** One peer's blocks on their way. It ends when the last is validated, so that an idle peer holds no memory. */
interface Lane {
  groups: PassThrough
  /** The length of each block that is not validated yet. */
  sizes: number[]
}

/** Leads each peer's blocks through the workers to the chain, and holds those that must wait. */
export class BlockIntake {
  private readonly arrivals = new Subject<Arrival>()
  readonly arrivals$: Observable<Arrival> = this.arrivals.asObservable()
  readonly waiting: WaitingBlocks

  private readonly lanes = new Map<Peer, Lane>()
  private readonly validated = new Subject<void>()
  private readonly running = new Set<Promise<void>>()
  private readonly subscription: Subscription
  private readonly senders = new WeakSet<Peer>()
  /** How many blocks each peer has sent since its last one that was new and stored. */
  private readonly useless = new WeakMap<Peer, number>()
  private readonly slowQueue = new Mutex()
  private uncheckedBytes = 0
  private isClosed = false

  constructor(
    private readonly node: FullNode,
    private readonly claims: { isAhead(peer: Peer): boolean; leadOf(peer: Peer): number },
  ) {
    this.waiting = new WaitingBlocks(node.limits.waitingBlockBytes, node.now, (held) => this.retry([held]))
    this.subscription = node.chain.changes$.subscribe(({ added }) => this.release(added))
  }

  /** Whether there is no need to fetch this block. */
  has(hash: Hash): boolean {
    const { store, chain } = this.node
    return this.waiting.reasonFor(hash) !== undefined || store.header(hash) !== undefined || chain.isBeforeFinal(hash)
  }

  /** Takes the JSON of blocks. Resolves when there is room for more, which is long before they are validated. */
  async push(peer: Peer, texts: string[]): Promise<void> {
    const { connection } = peer
    // Others' blocks cannot fill the room for the next block of a peer that has served us.
    const hasPlace = (): boolean => peer.hasMovedTip && !this.isBusy(peer)
    const mustWait = (): boolean =>
      (this.uncheckedBytes >= this.node.limits.unjudgedBlockBytes && !hasPlace()) ||
      !!this.lanes.get(peer)?.groups.writableNeedDrain
    while (texts.length > 0 && connection.isOpen && mustWait()) {
      const groups = this.lanes.get(peer)?.groups
      await firstValueFrom(merge(this.validated, groups ? fromEvent(groups, 'drain') : EMPTY, connection.closed$))
    }
    if (texts.length === 0 || !connection.isOpen) return
    const lane = this.lanes.get(peer) ?? this.openLane(peer)
    for (const { length } of texts) lane.sizes.push(length)
    this.uncheckedBytes += totalLength(texts)
    lane.groups.write(texts)
  }

  isBusy(peer: Peer): boolean {
    return this.lanes.has(peer)
  }

  /** Resolves once every block that the peer has sent is validated. */
  async drained(peer: Peer): Promise<void> {
    if (!this.isBusy(peer)) return
    await firstValueFrom(merge(this.validated.pipe(filter(() => !this.isBusy(peer))), peer.connection.closed$))
  }

  /** Close the connections first. */
  async close(): Promise<void> {
    this.isClosed = true
    this.subscription.unsubscribe()
    await Promise.all(this.running)
    this.waiting.clear()
  }

  private openLane(peer: Peer): Lane {
    const lane: Lane = { groups: new PassThrough({ objectMode: true, highWaterMark: 1 }), sizes: [] }
    this.lanes.set(peer, lane)
    if (!this.senders.has(peer)) peer.connection.closed$.subscribe(() => this.waiting.senderLeft(peer))
    this.senders.add(peer)
    const inspect = (texts: string[]): Promise<Inspection[]> => this.inspectInTurn(peer, texts)
    this.track(peer, async () => {
      try {
        for await (const inspections of inspectAhead({ inspect }, lane.groups)) {
          if (this.isClosed || !(await this.add(peer, inspections))) return
          this.leave(peer, lane, inspections.length)
        }
      } finally {
        this.leave(peer, lane, Infinity)
      }
    })
    return lane
  }

  /** Peers whose blocks have not been of use share one queue, which leaves the other workers to those whose blocks are. */
  private inspectInTurn(peer: Peer, texts: string[]): Promise<Inspection[]> {
    const inspect = async (): Promise<Inspection[]> => (this.isClosed ? [] : this.inspect(peer, texts))
    const isUseful = (this.useless.get(peer) ?? Infinity) <= USELESS_BLOCKS
    return isUseful || totalLength(texts) <= CHEAP_CHARACTERS ? inspect() : this.slowQueue.runExclusive(inspect)
  }

  /** The newest blocks mostly hold transfers of our pool. A longer way behind, the workers are quicker. */
  private async inspect(peer: Peer, texts: string[]): Promise<Inspection[]> {
    const { pool, inspector } = this.node
    const toCome = Math.max(this.lanes.get(peer)?.sizes.length ?? 0, this.claims.leadOf(peer))
    if (pool.size === 0 || toCome > LIVE_BLOCKS) return inspector.inspect(texts)
    return Promise.all(texts.map((text) => inspectWithPool(this.node, text)))
  }

  private leave(peer: Peer, lane: Lane, count: number): void {
    if (lane.sizes.length === 0) return
    for (const size of lane.sizes.splice(0, count)) this.uncheckedBytes -= size
    if (lane.sizes.length === 0) {
      lane.groups.end()
      this.lanes.delete(peer)
    }
    this.validated.next()
  }

  /** Returns false if one was invalid. What follows that one is not tried. */
  private async add(peer: Peer, inspections: Inspection[]): Promise<boolean> {
    const pace = new Pace()
    for (let rest = inspections; rest.length > 0 && !this.isClosed;) {
      const outcomes = await this.node.chain.add(rest, { source: peer, fetchingToWin: this.claims.isAhead(peer) })
      this.note(peer, outcomes, rest as Inspected[])
      const last = outcomes.at(-1)!
      if (last.status === 'refused' && !this.isBeforeFinal(last)) {
        peer.connection.close(`it sent an invalid block: ${last.fault.code}: ${last.fault.detail}`)
        return false
      }
      rest = rest.slice(outcomes.length)
      if (pace.due()) await pace.rest()
    }
    return true
  }

  /** A forged copy gets the same code, but its hash is not remembered, and its sender is not excused. */
  private isBeforeFinal({ hash }: Refused): boolean {
    return hash !== null && this.node.chain.isBeforeFinal(hash)
  }

  private note(peer: Peer, outcomes: Outcome[], blocks: Inspected[]): void {
    const accepted = outcomes.filter(isAccepted)
    const last = outcomes.at(-1)!
    const waiting = last.status === 'early' || last.status === 'unknown-parent' ? last : null
    if (accepted.length > 0) peer.noteKnown((peer.delivered = accepted.at(-1)!))
    if (waiting) this.waiting.hold({ block: blocks[accepted.length]!, sender: peer }, waiting, !peer.connection.isOpen)
    if (accepted.some(({ status }) => status === 'canonical')) peer.hasMovedTip = true
    const isUseful = accepted.some(({ status }) => status !== 'known')
    this.useless.set(peer, isUseful ? 0 : (this.useless.get(peer) ?? Infinity) + outcomes.length)
    const { hash, depth } = blocks[outcomes.length - 1]!
    const isUnkept = last.status === 'surplus' || (last.status === 'refused' && this.isBeforeFinal(last))
    const unkept = isUnkept ? { hash, depth } : null
    // The next batch goes on from there, so that the branch's headers are followed to its tip.
    if (unkept) peer.delivered = unkept
    this.arrivals.next({ peer, accepted, waiting, unkept })

    this.release(accepted.map(({ hash }) => hash))
    // Another peer may have brought the parent between the verdict and now.
    if (waiting?.status === 'unknown-parent' && this.node.store.header(waiting.parent)) this.release([waiting.parent])
  }

  private release(parents: Hash[]): void {
    this.retry(this.waiting.takeDescendants(parents))
  }

  /** Each sender's blocks share a batch. One whose parent came from another sender just waits once more. */
  private retry(held: Held[]): void {
    const bySender = new Map<Peer, Inspected[]>()
    for (const { sender, block } of held) {
      if (!bySender.has(sender)) bySender.set(sender, [])
      bySender.get(sender)!.push(block)
    }
    for (const [sender, blocks] of bySender) this.track(sender, () => this.add(sender, blocks))
  }

  private track(peer: Peer, work: () => Promise<unknown>): void {
    const done: Promise<void> = work()
      .catch((error: unknown) => peer.connection.close(`we could not take its blocks: ${causeOf(error)}`))
      .then(() => void this.running.delete(done))
    this.running.add(done)
  }
}
