import { OpenAPIHono } from '@hono/zod-openapi'
import type { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { quote } from '../../node/protocol/text'
import type { Log } from '../../node/support/log'
import { API_ROOT, type Api, type ApiEnv } from './context'
import { addCsvRoute } from './csv'
import type { EventHub } from './event-hub'
import { addEventsRoute } from './events'
import { addGatewayRoutes } from './gateway-routes'
import { addOriginalRoutes } from './original-routes'
import { addReadRoutes } from './read-routes'
import { COMMON_HEADERS, explain, problemReply, send } from './reply'
import { addServiceRoutes } from './service-routes'
import { addWriteRoutes } from './write-routes'

const PREFLIGHT = {
  ...COMMON_HEADERS,
  'access-control-allow-methods': 'GET, HEAD, POST',
  'access-control-allow-headers': 'content-type, if-none-match, last-event-id, cache-control',
  'access-control-max-age': '86400',
}

/** Everything over HTTP that is not a page. Ids in paths must be URL-safe: see app/server/paths.ts. */
export function createApi(explorer: Explorer, hub: EventHub, log: Log): Api {
  const api = new OpenAPIHono<ApiEnv>()
  addReadRoutes(api, explorer)
  addWriteRoutes(api, explorer)
  addCsvRoute(api, explorer)
  addEventsRoute(api, explorer, hub)
  addServiceRoutes(api, explorer)
  addGatewayRoutes(api, explorer.node)
  addOriginalRoutes(api, explorer)

  api.notFound((c) => {
    if (c.req.method === 'OPTIONS') return new Response(null, { status: 204, headers: { ...PREFLIGHT } })
    const allowed = ['GET', 'POST'].filter((method) => api.router.match(method, c.req.path)[0].length > 0).join(', ')
    if (!allowed) {
      return send(
        c,
        problemReply(
          new Problem('not-found', `There is no route ${quote(c.req.path)}. ${API_ROOT}/openapi.json lists them.`),
        ),
      )
    }
    const reply = problemReply(new Problem('method-not-allowed', `This route takes ${allowed}.`))
    return send(c, { ...reply, headers: { ...reply.headers, allow: allowed } })
  })
  api.onError((error, c) => {
    if (!explain(error)) log.error({ err: error, path: c.req.path }, 'A request failed')
    return send(c, problemReply(error))
  })
  return api
}
