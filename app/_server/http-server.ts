import type { IncomingMessage, ServerResponse } from 'node:http'
import type { MessagePort } from 'node:worker_threads'
import { getRequestListener, type HttpBindings } from '@hono/node-server'
import type { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { isExpected } from '../../indexer/problem-document'
import { LIMITS } from '../../node/protocol/limits'
import type { Log } from '../../node/support/log'
import { IS_DEV_BUILD } from '../../node/support/package-root'
import { createApi } from './api/api'
import { BatchQueue } from './api/batch-queue'
import { directQuestions } from './api/direct-questions'
import { EventHub, type News } from './api/event-hub'
import { openApiDocument } from './api/openapi'
import { isUnchanged, readReply, type Reply } from './api/reply'
import type { Connection } from './api/define-route'
import { ROUTES } from './api/route-table'
import { accessOf, HOST_ADVICE, type Access, type AccessRules } from './access'
import { Allowances, type ClientJob } from './allowances'
import { AnswerCache } from './answer-cache'
import { readBasePath, withoutBase } from './base-path'
import { clientAt, clientOf } from './clients'
import { createLimitedServer, limitConnections, listen, shutDown } from './listener'
import { Metrics } from './metrics'
import { forwardHotReloading } from './pages/hot-reload'
import { PageClient } from './pages/page-client'
import { route } from './paths'
import { problemReplyFor } from './problem-page'
import { OTHER, routeName } from './route-names'
import { UnreadAnswers } from './unread-answers'

/** A reused answer of this size goes straight into the socket's buffer, so it is not worth watching. */
const SMALL_ANSWER = 4096

/** Plain data, so that it can be handed to a thread. */
export interface HttpSettings {
  host: string
  port: number
  /** Requests a second from one client. */
  rateLimit?: number
  trustProxy?: boolean
  /** More origins that may use a server on loopback. */
  cors?: string[]
  eventStreams?: number
  waitingPages?: number
  /** False serves the API alone. */
  pages?: boolean
}

export interface HttpSources {
  explorer: Explorer
  news: News
  log: Log
  /** Changes whenever an answer may have. */
  generation(): number
  processMetrics(): Promise<string>
}

export interface HttpServer {
  url: string
  port: number
  /** Takes its end of the channel to the pages' thread. */
  connectPages(port: MessagePort): void
  /** Finishes the requests in flight, and ends the event streams. */
  close(): Promise<void>
}

interface Visit {
  job: ClientJob
  access: Access
  refusal: Problem | undefined
  /** Its name in the metrics, once it has been routed. */
  route: string
}

function write(request: IncomingMessage, response: ServerResponse, reply: Reply, access: Access): void {
  // The reply may go to another origin next.
  const headers = Object.assign({}, reply.headers, access.headers)
  if (isUnchanged(reply, request.headers['if-none-match'])) return void response.writeHead(304, headers).end()
  headers['content-length'] = String(Buffer.byteLength(reply.body))
  response.writeHead(reply.status, headers).end(reply.body)
}

/** Under HTTP/1.0 the end of the connection is the end of the answer, so only a reset shows that a part is missing. */
function cut(response: ServerResponse): void {
  if (response.req.httpVersion === '1.0') response.socket?.resetAndDestroy()
  response.destroy()
}

/** One port for the API and the pages. */
export async function startHttpServer(settings: HttpSettings, sources: HttpSources): Promise<HttpServer> {
  const { trustProxy = false, cors } = settings
  const { log } = sources
  const base = readBasePath()
  const hub = new EventHub(sources.explorer, sources.news, settings.eventStreams ?? LIMITS.eventStreams)
  const metrics = new Metrics(hub, sources.processMetrics)
  const servers = base && { servers: [{ url: base }] }
  let document: Reply | undefined
  const openApi = (): Reply => (document ??= readReply(JSON.stringify({ ...openApiDocument(ROUTES), ...servers })))
  const api = createApi({ hub, batches: new BatchQueue(), metrics: metrics.scrape.bind(metrics), openApi }, log)
  const pages =
    (settings.pages ?? true)
      ? new PageClient(settings.waitingPages ?? LIMITS.waitingPages, sources.generation, log)
      : null
  const allowances = new Allowances(settings.rateLimit)
  const cache = new AnswerCache(sources.generation)
  const unread = new UnreadAnswers(LIMITS.httpUnreadBytes)
  const questions = directQuestions(log)
  const connections = new WeakMap<IncomingMessage, Connection>()
  const serveApi = getRequestListener(
    (request, env) => api.fetch(request, connections.get((env as HttpBindings).incoming)),
    { hostname: 'localhost' },
  )

  const rules: AccessRules = { isOnLoopback: true, trustProxy, cors }
  let hasWarnedOfHost = false

  /** Every request passes this before anything else. */
  function admit({ method, url, headers }: IncomingMessage): Access {
    return accessOf(rules, method!, withoutBase(base, url!.split('?', 1)[0]!), headers)
  }

  /** Prometheus shows only the status line of a refusal, and a proxy's operator may look only in the log. */
  function explainHost(response: ServerResponse, refusal: Problem): void {
    response.statusMessage = `Misdirected Request. ${HOST_ADVICE}`
    if (!hasWarnedOfHost) log.warn({}, refusal.message)
    hasWarnedOfHost = true
  }

  /** Says whether there was one to send. */
  function sendSharedPage(
    request: IncomingMessage,
    response: ServerResponse,
    client: string,
    startedAt: number,
  ): boolean {
    const url = withoutBase(base, request.url!)
    if (request.method !== 'GET' || url.startsWith('/api/') || !pages?.sendShared(url, request, response)) return false
    // The socket has usually taken all of it already.
    if (response.writableLength > 0) unread.watch(response, client)
    metrics.observe(routeName(url.split('?', 1)[0]!), response.statusCode, startedAt)
    return true
  }

  /** A reused answer or a shared page is sent here, ahead of all routing. Says whether there was one. */
  function sendKept(request: IncomingMessage, response: ServerResponse, visit: Visit, startedAt: number): boolean {
    const { job, access } = visit
    const kept = request.method === 'GET' && cache.get(request.url!)
    if (!kept) return sendSharedPage(request, response, job.client, startedAt)
    if (kept.reply.body.length > SMALL_ANSWER) {
      if (job.isInDebt) return false
      unread.watch(response, job.client)
    }
    write(request, response, kept.reply, access)
    metrics.observe(kept.route, response.statusCode, startedAt)
    return true
  }

  /** Every request becomes its client's job here, and is charged to it. */
  function answer(request: IncomingMessage, response: ServerResponse): void {
    const startedAt = performance.now()
    const job = allowances.jobFor(clientOf(request, trustProxy))
    const access = admit(request)
    const visit: Visit = { job, access, refusal: access.refusal ?? job.admit(), route: OTHER }
    if (!visit.refusal && sendKept(request, response, visit, startedAt)) return job.chargeSince(startedAt)

    unread.watch(response, job.client)
    const served = serve(request, response, visit).catch((error: unknown) => {
      if (!isExpected(error)) log.error({ err: error }, 'A request failed')
      if (response.headersSent) response.destroy()
      else write(request, response, problemReplyFor(request, error, base), access)
    })
    response.on('close', () => {
      metrics.observe(visit.route, response.statusCode, startedAt)
      job.leave()
      // A request counts until its work has stopped, so that leaving makes no room for more.
      void served.then(() => job.end())
    })
  }

  async function serve(request: IncomingMessage, response: ServerResponse, visit: Visit): Promise<void> {
    const { job, refusal } = visit
    if (refusal?.code === 'misdirected') explainHost(response, refusal)
    if (refusal) throw refusal
    job.hold('clientRequests')
    // The first step is all that the route does before it waits for anything.
    if (!job.isExempt) await job.step(async () => {})
    return dispatch(request, response, visit)
  }

  async function dispatch(request: IncomingMessage, response: ServerResponse, visit: Visit): Promise<void> {
    const { job, access } = visit
    const url = request.url!
    if (!url.startsWith('/')) throw new Problem('malformed', 'The target of a request must be a path.')

    const queryAt = url.includes('?') ? url.indexOf('?') : url.length
    const sentPath = url.slice(0, queryAt)
    const { handler, path } = route(withoutBase(base, sentPath))
    request.url = path + url.slice(queryAt)
    visit.route = routeName(path)
    if (handler === 'pages' && pages) return pages.serve(request, response, job)
    const explorer = sources.explorer.for(job)
    const ask = handler === 'api' && request.method === 'GET' && questions.get(visit.route)
    if (ask) {
      const remember = cache.expect(url, visit.route)
      const reply = await ask(path, request.url, explorer)
      // An answer for a client that has left may lack what the node would have added.
      if (reply.status === 200 && !job.hasLeft) remember(reply)
      return write(request, response, reply, access)
    }
    for (const [name, value] of Object.entries(access.headers)) response.setHeader(name, value)
    const unwatch = (): void => unread.forget(response)
    connections.set(request, { job, explorer, sentPath, response, unwatch, cut: () => cut(response) })
    return serveApi(request, response)
  }

  const server = createLimitedServer(answer)
  // A proxy's connections are those of all its clients.
  if (!trustProxy) limitConnections(server, (socket) => allowances.jobFor(clientAt(socket)))
  const stopHotReloading = IS_DEV_BUILD && pages ? forwardHotReloading(server, pages, base, admit) : null
  const close = async (): Promise<void> => {
    hub.close()
    stopHotReloading?.()
    await shutDown(server)
    unread.subscription.unsubscribe()
  }

  try {
    const connectPages = (port: MessagePort): void => pages?.connect(port, { openApi: () => String(openApi().body) })
    const { url, port, isOnLoopback } = await listen(server, settings.host, settings.port)
    rules.isOnLoopback = isOnLoopback
    if (cors && !isOnLoopback)
      log.warn({}, '--cors has no effect: HTTP is not bound to loopback, so any origin may call')
    return { url, port, connectPages, close }
  } catch (error) {
    await close()
    throw error
  }
}
