import type { ServerResponse } from 'node:http'
import { interval, type Subscription } from 'rxjs'

const LOOK_MS = 250

/** What clients have not read waits in our memory. Past the limit, whoever holds the most is cut off. */
export class UnreadAnswers {
  private readonly open = new Set<ServerResponse>()
  /** Those that were unread at the last look. A client always has until the next one. */
  private unread = new WeakSet<ServerResponse>()
  readonly subscription: Subscription = interval(LOOK_MS).subscribe(() => this.look())

  constructor(private readonly limit: number) {}

  watch(response: ServerResponse): void {
    this.open.add(response)
    response.on('close', () => this.open.delete(response))
  }

  private look(): void {
    const unread = [...this.open].filter(({ writableLength }) => writableLength > 0)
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
