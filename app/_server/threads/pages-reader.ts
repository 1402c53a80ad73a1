import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer, type Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { duplexPair } from 'node:stream'
import type { MessagePort } from 'node:worker_threads'
import { UserError } from '../../../node/protocol/refusal'
import type { Log } from '../../../node/support/log'
import { IS_DEV_BUILD, packagePath } from '../../../node/support/package-root'
import { createRenderer, HEAD_BYTES } from '../pages/renderer'
import type { RenderCalls } from '../pages/rendering'
import { openChannel } from './channel'
import type { PagesCalls, ReaderSetup } from './messages'
import { failToStart, openReader, type OwnCalls } from './reader'

/** Next.js takes over the upgrades of its server, so it gets one of its own. Only its hot reloading needs that to listen. */
async function startNext(server: Server): Promise<{ close(): Promise<void> }> {
  if (!IS_DEV_BUILD && !existsSync(packagePath('.next', 'BUILD_ID')))
    throw new UserError('The pages are not built. Run "npm run build"')
  Object.assign(process.env, { NODE_ENV: IS_DEV_BUILD ? 'development' : 'production', NEXT_TELEMETRY_DISABLED: '1' })
  const { default: next } = await import('next')
  const app = next({ dev: IS_DEV_BUILD, dir: packagePath(), httpServer: server })
  await app.prepare()
  const handle = app.getRequestHandler()
  server.on('request', (request, response) => {
    handle(request, response).catch((error: unknown) => {
      console.error(error)
      response.destroy()
    })
  })
  if (IS_DEV_BUILD) await once(server.listen(0, '127.0.0.1'), 'listening')
  return app
}

function connectInMemory(server: Server): Socket {
  const [ours, theirs] = duplexPair()
  server.emit('connection', theirs)
  // Next.js closes the connection of a page that fails midway.
  theirs.on('close', () => ours.push(null))
  return ours.on('close', () => theirs.destroy()) as Socket
}

/** The work of the thread that renders pages. Returns its log. */
export function runPagesReader(port: MessagePort, setup: ReaderSetup): Log {
  const server = createServer({ maxHeaderSize: HEAD_BYTES })
  let renderer: RenderCalls
  let next: Awaited<ReturnType<typeof startNext>> | undefined

  const calls: OwnCalls<PagesCalls> = {
    async start() {
      try {
        renderer = createRenderer(() => connectInMemory(server), explorer, log, setup.rateLimit)
        next = await startNext(server)
      } catch (error) {
        failToStart(error)
      }
    },
    connect(toApi) {
      const hotReloadPort = async (): Promise<number> => (server.address() as AddressInfo).port
      openChannel(toApi, { ...renderer, hotReloadPort }, log)
    },
    async close() {
      await next?.close()
      await index.close()
    },
  }
  const { log, index, explorer } = openReader(port, setup, calls)
  return log
}
