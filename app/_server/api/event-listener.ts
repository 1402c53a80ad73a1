// An event stream's connection. A block goes to a thousand of them in a row, so each write goes straight to the socket.
import type { ServerResponse } from 'node:http'
import { COMMON_HEADERS } from './reply'

export const STREAM_HEADERS = {
  ...COMMON_HEADERS,
  'content-type': 'text/event-stream; charset=utf-8',
  'cache-control': 'no-store, no-transform',
  'x-accel-buffering': 'no',
}

/** A socket shows progress only when a whole write has left, so a full block goes in pieces of this size. */
const PIECE = 64 * 1024

/** How many streams have yet to send each part. They share its memory. */
const holders = new WeakMap<Uint8Array, number>()
const countHolder = (part: Uint8Array, change: number): void =>
  void holders.set(part, (holders.get(part) ?? 0) + change)

export interface Listener {
  response: ServerResponse
  /** Bytes that were written and not yet taken. */
  backlog(): number
  /** Its share of the memory that the backlog takes. */
  memory(): number
  /** Bytes that the client has taken. */
  taken(): number
  /** Small parts leave in one write. */
  write(parts: Uint8Array[]): void
  end(): void
  cut(): void
  /** The client has taken a backlog. */
  onDrain(callback: () => void): void
  onClose(callback: () => void): void
}

/** Sends the head of the answer. Null if the client has left already. */
export function startListener(response: ServerResponse): Listener | null {
  const { socket } = response
  if (!socket || socket.destroyed) return null
  // The body ends with the connection, and has no chunks. So all streams can share their bytes, and HTTP/1.0 can read them.
  response.removeHeader('transfer-encoding')
  response.writeHead(200, { ...STREAM_HEADERS, connection: 'close' }).flushHeaders()

  const waiting: Uint8Array[] = []
  /** Of the first part that waits. */
  let sent = 0
  let waitingBytes = 0

  const sendPieces = (): void => {
    socket.cork()
    while (waiting.length > 0 && socket.writable && !socket.writableNeedDrain) {
      const piece = waiting[0]!.subarray(sent, sent + PIECE)
      socket.write(piece)
      waitingBytes -= piece.length
      sent += piece.length
      if (sent < waiting[0]!.length) continue
      countHolder(waiting.shift()!, -1)
      sent = 0
    }
    socket.uncork()
  }
  socket.on('drain', sendPieces)
  response.on('close', () => waiting.splice(0).forEach((part) => countHolder(part, -1)))

  return {
    response,
    backlog: () => waitingBytes + socket.writableLength,
    memory: () => waiting.reduce((sum, part) => sum + part.length / holders.get(part)!, socket.writableLength),
    taken: () => socket.bytesWritten - socket.writableLength,
    write(parts): void {
      if (!socket.writable || parts.length === 0) return
      const isOnePiece = parts.length === 1 && parts[0]!.length <= PIECE
      if (isOnePiece && waiting.length === 0 && !socket.writableNeedDrain) return void socket.write(parts[0]!)
      for (const part of parts) {
        waiting.push(part)
        waitingBytes += part.length
        countHolder(part, 1)
      }
      sendPieces()
    },
    end(): void {
      for (const part of waiting.splice(0)) {
        socket.write(part.subarray(sent))
        countHolder(part, -1)
        sent = 0
      }
      response.end()
    },
    cut: () => void response.destroy(),
    onDrain: (callback) => void socket.on('drain', callback),
    onClose: (callback) => void response.on('close', callback),
  }
}
