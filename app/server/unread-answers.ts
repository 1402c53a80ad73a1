import type { ServerResponse } from 'node:http'
import { interval, type Subscription } from 'rxjs'

const LOOK_MS = 250

/** What clients have not read waits in our memory. Past the limit, those that have kept us waiting longest are cut off. */
export class UnreadAnswers {
  /** With how many looks in a row found some of it unread. */
  private readonly open = new Map<ServerResponse, number>()
  readonly subscription: Subscription = interval(LOOK_MS).subscribe(() => this.look())

  constructor(private readonly limit: number) {}

  watch(response: ServerResponse): void {
    this.open.set(response, 0)
    response.on('close', () => this.open.delete(response))
  }

  private look(): void {
    let bytes = 0
    for (const [response, looks] of this.open) {
      this.open.set(response, response.writableLength > 0 ? looks + 1 : 0)
      bytes += response.writableLength
    }
    if (bytes <= this.limit) return
    const stuck = [...this.open].filter(([, looks]) => looks > 1).sort(([, a], [, b]) => b - a)
    for (const [response] of stuck) {
      if (bytes <= this.limit) return
      bytes -= response.writableLength
      response.destroy()
    }
  }
}
