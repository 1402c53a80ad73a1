import type { IncomingHttpHeaders } from 'node:http'
import { IS_DEV_BUILD } from '../../../node/support/package-root'
import { acceptsGzip } from '../api/encoding'
import { displayCookie, readChoices } from '../../_ui/site/display'
import { passedOn, type PageRequest } from './rendering'

/** With these, Next.js's script asks for a page's data (an RSC answer) in place of its HTML. */
const ROUTER_HEADERS = [
  'rsc',
  'next-router-state-tree',
  'next-router-prefetch',
  'next-router-segment-prefetch',
  'next-url',
]
/** The one answer that holds absolute URLs. */
const OPEN_SEARCH = '/opensearch.xml'
const ORIGIN_HEADERS = ['host', 'x-forwarded-proto']

export function isBuiltFile(url: string): boolean {
  return url.startsWith('/_next/static/')
}

/**
 * Keeps only what an answer may depend on. A page cannot read a header that is left out here, so it cannot differ
 * between two visitors who share it.
 */
export function pageRequestOf(url: string, sent: IncomingHttpHeaders): PageRequest {
  const gzip = acceptsGzip(sent['accept-encoding'])
  // Next.js's own tools need more, and nothing is shared there.
  if (IS_DEV_BUILD) return { url, gzip, headers: passedOn(sent, 'content-length', 'accept-encoding') }
  const headers: IncomingHttpHeaders = {}
  if (isBuiltFile(url)) return { url, gzip, headers }
  for (const name of url.startsWith(OPEN_SEARCH) ? ORIGIN_HEADERS : ROUTER_HEADERS)
    if (sent[name] !== undefined) headers[name] = sent[name]
  const cookie = sent.cookie && displayCookie(readChoices(sent.cookie))
  if (cookie && cookie !== displayCookie({})) headers.cookie = cookie
  return { url, gzip, headers }
}
