import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { UserError } from '../../node/protocol/refusal'
import { packagePath } from '../../node/support/package-root'
import { pageHeaders } from './page-headers'
import { withPageStatus } from './page-status'

export type PageHandler = (request: IncomingMessage, response: ServerResponse, path: string) => Promise<void>

/** Starts Next.js on the built pages. It reaches the explorer through the slot. */
export async function startPages(): Promise<PageHandler> {
  if (!existsSync(packagePath('.next', 'BUILD_ID'))) throw new UserError('The pages are not built. Run "npm run build"')
  Object.assign(process.env, { NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1' })
  const { default: next } = await import('next')
  const app = next({ dev: false, dir: packagePath(), quiet: true })
  // Next.js reports on its start to stdout, even when quiet. That is for results alone.
  const { log } = console
  console.log = (): void => {}
  await app.prepare().finally(() => (console.log = log))
  const handle = app.getRequestHandler()

  return (request, response, path) => {
    const headers = pageHeaders(path, randomBytes(16).toString('base64'))
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value)
    request.headers['content-security-policy'] = headers['content-security-policy']
    return withPageStatus(request, response, () => handle(request, response))
  }
}
