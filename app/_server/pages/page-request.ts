import { parseAccept } from 'hono/utils/accept'
import { IS_DEV_BUILD } from '../../../node/support/package-root'
import type { Visit } from '../visit'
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
const NO_CHOICES = displayCookie({})

/** A coding that is named has its own weight, and any other has that of `*`. A weight of 0 refuses it (RFC 9110). */
function acceptsGzip(visit: Visit): boolean {
  const codings = parseAccept(visit.connection.header('accept-encoding')?.toLowerCase() ?? '')
  const weightOf = (name: string): number | undefined => codings.find(({ type }) => type === name)?.q
  const weight = weightOf('gzip') ?? weightOf('x-gzip') ?? weightOf('*') ?? 0
  return weight > 0 && weight >= (weightOf('identity') ?? 0)
}

export function isBuiltFile(url: string): boolean {
  return url.startsWith('/_next/static/')
}

/**
 * Keeps only what an answer may depend on. A page cannot read a header that is left out here, so it cannot differ
 * between two visitors who share it.
 */
export function pageRequestOf(url: string, visit: Visit): PageRequest {
  const gzip = acceptsGzip(visit)
  // Next.js's own tools need more, and nothing is shared there.
  if (IS_DEV_BUILD) {
    const all = Object.fromEntries(visit.connection.request.headers)
    return { url, gzip, headers: passedOn(all, 'content-length', 'accept-encoding', 'if-none-match') }
  }
  const headers: PageRequest['headers'] = {}
  if (isBuiltFile(url)) return { url, gzip, headers }
  for (const name of url.startsWith(OPEN_SEARCH) ? ORIGIN_HEADERS : ROUTER_HEADERS) {
    const value = visit.connection.header(name)
    if (value !== undefined) headers[name] = value
  }
  const sent = visit.connection.header('cookie')
  const cookie = sent && displayCookie(readChoices(sent))
  if (cookie && cookie !== NO_CHOICES) headers.cookie = cookie
  return { url, gzip, headers }
}
