import { Observable, Subject, type Subscriber } from 'rxjs'
import type { ChainChange } from '../node/chain/outcome'
import type { FullNode } from '../node/full-node'
import { hexId } from '../node/protocol/ids'
import type { Hash } from '../node/protocol/types'
import { Pace } from '../node/support/pace'
import { toChainBlock, type ChainBlock } from './blocks'
import type { Reorg } from './events'

interface Reader {
  subscriber: Subscriber<ChainBlock>
  nextDepth: number
  reading: Promise<void> | null
}

/** Reads the chain from the store for each subscriber. A subscriber costs one cursor, however long the chain is. */
export class ChainFeed {
  private readonly reorgs = new Subject<Reorg>()
  readonly reorg$: Observable<Reorg> = this.reorgs.asObservable()
  readonly chain$ = new Observable<ChainBlock>((subscriber) => this.subscribe(subscriber))

  private readonly readers = new Set<Reader>()
  /** The store is a moment ahead of its events, and no block may be emitted before the reorg that brought it. */
  private announced: Hash
  private isClosed = false

  constructor(private readonly node: FullNode) {
    this.announced = node.chain.tip.hash
    node.chain.changes$.subscribe((change) => this.follow(change))
  }

  /** Lets each subscriber reach the tip, and completes it. */
  async close(): Promise<void> {
    this.isClosed = true
    await Promise.all([...this.readers].flatMap(({ reading }) => reading ?? []))
    for (const { subscriber } of this.readers) subscriber.complete()
    this.reorgs.complete()
  }

  private subscribe(subscriber: Subscriber<ChainBlock>): void {
    if (this.isClosed) return subscriber.error(new Error('This node is closed'))
    const reader: Reader = { subscriber, nextDepth: 0, reading: null }
    this.readers.add(reader)
    subscriber.add(() => this.readers.delete(reader))
    this.read(reader)
  }

  private follow({ tip, fork, removed, added }: ChainChange): void {
    if (removed.length > 0) {
      this.reorgs.next({ forkIndex: fork.depth, removed: removed.map(hexId), added: added.map(hexId) })
    }
    this.announced = tip.hash
    for (const reader of [...this.readers]) {
      reader.nextDepth = Math.min(reader.nextDepth, fork.depth + 1)
      if (!reader.reading) this.read(reader)
    }
  }

  private read(reader: Reader): void {
    const { store } = this.node
    const pace = new Pace()
    reader.reading = null
    try {
      for (let hash; !reader.subscriber.closed && (hash = store.hashAt(reader.nextDepth));) {
        if (store.chainRecord().tip.hash !== this.announced) return
        reader.nextDepth++
        reader.subscriber.next(toChainBlock(store.block(hash)))
        if (!pace.due()) continue
        reader.reading = pace.rest().then(() => {
          this.read(reader)
          return reader.reading ?? undefined
        })
        return
      }
    } catch (error) {
      reader.subscriber.error(error)
    }
  }
}
