// Serves the app through a route handler of Next.js, which sees no socket. Streams stand in for it.
import { connect, type Socket } from 'node:net'
import { PassThrough, Readable } from 'node:stream'
import { ReadableStream as NodeStream } from 'node:stream/web'
import { merge } from 'rxjs'
import { Explorer } from '../../indexer/explorer/explorer'
import { IndexConnection } from '../../indexer/index-connection'
import { createApp, type App } from './app'
import { isLoopbackAddress } from './clients/access'
import { Allowances } from './clients/allowances'
import type { Connection } from './visit'
import type { HttpSettings } from './listener/listener'
import { processMetrics, watchProcess } from './metrics/process-metrics'
import { createRenderer } from './pages/renderer'
import { share, shared } from './pages/slot'
import type { ReadersOptions } from './threads/readers'

function headerOf({ headers }: Request, name: string): string | undefined {
  const value = headers.get(name) ?? undefined
  // Next.js drops an answer's Content-Encoding, and compresses by itself.
  if (name === 'accept-encoding') return undefined
  // Where no proxy has sent this, Next.js puts the other end's address in it.
  return name === 'x-forwarded-for' && isLoopbackAddress(value ?? '') ? undefined : value
}

async function handle(app: App, request: Request): Promise<Response> {
  const { body, signal } = request
  const { pathname, search } = new URL(request.url)
  signal.throwIfAborted()
  const socket = new PassThrough()
  const cutting = new AbortController()
  for (const each of [signal, cutting.signal]) each.addEventListener('abort', () => socket.destroy())
  const connection: Connection = {
    method: request.method,
    request,
    sentPath: pathname,
    query: search,
    header: (name) => headerOf(request, name),
    address: undefined,
    body: Readable.from(body ?? []),
    response: socket,
    socket,
    openStream: (headers) => new Response(NodeStream.from(socket) as ReadableStream, { headers }),
    cut: () => cutting.abort(),
  }
  const answer = await app.fetch(connection)
  const response = answer instanceof Response ? answer : new Response(answer.body, answer)

  // The request has ended once Next.js has taken its whole answer, or will take no more.
  const { readable, writable } = new TransformStream()
  const end = (): void => void socket.destroy()
  Promise.resolve(response.body?.pipeTo(writable, cutting)).then(end, end)
  const { statusMessage: statusText } = connection.response
  return new Response(response.body && readable, { status: response.status, statusText, headers: response.headers })
}

/** Next.js notes its own address here, as it too asks itself for pages. */
function connectToNext(): Socket {
  const { hostname, port } = new URL(process.env.__NEXT_PRIVATE_ORIGIN!)
  return connect(Number(port || 80), hostname.replace(/[[\]]/g, ''))
}

/** Runs the app on this thread, and hands it to the route handler. */
export function mountApp(
  { location, index, node, log, site$ }: ReadersOptions,
  { rateLimit, trustProxy, cors }: Pick<HttpSettings, 'rateLimit' | 'trustProxy' | 'cors'>,
): Pick<App, 'close'> {
  watchProcess()
  let changes = 0
  merge(index.commits$, index.access$, node.changes$).subscribe(() => changes++)
  const explorer = new Explorer(new IndexConnection(location, index), node.call)
  site$?.subscribe((site) => {
    explorer.site = site
    changes++
  })
  const renderer = createRenderer(connectToNext, explorer, log, rateLimit)
  const app = createApp(
    { isOnLoopback: true, trustProxy, cors },
    {
      explorer,
      log,
      updates: { ...node, commits$: index.commits$ },
      renderer: async () => renderer,
      generation: () => changes + explorer.statesSeen,
      processMetrics: () => processMetrics({ api: 0, pages: 0 }),
    },
    new Allowances(rateLimit),
  )
  share({ ...shared(), handle: (request) => handle(app, request) })
  return app
}
