import type { Writable } from 'node:stream'
import type { Connection } from '../visit'

/** A socket shows progress only when a whole write has left, so a full block goes in pieces of this size. */
const PIECE = 64 * 1024

/** How many streams have yet to send each part. They share its memory. */
const holders = new WeakMap<Uint8Array, number>()
const countHolder = (part: Uint8Array, change: number): void =>
  void holders.set(part, (holders.get(part) ?? 0) + change)

/** An event stream's connection. A block goes to a thousand of them in a row, so each write goes straight to the socket. */
export class EventSocket {
  private readonly socket: Writable
  private readonly waiting: Uint8Array[] = []
  /** How much of the first waiting part the socket has been given. */
  private offset = 0
  private bytesWritten = 0
  private bytesWaiting = 0

  constructor(readonly connection: Connection) {
    this.socket = connection.socket.on('drain', () => this.sendPieces())
    connection.response.on('close', () => this.waiting.splice(0).forEach((part) => countHolder(part, -1)))
  }

  /** Bytes that were written and not yet taken. */
  get backlog(): number {
    return this.bytesWaiting + this.socket.writableLength
  }

  /** Its share of the memory that the backlog takes. */
  get memory(): number {
    return this.waiting.reduce((sum, part) => sum + part.length / holders.get(part)!, this.socket.writableLength)
  }

  /** Bytes that the client has taken. */
  get taken(): number {
    return this.bytesWritten - this.backlog
  }

  /** Small parts leave in one write. */
  write(parts: Uint8Array[]): void {
    if (!this.socket.writable) return
    for (const part of parts) {
      this.waiting.push(part)
      this.bytesWritten += part.length
      this.bytesWaiting += part.length
      countHolder(part, 1)
    }
    this.sendPieces()
  }

  end(): void {
    this.sendPieces(true)
    this.connection.response.end()
  }

  private sendPieces(sendsAll: boolean = false): void {
    const { socket, waiting } = this
    socket.cork()
    while (waiting.length > 0 && socket.writable && (sendsAll || !socket.writableNeedDrain)) {
      const piece = waiting[0]!.subarray(this.offset, this.offset + PIECE)
      socket.write(piece)
      this.bytesWaiting -= piece.length
      this.offset += piece.length
      if (this.offset < waiting[0]!.length) continue
      countHolder(waiting.shift()!, -1)
      this.offset = 0
    }
    socket.uncork()
  }
}
