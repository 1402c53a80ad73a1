// The one router. It picks a route of the API or a page.
import { Hono } from 'hono'
import { RegExpRouter } from 'hono/router/reg-exp-router'
import type { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { quote } from '../../node/support/text'
import { API_ROOT, type Route, type Services } from './api/define-route'
import { queryReader } from './api/query'
import { ROUTES } from './api/route-table'
import { PAGES } from './pages/page-table'
import type { Pages } from './pages/pages'
import { readPlace, routedPath } from './paths'
import { COMMON_HEADERS, problemReply, type Reply } from './reply'
import { send, type Handler, type RouteContext, type Visit } from './visit'

type RouteHandler = (c: RouteContext) => Response | Promise<Response>

const PREFLIGHT = {
  ...COMMON_HEADERS,
  'access-control-allow-methods': 'GET, HEAD, POST',
  'access-control-allow-headers': 'content-type, if-none-match, last-event-id, cache-control',
  'access-control-max-age': '86400',
}

/** Answers OPTIONS, or says which methods the path takes, if any. */
function refuse(visit: Visit, methods: string[]): Response {
  if (visit.connection.method === 'OPTIONS') return send(visit, { status: 204, headers: PREFLIGHT, body: null })
  const allowed = methods.join(', ').replace('GET', 'GET, HEAD')
  const missing = `There is no route ${quote(visit.connection.sentPath)}. ${API_ROOT}/openapi.json lists them.`
  const reply = problemReply(
    allowed ? new Problem('method-not-allowed', `This route takes ${allowed}.`) : new Problem('not-found', missing),
  )
  if (allowed) reply.headers.allow = `${allowed}, OPTIONS`
  return send(visit, reply)
}

/** A route gets no explorer but that of its request's job, so none can work for a client without charging it. */
function handlerOf(route: Route, explorer: Explorer, services: Services): RouteHandler {
  const readQuery = queryReader(route)
  return async (c) => {
    const visit = c.env
    visit.route = route.path
    if (route.isPrivate && visit.connection.sentPath !== route.path) return refuse(visit, [])
    const input = { id: visit.place.id, query: readQuery(visit.connection.query) }
    const reply: Reply | Response = await route.handle(c, input, explorer.for(visit.job), services)
    return reply instanceof Response ? reply : send(visit, reply)
  }
}

export function createRouter(explorer: Explorer, services: Services, pages: Pages | null): Handler {
  const router = new Hono<{ Bindings: Visit }>({
    router: new RegExpRouter(),
    getPath: (_, options): string => options!.env!.place.routed,
  })
  for (const route of ROUTES) router.on(route.method ?? 'get', routedPath(route), handlerOf(route, explorer, services))
  if (pages) for (const page of PAGES) router.get(routedPath(page), (c) => pages.serve(c, page.path))

  router.notFound((c) => {
    const matched = ['GET', 'POST'].flatMap((method) =>
      router.router.match(method, c.req.path)[0].map(([[, route]]) => route),
    )
    const methods = matched
      .filter(({ path }) => ROUTES.some((route) => routedPath(route) === path))
      .map(({ method }) => method)
    // What is missing below /api is the API's to say, in JSON.
    const isPage = pages && methods.length === 0 && !`${c.req.path}/`.startsWith('/api/')
    return isPage ? pages.serve(c, 'other') : refuse(c.env, [...new Set(methods)])
  })
  // `answerErrors` takes it from here.
  router.onError((error) => Promise.reject(error))
  return (visit) => {
    visit.place = readPlace(visit.path)
    return router.fetch(visit.connection.request, visit)
  }
}
