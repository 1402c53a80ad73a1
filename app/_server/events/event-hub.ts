import { interval, Subscription, type Observable } from 'rxjs'
import type { Explorer } from '../../../indexer/explorer/explorer'
import type { PoolUpdate } from '../../../indexer/explorer/gateway/gateway'
import { Problem } from '../../../indexer/problem'
import type { FeedStep } from '../../../indexer/queries/feed'
import { hideNote } from '../../../indexer/site'
import { LIMITS } from '../../../node/protocol/limits'
import { formatCount } from '../../../node/support/text'
import type { BlockRef } from '../../../node/protocol/types'
import type { Warning } from '../../../node/protocol/warnings'
import type { ClientJob } from '../clients/allowances'
import type { Connection } from '../visit'
import { UnreadAnswers } from '../clients/unread-answers'
import { frame, poolRenderer, stepRenderer, tipFrame, type EventFilter } from './event-frames'
import { EventSocket } from './event-socket'

const HEARTBEAT_MS = 15_000
const HEARTBEAT = [Buffer.from(':\n\n')]
/**
 * Pool events are sent in batches, with one write to each stream. The pause between two batches is `perStream` for
 * each open stream, so that many streams cannot keep the thread busy.
 */
const BATCH_PAUSE_MS = { least: 5, perStream: 5, most: 1000 }
/** A batch of this many events is sent at once. */
const FULL_BATCH = 1000
/** Blocks wait in the index while a client has this much to read. */
const PAUSE_BYTES = 64 * 1024

export interface Updates {
  /** Emits after each commit of the index. */
  commits$: Observable<unknown>
  poolUpdates$: Observable<PoolUpdate>
  warnings$: Observable<Warning[]>
}

interface Stream {
  job: ClientJob
  socket: EventSocket
  filter: EventFilter
  /** The last block that it was sent. */
  seen: BlockRef
  /** Of the last `final` event on this connection. */
  finalDepth: number
  /** The size of the last blocks that it was sent. */
  stepBytes: number
  isPumping: boolean
  /** The step under way did not wait for its client's turn. */
  isOutOfTurn?: boolean
  isBehind: boolean
  /** What it had taken at the last heartbeat. */
  takenAtBeat: number
}

/** The parts that lead a stream through a step. */
function advance(stream: Stream, step: FeedStep, bytesFor: ReturnType<typeof stepRenderer>): Uint8Array[] {
  const { reorg, blocks, final, more } = step
  const isNewlyFinal = final !== null && final.depth > stream.finalDepth
  if (isNewlyFinal) stream.finalDepth = final.depth
  stream.seen = blocks.at(-1) ?? reorg?.fork ?? stream.seen
  stream.isBehind ||= more
  const bytes = bytesFor(stream.filter, isNewlyFinal)
  // A step comes only when the one before has nearly all been read.
  stream.stepBytes = bytes.length
  return bytes.length > 0 ? [bytes] : []
}

/** Leads each stream from the last block it saw to the tip. Streams at the same block share one query. */
export class EventHub {
  private readonly streams = new Set<Stream>()
  private readonly subscription = new Subscription()
  private readonly unread = new UnreadAnswers(LIMITS.streamsUnreadBytes)
  /** The streams that wait for each query, by the block that they have seen. A commit starts this anew. */
  private waiting = new Map<string, { streams: Stream[]; sent: Promise<void> }>()
  private readonly poolBatch: PoolUpdate[] = []
  private poolTimer: NodeJS.Timeout | undefined
  private poolSentAt = -Infinity

  constructor(
    private readonly explorer: Explorer,
    updates: Updates,
    private readonly limit: number,
  ) {
    this.subscription.add(() => this.unread.close())
    this.subscription.add(updates.commits$.subscribe(() => this.wakeAll()))
    this.subscription.add(updates.poolUpdates$.subscribe((update) => this.gather(update)))
    this.subscription.add(updates.warnings$.subscribe((warnings) => this.sendWarnings(warnings)))
    this.subscription.add(interval(HEARTBEAT_MS).subscribe(() => this.beat()))
  }

  get size(): number {
    return this.streams.size
  }

  checkRoom(): void {
    if (this.streams.size < this.limit && !this.subscription.closed) return
    throw new Problem('unavailable', `This server holds at most ${formatCount(this.limit)} event streams.`)
  }

  add(job: ClientJob, connection: Connection, filter: EventFilter, seen: BlockRef): void {
    // Transfers from before it connected are not for this stream. In a summary they do no harm.
    if (filter.pool === 'each') this.sendPoolBatch()
    const socket = new EventSocket(connection)
    const stream = {
      job,
      socket,
      filter,
      seen,
      finalDepth: -1,
      stepBytes: 0,
      isPumping: false,
      isBehind: true,
      takenAtBeat: -Infinity,
    }
    this.streams.add(stream)
    this.unread.watch(connection.socket, job.client, () => socket.memory)
    connection.socket.on('drain', () => this.pump(stream, false))
    connection.response.on('close', () => this.streams.delete(stream))
    // An id without data is lost on many clients, and one that drops before its first block needs this one.
    socket.write([Buffer.from(`retry: 1000\n${tipFrame(seen)}`)])
    this.pump(stream, false)
  }

  close(): void {
    this.sendPoolBatch()
    this.subscription.unsubscribe()
    for (const stream of this.streams) this.end(stream)
  }

  private end(stream: Stream): void {
    if (this.streams.delete(stream)) stream.socket.end()
  }

  private drop(stream: Stream): void {
    if (this.streams.delete(stream)) stream.socket.connection.cut()
  }

  private wakeAll(): void {
    this.waiting = new Map()
    for (const stream of this.streams) {
      stream.isBehind = true
      this.pump(stream, true)
    }
  }

  /**
   * Has a stream's next step read, if it is behind and has room. A new block is read once for all streams at the tip,
   * and waits for nobody's turn. Any other read is the work of the stream's own client.
   */
  private pump(stream: Stream, isAtTip: boolean): void {
    if (stream.isPumping || !stream.isBehind || stream.socket.backlog >= PAUSE_BYTES) return
    if (!this.streams.has(stream)) return
    stream.isPumping = true
    const { job } = stream
    if (isAtTip && !job.isInDebt) void this.follow(stream, true)
    else job.step(() => this.follow(stream, false)).catch(() => this.end(stream))
  }

  /** Joins the streams that wait for the same step, or starts their group. Resolves once the step is sent. */
  private follow(stream: Stream, isOutOfTurn: boolean): Promise<void> {
    stream.isBehind = false
    stream.isOutOfTurn = isOutOfTurn
    const { waiting } = this
    const key = stream.filter.needsTransactions ? `${stream.seen.hash} with transactions` : stream.seen.hash
    if (!waiting.has(key)) {
      const streams: Stream[] = []
      const sent = this.readStep(stream)
        .finally(() => waiting.delete(key))
        .then((step) => this.sendStep(streams, step))
        // The clients come back with their last id, and lose nothing.
        .catch(() => streams.forEach((each) => this.end(each)))
      waiting.set(key, { streams, sent })
    }
    const { streams, sent } = waiting.get(key)!
    streams.push(stream)
    return sent
  }

  /** Null while the index has yet to reach the stream's block. */
  private async readStep({ seen, filter }: Stream): Promise<FeedStep | null> {
    const step = await this.explorer.feedStep(seen.hash, filter.needsTransactions)
    if (!step && (await isLost(this.explorer, seen))) throw new Error('The stream is of another chain')
    return step
  }

  private sendStep(group: Stream[], step: FeedStep | null): void {
    if (step) {
      // A transfer's `pending` event comes before its block, and in the same write.
      const batchFor = step.blocks.length > 0 || step.reorg ? this.takePoolBatch() : null
      const bytesFor = stepRenderer(step)
      const others = new Set(batchFor && this.streams)
      for (const stream of group) {
        if (!this.streams.has(stream)) continue
        // Each filter takes time of its own. A client that has used up its time gets the step in its next turn.
        if (stream.isOutOfTurn && stream.job.isInDebt) {
          stream.isBehind = true
          continue
        }
        others.delete(stream)
        const start = performance.now()
        const parts = advance(stream, step, bytesFor)
        stream.socket.write(batchFor ? [...batchFor(stream.filter), ...parts] : parts)
        if (stream.isOutOfTurn) stream.job.chargeSince(start)
      }
      for (const stream of others) this.sendNow(stream, batchFor!(stream.filter))
    }
    for (const stream of group) {
      stream.isPumping = false
      this.pump(stream, step?.more === false)
    }
  }

  private gather(update: PoolUpdate): void {
    if (this.streams.size === 0) return
    hideNote(this.explorer.site, update.transaction)
    if (this.poolBatch.push(update) >= FULL_BATCH) return this.sendPoolBatch()
    const { least, perStream, most } = BATCH_PAUSE_MS
    const pauseEnd = this.poolSentAt + Math.min(most, perStream * this.streams.size)
    this.poolTimer ??= setTimeout(() => this.sendPoolBatch(), Math.max(least, pauseEnd - performance.now()))
  }

  /** The caller has to send it to every stream. */
  private takePoolBatch(): ReturnType<typeof poolRenderer> | null {
    if (this.poolBatch.length === 0) return null
    clearTimeout(this.poolTimer)
    this.poolTimer = undefined
    this.poolSentAt = performance.now()
    return poolRenderer(this.poolBatch.splice(0))
  }

  private sendPoolBatch(): void {
    const batchFor = this.takePoolBatch()
    if (batchFor) for (const stream of this.streams) this.sendNow(stream, batchFor(stream.filter))
  }

  private sendWarnings(warnings: Warning[]): void {
    const parts = [Buffer.from(frame('warnings', warnings))]
    for (const stream of this.streams) this.sendNow(stream, parts)
  }

  private sendNow(stream: Stream, parts: Uint8Array[]): void {
    if (parts.length === 0) return
    // These events cannot wait in the index, as blocks do, so a slow client is cut off. Its last block does not count.
    if (stream.socket.backlog > stream.stepBytes + LIMITS.streamBacklogBytes) this.drop(stream)
    else stream.socket.write(parts)
  }

  /** Drops each stream that has taken nothing since the last heartbeat, not even that. */
  private beat(): void {
    for (const stream of this.streams) {
      const taken = stream.socket.taken
      if (taken === stream.takenAtBeat) this.drop(stream)
      else stream.socket.write(HEARTBEAT)
      stream.takenAtBeat = taken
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
