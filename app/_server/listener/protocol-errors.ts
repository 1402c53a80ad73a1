import { STATUS_CODES, type RequestListener, type ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import { LIMITS } from '../../../node/protocol/limits'
import { formatCount } from '../../../node/support/text'
import { codeOf } from '../../../node/support/system-error'

const UNREADABLE = { status: 400, code: 'malformed', detail: 'This is not an HTTP request.' }
const PROBLEMS: Record<string, typeof UNREADABLE> = {
  HPE_HEADER_OVERFLOW: {
    status: 431,
    code: 'too-large',
    detail: `A request's URL and headers are at most ${formatCount(LIMITS.httpHeaderBytes)} bytes.`,
  },
  ERR_HTTP_REQUEST_TIMEOUT: {
    status: 408,
    code: 'too-slow',
    detail: `A request must arrive within ${LIMITS.httpRequestMs / 1000} seconds.`,
  },
}

/** Answers a request that Node's parser gave up on. Node's own answer has no body, and so names no limit. */
export function refuseUnread(error: Error, socket: Duplex & { _httpMessage?: ServerResponse }): void {
  const problem = PROBLEMS[codeOf(error) ?? ''] ?? UNREADABLE
  const title = STATUS_CODES[problem.status]
  const body = JSON.stringify({ title, ...problem })
  const head = `HTTP/1.1 ${problem.status} ${title}\r\nconnection: close\r\ncontent-type: application/problem+json`
  // Never into the middle of another answer.
  if (socket.writable && !socket._httpMessage?.headersSent) {
    socket.write(`${head}\r\ncontent-length: ${body.length}\r\n\r\n${body}`)
  }
  socket.destroy()
}

const queued = new WeakMap<Duplex, number>()

/** A request that was sent ahead is answered only once those before it are read, so a connection holds one answer. */
export function answerInTurn(answer: RequestListener): RequestListener {
  return (request, response) => {
    if (response.socket) return answer(request, response)
    const { socket } = request
    queued.set(socket, (queued.get(socket) ?? 0) + 1)
    if (queued.get(socket)! > LIMITS.httpQueuedRequests) return void socket.destroy()
    response.once('socket', () => {
      queued.set(socket, queued.get(socket)! - 1)
      setImmediate(() => socket.destroyed || answer(request, response))
    })
  }
}
