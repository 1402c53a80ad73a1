import type { Duplex } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import { firstValueFrom, fromEvent, merge, ReplaySubject, type Observable } from 'rxjs'
import type { Limits } from '../../protocol/limits'
import { formatCount } from '../../support/text'
import { causeOf } from '../../support/system-error'
import { encodeLine } from './codec'
import type { LineMemoryBudget } from './line-memory-budget'
import { LineSplitter } from './line-splitter'
import type { Data } from './messages'

const CHUNK_BYTES = 64 * 1024
/** Time for our last words to arrive, such as the `hello` that shows a dialer our network. */
const LINGER_MS = 500

/** Lines over a socket or an in-process pipe, with back-pressure both ways. */
export class Connection {
  private readonly closed = new ReplaySubject<string>(1)
  /** Emits the reason once, also to a late subscriber. */
  readonly closed$: Observable<string> = this.closed.asObservable()
  isOpen = true
  /** How long we have been ready to read. Timeouts run on this clock, so that our own delays are never the peer's. */
  waitedMs = 0

  private readonly splitter: LineSplitter
  private isWaiting = false
  private lastLineAt = 0
  private lineStartedAt = 0
  private unreadMs = 0

  constructor(
    private readonly stream: Duplex,
    private readonly limits: Limits,
    private readonly memory?: LineMemoryBudget,
    readonly isOutbound: boolean = false,
  ) {
    this.splitter = new LineSplitter(limits.lineBytes)
    stream.on('error', (error) => this.close(`the connection failed: ${causeOf(error)}`))
    stream.on('close', () => this.close('the peer closed the connection'))
  }

  get silentMs(): number {
    return this.waitedMs - this.lastLineAt
  }

  /** Nothing more is read while the consumer is busy. Ends when the peer has no more to say. */
  async *lines(): AsyncGenerator<string[]> {
    const step = Math.min(CHUNK_BYTES, this.limits.lineBytes)
    this.isWaiting = true
    for await (const chunk of this.stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      this.isWaiting = false
      for (let start = 0; start < chunk.length && this.isOpen; start += step) {
        if (this.splitter.heldBytes === 0) this.lineStartedAt = this.waitedMs
        const lines = this.splitter.push(chunk.subarray(start, start + step))
        if (lines.length > 0) {
          this.lastLineAt = this.lineStartedAt = this.waitedMs
          yield lines
          // While this waits for the next chunk, the list would keep its lines in memory.
          lines.length = 0
        }
        this.memory?.hold(this, this.splitter.heldBytes)
        // Every other connection gets a turn, however fast this one sends.
        await setImmediate()
      }
      this.isWaiting = true
    }
    this.isWaiting = false
  }

  send<Type extends keyof Data>(type: Type, data: Data[Type]): void {
    this.write(encodeLine(type, data))
  }

  write(lines: string): void {
    const { stream, limits } = this
    if (!this.isOpen) return
    if (stream.writableLength > limits.peerUnsentBytes) {
      return this.close(`it has left more than ${formatCount(limits.peerUnsentBytes)} bytes unread`)
    }
    if (!stream.writableCorked) {
      stream.cork()
      process.nextTick(() => stream.uncork())
    }
    stream.write(lines, () => (this.unreadMs = 0))
  }

  /** Resolves when the peer has taken what was written, or is gone. */
  async drained(): Promise<void> {
    if (this.stream.writableNeedDrain) await firstValueFrom(merge(fromEvent(this.stream, 'drain'), this.closed$))
  }

  /** Moves the clocks on. Counting ticks makes them immune to a clock that jumps and to a process that was paused. */
  tick(ms: number): void {
    const { peerLineMs } = this.limits
    if (this.isWaiting) this.waitedMs += ms
    this.unreadMs = this.stream.writableLength > 0 ? this.unreadMs + ms : 0
    if (this.unreadMs > peerLineMs) this.close(`it has read nothing for ${peerLineMs / 1000} s`)
    if (this.splitter.heldBytes > 0 && this.waitedMs - this.lineStartedAt > peerLineMs) {
      this.close(`it has not finished a line in ${peerLineMs / 1000} s`)
    }
  }

  close(reason: string): void {
    if (!this.isOpen) return
    this.isOpen = false
    this.splitter.clear()
    this.memory?.release(this)
    this.stream.end()
    setTimeout(() => this.stream.destroy(), LINGER_MS).unref()
    this.closed.next(reason)
    this.closed.complete()
  }

  /** Closes without lingering. */
  destroy(reason: string): void {
    this.close(reason)
    this.stream.destroy()
  }
}
