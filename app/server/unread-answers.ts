import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { interval, type Subscription } from 'rxjs'

const LOOK_MS = 250

/** What clients have not read waits in our memory. Past the limit, whoever holds the most is cut off. */
export class UnreadAnswers {
  /**
   * Each connection's latest answer, since it holds one at a time. A set that each request entered and left would keep
   * finished requests alive through its outgrown tables, and cost the garbage collector a sixth of the thread.
   */
  private readonly latest = new Map<Socket, ServerResponse>()
  /** Those that were unread at the last look. A client always has until the next one. */
  private unread = new WeakSet<ServerResponse>()
  readonly subscription: Subscription = interval(LOOK_MS).subscribe(() => this.look())

  constructor(private readonly limit: number) {}

  watch(response: ServerResponse): void {
    const { socket } = response.req
    if (!this.latest.has(socket)) socket.on('close', () => this.latest.delete(socket))
    this.latest.set(socket, response)
  }

  private look(): void {
    const unread = [...this.latest.values()].filter(({ writableLength }) => writableLength > 0)
    const late = unread.filter((response) => this.unread.has(response))
    this.unread = new WeakSet(unread)
    let bytes = late.reduce((sum, { writableLength }) => sum + writableLength, 0)
    if (bytes <= this.limit) return
    for (const response of late.sort((a, b) => b.writableLength - a.writableLength)) {
      if (bytes <= this.limit) return
      bytes -= response.writableLength
      response.destroy()
    }
  }
}
