// An event stream's connection. A block goes to a thousand of them in a row, so each write goes straight to the socket.
import type { ServerResponse } from 'node:http'
import { COMMON_HEADERS } from './reply'

export const STREAM_HEADERS = {
  ...COMMON_HEADERS,
  'content-type': 'text/event-stream; charset=utf-8',
  'cache-control': 'no-store, no-transform',
  'x-accel-buffering': 'no',
}

export interface Listener {
  /** Bytes that were written and not yet taken. */
  backlog(): number
  /** Bytes that the client has taken. */
  taken(): number
  /** All parts leave in one write. */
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
  return {
    backlog: () => socket.writableLength,
    taken: () => socket.bytesWritten - socket.writableLength,
    write(parts): void {
      if (!socket.writable || parts.length === 0) return
      if (parts.length === 1) return void socket.write(parts[0]!)
      socket.cork()
      for (const part of parts) socket.write(part)
      socket.uncork()
    },
    end: () => void response.end(),
    cut: () => void response.destroy(),
    onDrain: (callback) => void socket.on('drain', callback),
    onClose: (callback) => void response.on('close', callback),
  }
}
