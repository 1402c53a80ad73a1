import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer, request as send, type IncomingMessage, type Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { duplexPair } from 'node:stream'
import { LIMITS } from '../../../node/protocol/limits'
import { UserError } from '../../../node/protocol/refusal'
import { IS_DEV_BUILD, packagePath } from '../../../node/support/package-root'
import { pageHeaders } from './page-headers'
import { withPageStatus } from './page-status'
import { passedOn, QUERY_HEADER, type PageRequest, type RenderCalls, type RenderedPage } from './rendering'

/** Our server has limited the head already, but respelling an id can make it longer. */
const HEAD_BYTES = 4 * LIMITS.httpHeaderBytes

/** Next.js takes only real HTTP messages, so the request goes over a connection that lives in memory. */
async function exchange(server: Server, { method, url, headers }: PageRequest): Promise<RenderedPage> {
  const [ours, theirs] = duplexPair()
  server.emit('connection', theirs)
  try {
    const signal = AbortSignal.timeout(LIMITS.httpSilenceMs)
    const createConnection = (): Socket => ours as Socket
    const sending = send({ method, path: url, headers, signal, maxHeaderSize: HEAD_BYTES, createConnection })
    // Next.js closes the connection of a page that fails midway.
    theirs.on('close', () => ours.push(null))
    const [response] = (await once(sending.end(), 'response')) as [IncomingMessage]
    // A copy, because a Buffer can be a part of a larger one, all of which would be sent to the other thread.
    const body = new Uint8Array(Buffer.concat((await response.toArray()) as Buffer[]))
    const length = method === 'HEAD' || response.statusCode === 304 ? {} : { 'content-length': String(body.length) }
    return { status: response.statusCode!, headers: { ...passedOn(response.headers, 'date'), ...length }, body }
  } finally {
    ours.destroy()
    theirs.destroy()
  }
}

/** Starts Next.js on a server of its own, which does not listen. Its pages reach the explorer through the slot. */
export async function startRenderer(): Promise<RenderCalls & { close(): Promise<void> }> {
  if (!IS_DEV_BUILD && !existsSync(packagePath('.next', 'BUILD_ID')))
    throw new UserError('The pages are not built. Run "npm run build"')
  Object.assign(process.env, { NODE_ENV: IS_DEV_BUILD ? 'development' : 'production', NEXT_TELEMETRY_DISABLED: '1' })
  const server = createServer({ maxHeaderSize: HEAD_BYTES })
  const { default: next } = await import('next')
  const app = next({ dev: IS_DEV_BUILD, dir: packagePath(), httpServer: server })
  await app.prepare()
  const handle = app.getRequestHandler()

  server.on('request', (request, response) => {
    const headers = pageHeaders(request.url!.split('?')[0]!, randomBytes(16).toString('base64'))
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value)
    request.headers['content-security-policy'] = headers['content-security-policy']
    request.headers[QUERY_HEADER] = request.url!.replace(/^[^?]*/, '')
    withPageStatus(request, response, () => handle(request, response)).catch((error: unknown) => {
      console.error(error)
      response.destroy()
    })
  })
  if (IS_DEV_BUILD) await once(server.listen(0, '127.0.0.1'), 'listening')

  return {
    render: (request) => exchange(server, request),
    hotReloadPort: () => (server.address() as AddressInfo | null)?.port ?? null,
    close: () => app.close(),
  }
}
