import type { IncomingHttpHeaders } from 'node:http'
import { gzipSync } from 'node:zlib'
import { hashInlineCode } from './inline-code'
import { pageHeaders } from './page-headers'
import { passedOn, type PageRequest, type RenderedPage } from './rendering'

const COMPRESSIBLE = /^text\/|javascript|json|xml/
const SMALLEST_COMPRESSED = 1024
/** A page is compressed for each state, and a built file only once. */
const GZIP_LEVELS = { page: 3, immutable: 6 }

/** What Next.js answered. */
interface Draft {
  status: number
  headers: IncomingHttpHeaders
  body: Buffer
}

/** Makes an answer fit for sharing: without the nonce `mark`, with its security headers, and compressed. */
export function finishPage({ url, gzip }: PageRequest, draft: Draft, mark: string): RenderedPage {
  const type = draft.headers['content-type'] ?? ''
  const { body: plain, hashes } = type.startsWith('text/html')
    ? hashInlineCode(draft.body, mark)
    : { body: draft.body, hashes: { script: [], style: [] } }
  const headers = {
    ...passedOn(draft.headers, 'date', 'accept-ranges'),
    ...pageHeaders(url.split('?')[0]!, hashes),
  }
  if (headers.link) headers.link = headers.link.replaceAll(`; nonce="${mark}"`, '')

  let body = plain
  if (COMPRESSIBLE.test(type) && plain.length >= SMALLEST_COMPRESSED) {
    headers.vary = headers.vary ? `${headers.vary}, accept-encoding` : 'accept-encoding'
    if (gzip) {
      const kind = headers['cache-control']?.includes('immutable') ? 'immutable' : 'page'
      body = gzipSync(plain, { level: GZIP_LEVELS[kind] })
      headers['content-encoding'] = 'gzip'
    }
  }
  headers['content-length'] = String(body.length)
  // A copy, because a Buffer can be a part of a larger one, all of which would be sent to the other thread.
  return { status: draft.status, headers, body: new Uint8Array(body) }
}
