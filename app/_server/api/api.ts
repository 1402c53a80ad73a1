import { Hono } from 'hono'
import { Problem } from '../../../indexer/problem'
import { isExpected } from '../../../indexer/problem-document'
import { quote } from '../../../node/support/text'
import type { Log } from '../../../node/support/log'
import { COMMON_HEADERS, isUnchanged, problemReply, type Reply } from './reply'
import { queryReader } from './query'
import { API_ROOT, type ApiContext, type ApiEnv, type Route, type Services } from './define-route'
import { ROUTES } from './route-table'

/** No route gets an explorer but its own request's, so none can work for a client without charging it. */
type CommonServices = Omit<Services, 'explorer'>

const PREFLIGHT = {
  ...COMMON_HEADERS,
  'access-control-allow-methods': 'GET, HEAD, POST',
  'access-control-allow-headers': 'content-type, if-none-match, last-event-id, cache-control',
  'access-control-max-age': '86400',
}

function send(c: ApiContext, reply: Reply): Response {
  const { status, headers, body } = reply
  // The server adds to the headers it is given, and this reply may be sent again.
  if (isUnchanged(reply, c.req.header('if-none-match')))
    return new Response(null, { status: 304, headers: { ...headers } })
  return new Response(body, { status, headers: { ...headers } })
}

function noSuchRoute(path: string): Problem {
  return new Problem('not-found', `There is no route ${quote(path)}. ${API_ROOT}/openapi.json lists them.`)
}

function handlerOf(route: Route, services: CommonServices): (c: ApiContext) => Promise<Response> {
  const idName = /:(\w+)/.exec(route.path)?.[1]
  const readQuery = queryReader(route)
  return async (c) => {
    if (route.isPrivate && c.env.sentPath !== route.path) throw noSuchRoute(c.env.sentPath)
    const answer = await route.handle(
      c,
      { id: idName ? c.req.param(idName)! : '', query: readQuery(c.req.url) },
      { ...services, explorer: c.env.explorer },
    )
    return answer instanceof Response ? answer : send(c, answer)
  }
}

/** Serves the route table. Ids in paths must be URL-safe: see app/_server/paths.ts. */
export function createApi(services: CommonServices, log: Log): Hono<ApiEnv> {
  const api = new Hono<ApiEnv>()
  for (const route of ROUTES.toSorted((a, b) => Number(Boolean(a.idKind)) - Number(Boolean(b.idKind))))
    api.on(route.method ?? 'get', route.path, handlerOf(route, services))

  api.notFound((c) => {
    if (c.req.method === 'OPTIONS') return new Response(null, { status: 204, headers: { ...PREFLIGHT } })
    const allowed = ['GET', 'POST']
      .filter((method) => api.router.match(method, c.req.path)[0].length > 0)
      .join(', ')
      .replace('GET', 'GET, HEAD')
    if (!allowed) return send(c, problemReply(noSuchRoute(c.req.path)))
    const reply = problemReply(new Problem('method-not-allowed', `This route takes ${allowed}.`))
    return send(c, { ...reply, headers: { ...reply.headers, allow: `${allowed}, OPTIONS` } })
  })
  api.onError((error, c) => {
    if (!isExpected(error)) log.error({ err: error, path: c.req.path }, 'A request failed')
    return send(c, problemReply(error))
  })
  return api
}
