import { interval, Subscription, type Observable } from 'rxjs'
import type { Explorer } from '../../indexer/explorer/explorer'
import type { PoolNews } from '../../indexer/explorer/gateway/gateway'
import { Problem } from '../../indexer/problem'
import { urlId } from '../../node/protocol/ids'
import { formatCount } from '../../node/protocol/text'
import type { Address, BlockRef } from '../../node/protocol/types'
import type { Warning } from '../../node/protocol/warnings'
import type { FeedStep } from '../../indexer/queries/feed'

const HEARTBEAT_MS = 15_000
/** Blocks wait in the index until a client has room. Other news cannot wait, so past this backlog the client is dropped. */
const BACKLOG_BYTES = { pause: 64 * 1024, drop: 1024 * 1024 }

export interface News {
  /** Emits after each commit of the index. */
  commits$: Observable<unknown>
  poolNews$: Observable<PoolNews>
  warnings$: Observable<Warning[]>
}

export interface Listener {
  /** The last block that it was sent. */
  seen: BlockRef
  address: Address | undefined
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
  /** The same for all who filter by the same address, or by none. */
  rendered: Map<Address | undefined, Uint8Array>
}

export function eventId({ depth, hash }: BlockRef): string {
  return `${depth}.${urlId(hash)}`
}

const frame = (event: string, data: object): string => `event: ${event}\ndata: ${JSON.stringify(data)}\n`
const names = ({ from, to }: { from: Address | null; to: Address }, address: Address): boolean =>
  from === address || to === address

function render({ reorg, blocks, transactions }: FeedStep, address: Address | undefined): Uint8Array {
  const own = address === undefined ? [] : transactions.filter((transaction) => names(transaction, address))
  let text = reorg ? `${frame('reorg', reorg.answer)}id: ${eventId(reorg.fork)}\n\n` : ''
  for (const block of blocks) {
    const inBlock = own.filter(({ depth }) => depth === block.depth)
    if (address === undefined) text += frame('block', block)
    else if (inBlock.length > 0) text += frame('block', { ...block, transactions: inBlock })
    // A block that is filtered out still moves the client's id, and adds a confirmation.
    else text += frame('tip', { depth: block.depth, hash: block.hash })
    text += `id: ${eventId(block)}\n\n`
  }
  return Buffer.from(text)
}

function sendStep(stream: Stream, { step, rendered }: SharedStep): void {
  const { reorg, blocks, final } = step
  if (reorg || blocks.length > 0) {
    stream.seen = blocks.at(-1) ?? reorg!.fork
    if (!rendered.has(stream.address)) rendered.set(stream.address, render(step, stream.address))
    stream.write(rendered.get(stream.address)!)
  }
  if (!final || final.depth <= stream.finalDepth) return
  stream.finalDepth = final.depth
  stream.write(Buffer.from(`${frame('final', final)}\n`))
}

/** Leads each stream from the last block it saw to the tip. Streams at the same block share one query. */
export class EventHub {
  private readonly streams = new Map<Listener, Stream>()
  private readonly subscription = new Subscription()
  private steps = new Map<string, Promise<SharedStep | null>>()

  constructor(
    private readonly explorer: Explorer,
    news: News,
    private readonly limit: number,
  ) {
    this.subscription.add(news.commits$.subscribe(() => this.wakeAll()))
    this.subscription.add(news.poolNews$.subscribe((poolNews) => this.sendPoolNews(poolNews)))
    this.subscription.add(news.warnings$.subscribe((warnings) => this.broadcast('warnings', warnings)))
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
    this.streams.set(listener, { ...listener, finalDepth: -1, isPumping: false, isBehind: true, isStuck: false })
    const { depth, hash } = listener.seen
    // An id without data is lost on many clients, and one that drops before its first block needs this one.
    listener.write(Buffer.from(`retry: 1000\n${frame('tip', { depth, hash })}id: ${eventId(listener.seen)}\n\n`))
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

  private stepFrom({ seen, address }: Stream): Promise<SharedStep | null> {
    const { steps } = this
    const key = `${seen.hash} ${address === undefined}`
    let shared = steps.get(key)
    if (!shared) {
      shared = this.explorer
        .feedStep(seen.hash, address !== undefined)
        .then((step) => step && { step, rendered: new Map() })
      steps.set(key, shared)
      const forget = (): boolean => steps.delete(key)
      shared.then(forget, forget)
    }
    return shared
  }

  private sendPoolNews({ kind, transaction }: PoolNews): void {
    this.broadcast(kind, transaction, (address) => names(transaction, address))
  }

  /** A stream that filters by an address gets it only if it `concerns` that address. */
  private broadcast(event: string, data: object, concerns: (address: Address) => boolean = () => true): void {
    if (this.streams.size === 0) return
    const bytes = Buffer.from(`${frame(event, data)}\n`)
    for (const [listener, stream] of this.streams) {
      if (stream.address !== undefined && !concerns(stream.address)) continue
      if (stream.backlog() > BACKLOG_BYTES.drop) this.drop(listener)
      else stream.write(bytes)
    }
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
