// The error page for what fails before a page can be rendered: a path that cannot be read, or a server that is too busy.
import { hash } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { html } from 'hono/html'
import { toProblemDocument } from '../../indexer/problem-document'
import { problemReply, type Reply } from './api/reply'
import { withoutBase } from './base-path'

const STYLE =
  ':root{color-scheme:light dark}body{max-width:36em;margin:18vh auto;padding:0 16px;font:15px/1.5 system-ui,sans-serif;text-align:center}h1{font-size:24px;font-weight:600}'
const POLICY = `default-src 'none'; img-src data:; style-src 'sha256-${hash('sha256', STYLE, 'base64')}'; frame-ancestors 'none'`

/** Whether a person is looking at a page, and not a program at the API. */
function wantsPage({ url = '', headers }: IncomingMessage, base: string): boolean {
  return headers.accept?.includes('text/html') === true && !withoutBase(base, url).startsWith('/api/')
}

function problemPageReply(error: unknown, base: string): Reply {
  const { status, detail } = toProblemDocument(error)
  const headline = status === 400 ? 'This link cannot be read.' : 'This cannot be shown right now.'
  const body = [
    '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width,initial-scale=1">',
    `<title>Error · NCoin Explorer</title><link rel="icon" href="data:,"><style>${STYLE}</style>`,
    `<main><h1>${headline}</h1><p>${String(html`${detail}`)}</p><a href="${base}/">Go to the overview</a></main></html>`,
  ].join('')
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': POLICY }
  return { status, body, headers: { ...problemReply(error).headers, ...headers } }
}

/** A page for a person, and JSON for a program. */
export function problemReplyFor(request: IncomingMessage, error: unknown, base: string): Reply {
  const reply = wantsPage(request, base) ? problemPageReply(error, base) : problemReply(error)
  // The API answers a wrong method itself, so this one was sent to a page.
  if (reply.status === 405) reply.headers.allow = 'GET, HEAD'
  return reply
}
