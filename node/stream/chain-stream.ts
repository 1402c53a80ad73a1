import { LRUCache } from 'lru-cache'
import { merge, Observable, type Subscriber } from 'rxjs'
import type { Chain } from '../chain/chain'
import { changedAuthorities } from '../consensus/consensus'
import type { Rules } from '../consensus/rules'
import { utf8Length } from '../protocol/bytes'
import { hashTransaction } from '../protocol/hash'
import type { Block, Hash } from '../protocol/types'
import type { StoreReader } from '../store/reader'
import { accountsBefore, reapply, type AppliedBlock } from '../store/replay'
import type { Store } from '../store/store'
import { Pace } from '../support/pace'
import { Backlogs } from './backlogs'
import { Cursor } from './cursor'
import { Demand } from './demand'
import { sizeOf, type ChainEvent, type FinalityAtTip, type Position } from './events'

/** A consumer within this many bytes of the tip gets each block from memory, with the effects that validation found. */
const RECENT_BYTES = 12 * 1024 * 1024

/** Streams validated blocks from any position. A subscriber costs one cursor, however far behind it is. */
export class ChainStream {
  private readonly recent = new LRUCache<Hash, AppliedBlock>({
    maxSize: RECENT_BYTES,
    sizeCalculation: ({ size }): number => size,
  })
  /** Each subscriber, with its latest run of `read`, which `close` waits for. */
  private readonly readers = new Map<Subscriber<ChainEvent>, Promise<void>>()
  /** An import pauses once half of `recent` is unread, so that its next batch pushes no unread block out. */
  private readonly backlogs = new Backlogs(RECENT_BYTES / 2)
  private isClosed = false

  constructor(
    private readonly rules: Rules,
    private readonly store: Store,
    private readonly chain: Chain,
  ) {
    chain.validated$.subscribe(({ hash, block, json, transactionHashes, applied: { effects }, state }) => {
      if (this.readers.size === 0) return
      const [size, authorities] = [utf8Length(json), changedAuthorities(state)]
      this.recent.set(hash, { hash, block, size, transactionHashes, applied: { effects }, authorities })
      this.backlogs.grow(size)
    })
  }

  /** What leads from a position to the tip, and then each change. It reads only as far as `demand` allows. */
  from(position: Position, demand: Demand = new Demand(Infinity)): Observable<ChainEvent> {
    return new Observable((subscriber) => {
      if (this.isClosed) throw new Error('This node is closed')
      const cursor = new Cursor(position, (store, hash) => this.takeRecent(hash) ?? this.load(store, hash))
      let isReading = false
      const read = async (): Promise<void> => {
        isReading = true
        const pace = new Pace()
        while (!this.emit(cursor, demand, pace, subscriber)) await pace.rest()
        isReading = false
      }
      const wake = (): void => {
        if (isReading) return
        const running = read().catch((error: unknown) => subscriber.error(error))
        if (!subscriber.closed) this.readers.set(subscriber, running)
      }
      subscriber.add(() => this.readers.delete(subscriber))
      subscriber.add(this.backlogs.track(subscriber))
      subscriber.add(merge(this.chain.writes$, demand.released$).subscribe(wake))
      wake()
    })
  }

  /** Resolves once every subscriber is close to the tip. A bulk producer waits for it, so that no block is applied twice. */
  whenRoom(): Promise<void> {
    return this.backlogs.whenShort()
  }

  /** Call it once the chain is closed. Each subscriber gets as much as its demand allows, and is completed. */
  async close(): Promise<void> {
    this.isClosed = true
    await Promise.all(this.readers.values())
    for (const subscriber of this.readers.keys()) subscriber.complete()
  }

  /** Emits from one state of the store. Returns false if it paused to let other work run, and has more to emit. */
  private emit(cursor: Cursor, demand: Demand, pace: Pace, subscriber: Subscriber<ChainEvent>): boolean {
    if (subscriber.closed || !demand.isOpen) return true
    return this.store.readSync((store) => {
      // The store has a write that the chain has not announced yet. That announcement wakes this reader again.
      if (store.chainRecord().tip.hash !== this.chain.tip.hash) return true
      for (const event of cursor.read(store, this.chain.revision, this.finality())) {
        demand.take(event)
        this.backlogs.shrink(subscriber, sizeOf(event))
        subscriber.next(event)
        if (subscriber.closed || !demand.isOpen) return true
        if (pace.due()) return false
      }
      this.backlogs.shrink(subscriber, Infinity)
      return true
    })
  }

  private finality(): FinalityAtTip | null {
    const { state, finality } = this.chain
    const votes = state.finality?.members.map(({ address, vote }) => ({ address, vote }))
    return votes ? { final: finality.block!, votes } : null
  }

  /** A block that its only subscriber has read is let go, since keeping many would slow every garbage collection. */
  private takeRecent(hash: Hash): AppliedBlock | undefined {
    const block = this.recent.peek(hash)
    if (this.readers.size === 1) this.recent.delete(hash)
    return block
  }

  /** Works out what an older block did, from its undo record. */
  load(store: StoreReader, hash: Hash): AppliedBlock {
    const json = store.requireBlockJson(hash)
    const block = JSON.parse(json) as Block
    const before = accountsBefore(block, store.undo(hash))
    const { effects } = reapply(this.rules, block, (address) => before.get(address) ?? null)
    // Only a header with a vote can change the authorities.
    const authorities = block.header.vote ? changedAuthorities(this.chain.states.after(hash)!) : undefined
    const transactionHashes = block.transactions.map(hashTransaction)
    return { hash, block, size: utf8Length(json), transactionHashes, applied: { effects }, authorities }
  }
}
