import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { getRequestListener, type HttpBindings } from '@hono/node-server'
import type { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import type { Log } from '../../node/support/log'
import { causeOf } from '../../node/support/system-error'
import { createApi } from '../api/api'
import type { Connection } from '../api/context'
import { EventHub } from '../api/event-hub'
import { explain, isUnchanged, problemReply, type Reply } from '../api/reply'
import { AnswerCache } from './answer-cache'
import { clientOf, RateLimiter } from './clients'
import { addMetrics } from './metrics'
import { startPages, type PageHandler } from './pages'
import { route } from './paths'
import { answerInTurn, refuseUnread } from './protocol-errors'
import { OTHER } from './route-names'
import { share } from './slot'
import { UnreadAnswers } from './unread-answers'

const SHUTDOWN_GRACE_MS = 10_000
const IDLE_CHECK_MS = 50
/** A reused answer of this size goes straight into the socket's buffer, so it is not worth watching. */
const SMALL_ANSWER = 4096

export interface HttpOptions {
  explorer: Explorer
  host: string
  port: number
  log: Log
  /** Requests a second from one client. */
  rateLimit?: number
  trustProxy?: boolean
  eventStreams?: number
  /** False serves the API alone. A process can serve the pages of one explorer only. */
  pages?: boolean
}

export interface HttpServer {
  url: string
  /** Finishes the requests in flight, and ends the event streams. */
  close(): Promise<void>
}

interface Visit {
  client: string
  isAllowed: boolean
  /** Its name in the metrics, once it has been routed. */
  route: string
}

function write(request: IncomingMessage, response: ServerResponse, reply: Reply): void {
  if (isUnchanged(reply, request.headers['if-none-match'])) return void response.writeHead(304, reply.headers).end()
  reply.headers['content-length'] ??= String(Buffer.byteLength(reply.body))
  response.writeHead(reply.status, reply.headers).end(reply.body)
}

async function listen(server: Server, { host, port }: HttpOptions): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening')
  } catch (error) {
    throw new UserError(`Cannot serve HTTP on ${host}:${port}: ${causeOf(error)}. Choose another with -r`)
  }
  const shownHost = host === '0.0.0.0' || host === '::' ? 'localhost' : host.includes(':') ? `[${host}]` : host
  return `http://${shownHost}:${(server.address() as AddressInfo).port}`
}

async function shutDown(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve))
  const sweep = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS)
  const cut = setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS)
  await closed
  clearInterval(sweep)
  clearTimeout(cut)
}

/** One port for the API and the pages. */
export async function startHttpServer(options: HttpOptions): Promise<HttpServer> {
  const { explorer, log, trustProxy = false } = options
  const hub = new EventHub(explorer, options.eventStreams ?? LIMITS.eventStreams)
  const api = createApi(explorer, hub, log)
  const metrics = addMetrics(api, explorer, hub)
  const limiter = new RateLimiter(options.rateLimit ?? LIMITS.requestsPerSecond)
  const cache = new AnswerCache(explorer)
  const unread = new UnreadAnswers(LIMITS.httpUnreadBytes)
  const connections = new WeakMap<IncomingMessage, Connection>()
  const serveApi = getRequestListener(
    (request, env) => api.fetch(request, connections.get((env as HttpBindings).incoming)),
    {
      hostname: 'localhost',
    },
  )
  let pages: Promise<PageHandler> | undefined

  /** A reused answer is sent here, ahead of all routing. */
  function answer(request: IncomingMessage, response: ServerResponse): void {
    const startedAt = performance.now()
    const client = clientOf(request, trustProxy)
    const isAllowed = limiter.allows(client)
    const kept = isAllowed && request.method === 'GET' && cache.get(request.url!)
    if (!kept || kept.reply.body.length > SMALL_ANSWER) unread.watch(response)
    if (kept) {
      write(request, response, kept.reply)
      return metrics.observe(kept.route, response.statusCode, startedAt)
    }
    const visit: Visit = { client, isAllowed, route: OTHER }
    response.on('close', () => metrics.observe(visit.route, response.statusCode, startedAt))
    serve(request, response, visit).catch((error: unknown) => {
      if (!explain(error)) log.error({ err: error }, 'A request failed')
      if (response.headersSent) response.destroy()
      else write(request, response, problemReply(error))
    })
  }

  async function serve(request: IncomingMessage, response: ServerResponse, visit: Visit): Promise<void> {
    const url = request.url!
    if (!visit.isAllowed)
      throw new Problem('rate-limited', `One client may send ${limiter.perSecond} requests a second.`)
    if (!url.startsWith('/')) throw new Problem('malformed', 'The target of a request must be a path.')

    const queryAt = url.includes('?') ? url.indexOf('?') : url.length
    const { handler, path } = route(url.slice(0, queryAt))
    request.url = path + url.slice(queryAt)
    visit.route = metrics.nameOf(path)
    if (handler === 'api' || !pages) {
      const remember = cache.expect(url, visit.route)
      connections.set(request, { client: visit.client, remember, cut: () => response.destroy() })
      return serveApi(request, response)
    }
    if (request.method !== 'GET' && request.method !== 'HEAD')
      throw new Problem('method-not-allowed', 'A page takes GET.')
    return (await pages)(request, response, path)
  }

  const server = createServer(
    {
      maxHeaderSize: LIMITS.httpHeaderBytes,
      headersTimeout: LIMITS.httpRequestMs,
      requestTimeout: LIMITS.httpRequestMs,
      connectionsCheckingInterval: 1000,
    },
    answerInTurn(answer),
  )
  server.on('clientError', refuseUnread)
  server.timeout = LIMITS.httpSilenceMs
  server.maxConnections = LIMITS.httpConnections
  const close = async (): Promise<void> => {
    hub.close()
    await shutDown(server)
    unread.subscription.unsubscribe()
  }

  try {
    const url = await listen(server, options)
    if (options.pages ?? true) {
      share({ explorer, log, api: (request) => api.fetch(request, {}) })
      await (pages = startPages())
    }
    return { url, close }
  } catch (error) {
    await close()
    throw error
  }
}
