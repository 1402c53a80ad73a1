import { interval, Subscription, type Observable } from 'rxjs'
import type { Explorer } from '../../indexer/explorer/explorer'
import type { PoolNews } from '../../indexer/explorer/gateway/gateway'
import { Problem } from '../../indexer/problem'
import type { FeedStep } from '../../indexer/queries/feed'
import { formatCount } from '../../node/protocol/text'
import type { BlockRef } from '../../node/protocol/types'
import type { Warning } from '../../node/protocol/warnings'
import { frame, poolRenderer, stepRenderer, tipFrame, type EventFilter } from './event-frames'

const HEARTBEAT_MS = 15_000
/** News of the pool is gathered for this long, so that a batch of transfers is a few writes to each stream. */
const GATHER_MS = 5
/** Blocks wait in the index until a client has room. Other news cannot wait, so past this backlog the client is dropped. */
const BACKLOG_BYTES = { pause: 64 * 1024, drop: 4 * 1024 * 1024 }

export interface News {
  /** Emits after each commit of the index. */
  commits$: Observable<unknown>
  poolNews$: Observable<PoolNews>
  warnings$: Observable<Warning[]>
}

export interface Listener {
  /** The last block that it was sent. */
  seen: BlockRef
  filter: EventFilter
  /** Bytes that were written and not yet taken. */
  backlog(): number
  write(bytes: Uint8Array): void
  end(): void
  cut(): void
}

interface Stream extends Listener {
  /** Of the last `final` event on this connection. */
  finalDepth: number
  isPumping: boolean
  isBehind: boolean
  /** Whether it has taken nothing since the last heartbeat. */
  isStuck: boolean
}

interface SharedStep {
  step: FeedStep
  bytesFor(filter: EventFilter): Uint8Array
}

function sendStep(stream: Stream, { step, bytesFor }: SharedStep): void {
  const { reorg, blocks, final } = step
  if (reorg || blocks.length > 0) {
    stream.seen = blocks.at(-1) ?? reorg!.fork
    stream.write(bytesFor(stream.filter))
  }
  if (!final || final.depth <= stream.finalDepth) return
  stream.finalDepth = final.depth
  stream.write(Buffer.from(frame('final', final)))
}

/** Leads each stream from the last block it saw to the tip. Streams at the same block share one query. */
export class EventHub {
  private readonly streams = new Map<Listener, Stream>()
  private readonly subscription = new Subscription()
  private steps = new Map<string, Promise<SharedStep | null>>()
  private readonly poolNews: PoolNews[] = []

  constructor(
    private readonly explorer: Explorer,
    news: News,
    private readonly limit: number,
  ) {
    this.subscription.add(news.commits$.subscribe(() => this.wakeAll()))
    this.subscription.add(news.poolNews$.subscribe((poolNews) => this.gather(poolNews)))
    this.subscription.add(news.warnings$.subscribe((warnings) => this.sendWarnings(warnings)))
    this.subscription.add(interval(HEARTBEAT_MS).subscribe(() => this.beat()))
  }

  get size(): number {
    return this.streams.size
  }

  checkRoom(): void {
    if (this.streams.size < this.limit && !this.subscription.closed) return
    throw new Problem('unavailable', `This server holds at most ${formatCount(this.limit)} event streams.`)
  }

  add(listener: Listener): void {
    // What happened before it connected is not for this stream.
    this.sendPoolNews()
    this.streams.set(listener, { ...listener, finalDepth: -1, isPumping: false, isBehind: true, isStuck: false })
    // An id without data is lost on many clients, and one that drops before its first block needs this one.
    listener.write(Buffer.from(`retry: 1000\n${tipFrame(listener.seen)}`))
  }

  /** The client has taken what was written. */
  drained(listener: Listener): void {
    const stream = this.streams.get(listener)
    if (!stream) return
    stream.isStuck = false
    void this.pump(listener, stream)
  }

  remove(listener: Listener): void {
    this.streams.delete(listener)
  }

  close(): void {
    this.sendPoolNews()
    this.subscription.unsubscribe()
    for (const listener of this.streams.keys()) this.end(listener)
  }

  private end(listener: Listener): void {
    if (this.streams.delete(listener)) listener.end()
  }

  private drop(listener: Listener): void {
    if (this.streams.delete(listener)) listener.cut()
  }

  private wakeAll(): void {
    this.steps = new Map()
    for (const [listener, stream] of this.streams) {
      stream.isBehind = true
      void this.pump(listener, stream)
    }
  }

  private async pump(listener: Listener, stream: Stream): Promise<void> {
    if (stream.isPumping) return
    stream.isPumping = true
    try {
      while (stream.isBehind && stream.backlog() < BACKLOG_BYTES.pause && this.streams.has(listener)) {
        stream.isBehind = false
        const shared = await this.stepFrom(stream)
        if (!shared && (await isLost(this.explorer, stream.seen))) this.end(listener)
        // A transfer's `pending` event comes before its block.
        this.sendPoolNews()
        if (!shared || !this.streams.has(listener)) continue
        stream.isBehind ||= shared.step.more
        sendStep(stream, shared)
      }
    } catch {
      // The client comes back with its last id, and loses nothing.
      this.end(listener)
    } finally {
      stream.isPumping = false
    }
  }

  private stepFrom({ seen, filter }: Stream): Promise<SharedStep | null> {
    const { steps } = this
    const key = `${seen.hash} ${filter.needsTransactions}`
    let shared = steps.get(key)
    if (!shared) {
      shared = this.explorer
        .feedStep(seen.hash, filter.needsTransactions)
        .then((step) => step && { step, bytesFor: stepRenderer(step) })
      steps.set(key, shared)
      const forget = (): boolean => steps.delete(key)
      shared.then(forget, forget)
    }
    return shared
  }

  private gather(news: PoolNews): void {
    if (this.streams.size > 0 && this.poolNews.push(news) === 1) setTimeout(() => this.sendPoolNews(), GATHER_MS)
  }

  private sendPoolNews(): void {
    if (this.poolNews.length === 0) return
    const partsFor = poolRenderer(this.poolNews.splice(0))
    for (const listener of this.streams.keys()) this.sendNews(listener, partsFor(listener.filter))
  }

  private sendWarnings(warnings: Warning[]): void {
    const bytes = Buffer.from(frame('warnings', warnings))
    for (const listener of this.streams.keys()) this.sendNews(listener, [bytes])
  }

  private sendNews(listener: Listener, parts: Uint8Array[]): void {
    if (parts.length === 0) return
    if (listener.backlog() > BACKLOG_BYTES.drop) this.drop(listener)
    else for (const bytes of parts) listener.write(bytes)
  }

  private beat(): void {
    for (const [listener, stream] of this.streams) {
      if (stream.isStuck) {
        this.drop(listener)
        continue
      }
      stream.isStuck = true
      stream.write(Buffer.from(':\n\n'))
    }
  }
}

/** Whether a block that the index lacks is of another chain. An index that is still catching up may yet reach it. */
export function isLost(explorer: Explorer, seen: BlockRef): Promise<boolean> {
  return explorer.read(async (view) => {
    const { ready, index, node } = await view.status()
    const isKnown = await view.block(seen.hash).then(
      () => true,
      () => false,
    )
    return !isKnown && ready && index.hash === node?.hash && seen.depth <= index.depth
  })
}
