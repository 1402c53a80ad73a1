// Turns an error into an answer: JSON for a program, and a small page for a person whose page could not be rendered.
import { hash } from 'node:crypto'
import { html } from 'hono/html'
import type { Explorer } from '../../indexer/explorer/explorer'
import { isExpected, toProblemDocument } from '../../indexer/problem-document'
import { titleOf } from '../../indexer/site'
import type { Log } from '../../node/support/log'
import { ROUTES } from './api/route-table'
import { problemReply, type Reply } from './reply'
import { send, type Middleware, type Visit } from './visit'

const STYLE =
  ':root{color-scheme:light dark}body{max-width:36em;margin:18vh auto;padding:0 16px;font:15px/1.5 system-ui,sans-serif;text-align:center}h1{font-size:24px;font-weight:600}'
const POLICY = `default-src 'none'; img-src data:; style-src 'sha256-${hash('sha256', STYLE, 'base64')}'; frame-ancestors 'none'`

function problemPageReply(error: unknown, base: string, title: string): Reply {
  const { status, detail } = toProblemDocument(error)
  const headline = status === 400 ? 'This link cannot be read.' : 'This cannot be shown right now.'
  const body = [
    '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width,initial-scale=1">',
    `<title>Error · ${String(html`${title}`)}</title><link rel="icon" href="data:,"><style>${STYLE}</style>`,
    `<main><h1>${headline}</h1><p>${String(html`${detail}`)}</p><a href="${base}/">Go to the overview</a></main></html>`,
  ].join('')
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': POLICY }
  return { status, body, headers: { ...problemReply(error).headers, ...headers } }
}

export function answerErrors(log: Log, base: string, explorer: Pick<Explorer, 'site'>): Middleware {
  function answer(visit: Visit, error: unknown): Response {
    const { path, route } = visit
    if (!isExpected(error)) log.error({ err: error, path }, 'A request failed')
    const isApi = path.startsWith('/api/') || ROUTES.some((each) => each.path === route)
    const wantsPage = !isApi && visit.connection.header('accept')?.includes('text/html')
    const reply = wantsPage ? problemPageReply(error, base, titleOf(explorer.site)) : problemReply(error)
    // The router answers a wrong method for the API itself, so this one was sent to a page.
    if (reply.status === 405) reply.headers.allow = 'GET, HEAD'
    return send(visit, reply)
  }
  return (next) => (visit) => {
    try {
      const response = next(visit)
      return response instanceof Promise ? response.catch((error: unknown) => answer(visit, error)) : response
    } catch (error) {
      return answer(visit, error)
    }
  }
}
