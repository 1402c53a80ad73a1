// Serves the app on a port of our own. Next.js's route handlers are over ten times as slow.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { getRequestListener } from '@hono/node-server'
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import { IS_DEV_BUILD } from '../../../node/support/package-root'
import { createApp, type AppSettings, type AppSources } from '../app'
import { Allowances } from '../clients/allowances'
import { clientAt } from '../clients/clients'
import type { Connection } from '../visit'
import { forwardHotReloading } from './hot-reload'
import { createLimitedServer, limitConnections, listen, shutDown } from './limited-server'

/** Plain data, so that it can be handed to a thread. */
export interface HttpSettings extends Omit<AppSettings, 'isOnLoopback'> {
  host: string
  port: number
  /** Requests a second from one client. */
  rateLimit?: number
  /** False serves the API alone. */
  pages?: boolean
}

export interface HttpServer {
  url: string
  port: number
  /** Finishes the requests in flight, and ends the event streams. */
  close(): Promise<void>
}

class SocketConnection implements Connection {
  request!: Request
  readonly method: string
  readonly sentPath: string
  readonly query: string
  readonly socket: IncomingMessage['socket']
  readonly address: string | undefined
  private readonly host: string | undefined

  constructor(
    readonly body: IncomingMessage,
    readonly response: ServerResponse,
  ) {
    const { url = '', socket, headers } = body
    this.method = body.method!
    this.query = url.includes('?') ? url.slice(url.indexOf('?')) : ''
    this.sentPath = url.slice(0, url.length - this.query.length)
    this.socket = socket
    this.address = socket.remoteAddress
    this.host = headers.host
    // Hono's adapter refuses an odd path or Host without saying why. So it sees neither, and the app judges both.
    body.url = '/'
    headers.host = ''
  }

  header(name: string): string | undefined {
    return name === 'host' ? this.host : (this.body.headers[name] as string | undefined)
  }

  openStream(headers: Record<string, string>): Response {
    // The body ends with the connection, and has no chunks. So all streams can share their bytes, and HTTP/1.0 can read them.
    this.response.removeHeader('transfer-encoding')
    this.response.writeHead(200, { ...headers, connection: 'close' }).flushHeaders()
    return RESPONSE_ALREADY_SENT
  }

  cut(): void {
    // Under HTTP/1.0 the end of the connection is the end of the answer, so only a reset shows that a part is missing.
    if (this.body.httpVersion === '1.0') this.socket.resetAndDestroy()
    this.response.destroy()
  }
}

export async function startHttpServer(settings: HttpSettings, sources: AppSources): Promise<HttpServer> {
  const rules = { ...settings, isOnLoopback: true }
  const allowances = new Allowances(settings.rateLimit)
  const app = createApp(rules, sources, allowances)

  let forAdapter: (request: Request) => unknown
  const serve = getRequestListener((request) => forAdapter(request), { hostname: 'localhost' })
  const server = createLimitedServer((incoming, response) => {
    const connection = new SocketConnection(incoming, response)
    const answer = app.fetch(connection)
    // A reused answer goes around Hono's adapter, which would cost it a tenth of its rate.
    if (!(answer instanceof Promise || answer instanceof Response))
      return void response.writeHead(answer.status, answer.headers).end(answer.body)
    forAdapter = (request): unknown => ((connection.request = request), answer)
    void serve(incoming, response)
  })
  // A proxy's connections are those of all its clients.
  if (!settings.trustProxy) limitConnections(server, (socket) => allowances.jobFor(clientAt(socket.remoteAddress)))
  const stopHotReloading = IS_DEV_BUILD && sources.renderer && forwardHotReloading(server, sources.renderer, rules)

  function close(): Promise<void> {
    app.close()
    if (stopHotReloading) stopHotReloading()
    return shutDown(server)
  }

  try {
    const { url, port, isOnLoopback } = await listen(server, settings.host, settings.port)
    rules.isOnLoopback = isOnLoopback
    if (settings.cors && !isOnLoopback)
      sources.log.warn({}, '--cors has no effect: HTTP is not bound to loopback, so any origin may call')
    return { url, port, close }
  } catch (error) {
    await close()
    throw error
  }
}
