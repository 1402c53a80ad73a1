import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { interval, type Subscription } from 'rxjs'

const LOOK_MS = 250

interface Watched {
  response: ServerResponse
  client: string
  /** The memory that it takes, where that is not what its socket holds. */
  bytes?: () => number
}

/** What clients have not read waits in our memory. Past the limit, the client that holds the most loses its largest. */
export class UnreadAnswers {
  /**
   * Each connection's latest answer, since it holds one at a time. A set that each request entered and left would keep
   * finished requests alive through its outgrown tables, and cost the garbage collector a sixth of the thread. A new
   * entry for each request could do the same, so a connection reuses its own.
   */
  private readonly latest = new Map<Socket, Watched | null>()
  /** Those that were unread at the last look. A client always has until the next one. */
  private unread = new WeakSet<ServerResponse>()
  readonly subscription: Subscription = interval(LOOK_MS).subscribe(() => this.look())

  constructor(private readonly limit: number) {}

  watch(response: ServerResponse, client: string, bytes?: () => number): void {
    const { socket } = response.req
    if (!this.latest.has(socket)) socket.on('close', () => this.latest.delete(socket))
    const watched = this.latest.get(socket)
    if (!watched) return void this.latest.set(socket, { response, client, bytes })
    watched.response = response
    watched.client = client
    watched.bytes = bytes
  }

  forget({ req: { socket } }: ServerResponse): void {
    if (this.latest.has(socket)) this.latest.set(socket, null)
  }

  private look(): void {
    const unread = [...this.latest.values()].flatMap((watched) => {
      const bytes = watched ? (watched.bytes?.() ?? watched.response.writableLength) : 0
      return watched && bytes > 0 ? { watched, bytes } : []
    })
    const late = unread.filter(({ watched }) => this.unread.has(watched.response))
    this.unread = new WeakSet(unread.map(({ watched }) => watched.response))
    let total = late.reduce((sum, { bytes }) => sum + bytes, 0)
    if (total <= this.limit) return

    // Each answer is ranked by what its client holds up to it, smallest first.
    const sums = new Map<string, number>()
    const ranked = late
      .sort((a, b) => a.bytes - b.bytes)
      .map(({ watched: { client, response }, bytes }) => {
        sums.set(client, (sums.get(client) ?? 0) + bytes)
        return { response, bytes, rank: sums.get(client)! }
      })
    for (const { response, bytes } of ranked.sort((a, b) => b.rank - a.rank)) {
      if (total <= this.limit) return
      total -= bytes
      response.destroy()
    }
  }
}
