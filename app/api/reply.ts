import { hash } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import { isProblem, PROBLEM_STATUS } from '../../indexer/problem'
import { Refusal, type RefusalCode } from '../../node/protocol/refusal'
import type { ApiContext } from './context'

export interface Reply {
  status: number
  headers: Record<string, string>
  body: string
}

export const JSON_TYPE = 'application/json; charset=utf-8'
export const COMMON_HEADERS = {
  'access-control-allow-origin': '*',
  'access-control-expose-headers': 'etag, retry-after',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
}

/** A fork can change nearly any answer, so a cache must ask again each time. The ETag makes that cheap. */
export const REVALIDATE = 'no-cache'
export const IMMUTABLE = 'public, max-age=31536000, immutable'

const REFUSAL_STATUS: Partial<Record<RefusalCode, number>> = { 'too-large': 413, 'pool-full': 429 }

export function readReply(body: string, type: string = JSON_TYPE, caching: string = REVALIDATE): Reply {
  const etag = `"${hash('sha1', body, 'base64url')}"`
  return { status: 200, body, headers: { ...COMMON_HEADERS, 'content-type': type, 'cache-control': caching, etag } }
}

export function uncachedReply(status: number, body: string, type: string = JSON_TYPE): Reply {
  return { status, body, headers: { ...COMMON_HEADERS, 'content-type': type, 'cache-control': 'no-store' } }
}

export function isUnchanged({ headers: { etag } }: Reply, ifNoneMatch: string | undefined): boolean {
  return etag !== undefined && ifNoneMatch !== undefined && (ifNoneMatch === '*' || ifNoneMatch.includes(etag))
}

/** Null for a failure that is ours, whose message is not for the client. */
export function explain(
  error: unknown,
): { status: number; code: string; detail: string; conflictsWith?: string } | null {
  if (isProblem(error)) return { status: PROBLEM_STATUS[error.code], code: error.code, detail: error.message }
  if (!(error instanceof Refusal)) return null
  const { code, detail, conflictsWith } = error
  return { status: REFUSAL_STATUS[code] ?? 400, code, detail, conflictsWith }
}

export function problemReply(error: unknown): Reply {
  const problem = explain(error) ?? {
    status: 500,
    code: 'internal',
    detail: "Something failed on our side. The server's log has the cause.",
  }
  const body = JSON.stringify({ title: STATUS_CODES[problem.status], ...problem })
  const reply = uncachedReply(problem.status, body, 'application/problem+json')
  if (problem.status === 429 || problem.status === 503) reply.headers['retry-after'] = '1'
  return reply
}

export function send(c: ApiContext, reply: Reply): Response {
  const { status, headers, body } = reply
  // The server adds to the headers it is given, and this reply may be sent again.
  if (isUnchanged(reply, c.req.header('if-none-match')))
    return new Response(null, { status: 304, headers: { ...headers } })
  return new Response(body, { status, headers: { ...headers } })
}
