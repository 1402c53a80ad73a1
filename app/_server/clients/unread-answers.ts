import type { Writable } from 'node:stream'

const LOOK_MS = 250

/** A connection's latest answer. It holds one at a time. */
interface Watched {
  client: string
  /** The memory that it takes, where that is not what its socket holds. */
  bytes?: () => number
  /** At the last look. A client always has until the next one. */
  wasUnread: boolean
}

/** What clients have not read waits in our memory. Past the limit, the client that holds the most loses its largest. */
export class UnreadAnswers {
  private readonly watched = new Map<Writable, Watched>()
  private readonly timer = setInterval(() => this.look(), LOOK_MS)

  constructor(private readonly limit: number) {}

  watch(socket: Writable, client: string, bytes?: () => number): void {
    if (!this.watched.has(socket)) socket.on('close', () => this.forget(socket))
    this.watched.set(socket, { client, bytes, wasUnread: false })
  }

  forget(socket: Writable): void {
    this.watched.delete(socket)
  }

  close(): void {
    clearInterval(this.timer)
  }

  private look(): void {
    const late = [...this.watched].flatMap(([socket, answer]) => {
      const bytes = answer.bytes?.() ?? socket.writableLength
      const isLate = answer.wasUnread && bytes > 0
      answer.wasUnread = bytes > 0
      return isLate ? { socket, client: answer.client, bytes } : []
    })
    let total = late.reduce((sum, { bytes }) => sum + bytes, 0)

    // Each answer is ranked by what its client holds up to it, smallest first.
    const sums = new Map<string, number>()
    const ranked = late
      .sort((a, b) => a.bytes - b.bytes)
      .map(({ socket, client, bytes }) => {
        sums.set(client, (sums.get(client) ?? 0) + bytes)
        return { socket, bytes, rank: sums.get(client)! }
      })
    for (const { socket, bytes } of ranked.sort((a, b) => b.rank - a.rank)) {
      if (total <= this.limit) return
      total -= bytes
      socket.destroy()
    }
  }
}
