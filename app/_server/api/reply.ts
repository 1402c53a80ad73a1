import { hash } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import { isProblem } from '../../../indexer/problem'
import { toProblemDocument } from '../../../indexer/problem-document'

export interface Reply {
  status: number
  headers: Record<string, string>
  body: string | Buffer<ArrayBuffer>
}

export const JSON_TYPE = 'application/json; charset=utf-8'
export const COMMON_HEADERS = {
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
}

/** A fork can change nearly any answer, so a cache must ask again each time. The ETag makes that cheap. */
export const REVALIDATE = 'no-cache'
export const IMMUTABLE = 'public, max-age=31536000, immutable'

/** V8 takes ten times as long to add to an object that a spread has made, and the server adds the length. */
function withCommonHeaders(headers: Reply['headers']): Reply['headers'] {
  return Object.assign(headers, COMMON_HEADERS)
}

export function readReply(body: string, type: string = JSON_TYPE, caching: string = REVALIDATE): Reply {
  const etag = `"${hash('sha1', body, 'base64url')}"`
  return { status: 200, body, headers: withCommonHeaders({ 'content-type': type, 'cache-control': caching, etag }) }
}

export function uncachedReply(status: number, body: Reply['body'], type: string = JSON_TYPE): Reply {
  return { status, body, headers: withCommonHeaders({ 'content-type': type, 'cache-control': 'no-store' }) }
}

export function jsonReply(status: number, answer: unknown): Reply {
  return uncachedReply(status, JSON.stringify(answer))
}

export function isUnchanged(
  { headers: { etag } }: { headers: { etag?: string } },
  ifNoneMatch: string | undefined,
): boolean {
  return etag !== undefined && ifNoneMatch !== undefined && (ifNoneMatch === '*' || ifNoneMatch.includes(etag))
}

export function problemReply(error: unknown): Reply {
  const problem = toProblemDocument(error)
  const body = JSON.stringify({ title: STATUS_CODES[problem.status], ...problem })
  const reply = uncachedReply(problem.status, body, 'application/problem+json')
  if (problem.status === 429 || problem.status === 503)
    reply.headers['retry-after'] = String((isProblem(error) && error.retryAfterSeconds) || 1)
  return reply
}
