// Starts Next.js on a server of its own, since it takes over that server's upgrades. Only hot reloading needs a port.
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer, type Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { duplexPair } from 'node:stream'
import { LIMITS } from '../../../node/protocol/limits'
import { UserError } from '../../../node/protocol/refusal'
import { IS_DEV_BUILD, packagePath } from '../../../node/support/package-root'
import { reserve } from './slot'

/** Our server has limited the head already, but respelling an id can make it longer. */
export const HEAD_BYTES = 4 * LIMITS.httpHeaderBytes

export interface NextServer {
  connect(): Socket
  hotReloadPort(): Promise<number>
  close(): Promise<void>
}

function connectInMemory(server: Server): Socket {
  const [ours, theirs] = duplexPair()
  server.emit('connection', theirs)
  // Next.js closes the connection of a page that fails midway.
  theirs.on('close', () => ours.push(null))
  return ours.on('close', () => theirs.destroy()) as Socket
}

export async function startNext(): Promise<NextServer> {
  if (!IS_DEV_BUILD && !existsSync(packagePath('.next', 'BUILD_ID')))
    throw new UserError('The pages are not built. Run "npm run build"')
  Object.assign(process.env, { NODE_ENV: IS_DEV_BUILD ? 'development' : 'production', NEXT_TELEMETRY_DISABLED: '1' })
  reserve()
  const server = createServer({ maxHeaderSize: HEAD_BYTES })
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
  return {
    connect: () => connectInMemory(server),
    hotReloadPort: async () => (server.address() as AddressInfo).port,
    close: () => app.close(),
  }
}
