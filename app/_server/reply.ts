import { hash } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import { isProblem } from '../../indexer/problem'
import { toProblemDocument } from '../../indexer/problem-document'

/** An answer as plain data, which is far cheaper to make and to change than a `Response`, and can be sent again. */
export interface Reply {
  status: number
  headers: Record<string, string>
  body: string | Uint8Array<ArrayBuffer> | ReadableStream | null
}

export interface KeptReply extends Reply {
  /** Its label in the metrics. */
  route: string
}

export const JSON_TYPE = 'application/json; charset=utf-8'
export const COMMON_HEADERS = {
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
}

/** A fork can change nearly any answer, so a cache must ask again each time. The ETag makes that cheap. */
export const REVALIDATE = 'no-cache'
export const IMMUTABLE = 'public, max-age=31536000, immutable'

export function readReply(
  body: string | Uint8Array<ArrayBuffer>,
  type: string = JSON_TYPE,
  caching: string = REVALIDATE,
): Reply {
  const etag = `"${hash('sha1', body, 'base64url')}"`
  const length = String(Buffer.byteLength(body))
  const headers = { 'content-type': type, 'content-length': length, 'cache-control': caching, etag, ...COMMON_HEADERS }
  return { status: 200, body, headers }
}

export function uncachedReply(status: number, body: Reply['body'], type: string = JSON_TYPE): Reply {
  return { status, body, headers: { 'content-type': type, 'cache-control': 'no-store', ...COMMON_HEADERS } }
}

export function jsonReply(status: number, answer: unknown): Reply {
  return uncachedReply(status, JSON.stringify(answer))
}

export function problemReply(error: unknown): Reply {
  const problem = toProblemDocument(error)
  const body = JSON.stringify({ title: STATUS_CODES[problem.status], ...problem })
  const reply = uncachedReply(problem.status, body, 'application/problem+json')
  if (problem.status === 429 || problem.status === 503)
    reply.headers['retry-after'] = String((isProblem(error) && error.retryAfterSeconds) || 1)
  return reply
}
