import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer, request as send, type IncomingHttpHeaders, type IncomingMessage, type Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { duplexPair } from 'node:stream'
import { OWN_JOB, type Job } from '../../../indexer/explorer/job'
import { LIMITS } from '../../../node/protocol/limits'
import { UserError } from '../../../node/protocol/refusal'
import { IS_DEV_BUILD, packagePath } from '../../../node/support/package-root'
import type { Allowances, ClientJob } from '../allowances'
import { readBasePath, withBase } from '../base-path'
import { finishPage, type Draft } from './finish-page'
import { withPageOutcome, type PageOutcome } from './page-outcome'
import { QUERY_HEADER, type PageRequest, type RenderCalls, type RenderedPage } from './rendering'

/** Our server has limited the head already, but respelling an id can make it longer. */
const HEAD_BYTES = 4 * LIMITS.httpHeaderBytes

/** By the connection of each rendering. */
const outcomes = new WeakMap<object, PageOutcome>()

/** Next.js takes only real HTTP messages, so the request goes over a connection that lives in memory. */
async function exchange(
  server: Server,
  path: string,
  headers: IncomingHttpHeaders,
  outcome: PageOutcome,
): Promise<Draft> {
  const [ours, theirs] = duplexPair()
  outcomes.set(theirs, outcome)
  server.emit('connection', theirs)
  try {
    const signal = AbortSignal.timeout(LIMITS.httpSilenceMs)
    const createConnection = (): Socket => ours as Socket
    const sending = send({ path, headers, signal, maxHeaderSize: HEAD_BYTES, createConnection })
    // Next.js closes the connection of a page that fails midway.
    theirs.on('close', () => ours.push(null))
    const [response] = (await once(sending.end(), 'response')) as [IncomingMessage]
    const body = Buffer.concat((await response.toArray()) as Buffer[])
    return { status: response.statusCode!, headers: response.headers, body }
  } finally {
    ours.destroy()
    theirs.destroy()
  }
}

async function render(server: Server, base: string, request: PageRequest, job: Job): Promise<RenderedPage> {
  const { url } = request
  const isData = request.headers.rsc === '1'
  const mark = randomBytes(16).toString('hex')
  const headers = {
    // Without one, Next.js sends the manifest's and the icons' links in the body.
    'user-agent': 'ncoin',
    ...request.headers,
    [QUERY_HEADER]: url.replace(/^[^?]*/, ''),
    // Next.js reads the nonce from here, and puts it on the code that it writes into the HTML.
    'content-security-policy': isData ? '' : `script-src 'nonce-${mark}'`,
  }
  const outcome: PageOutcome = { job }
  const draft = await exchange(server, withBase(base, url), headers, outcome)
  // An open page that refreshes itself would take an error status as a reason to reload.
  if (outcome.status && draft.status === 200 && !isData) draft.status = outcome.status
  return { ...finishPage(request, draft, mark), tip: outcome.tip }
}

/** Starts Next.js on a server of its own, which does not listen. Its pages reach the explorer through the slot. */
export async function startRenderer(allowances: Allowances): Promise<RenderCalls & { close(): Promise<void> }> {
  if (!IS_DEV_BUILD && !existsSync(packagePath('.next', 'BUILD_ID')))
    throw new UserError('The pages are not built. Run "npm run build"')
  Object.assign(process.env, { NODE_ENV: IS_DEV_BUILD ? 'development' : 'production', NEXT_TELEMETRY_DISABLED: '1' })
  const base = readBasePath()
  const server = createServer({ maxHeaderSize: HEAD_BYTES })
  const { default: next } = await import('next')
  const app = next({ dev: IS_DEV_BUILD, dir: packagePath(), httpServer: server })
  await app.prepare()
  const handle = app.getRequestHandler()

  server.on('request', (request, response) => {
    withPageOutcome(outcomes.get(request.socket) ?? { job: OWN_JOB }, () => handle(request, response)).catch(
      (error: unknown) => {
        console.error(error)
        response.destroy()
      },
    )
  })
  if (IS_DEV_BUILD) await once(server.listen(0, '127.0.0.1'), 'listening')

  const jobs = new Map<number, ClientJob>()
  return {
    async render(request, client, id): Promise<RenderedPage> {
      const job = allowances.jobFor(client)
      jobs.set(id, job)
      try {
        // A page that reads nothing has to wait for its client's turn too.
        await job.step(async () => {})
        return await render(server, base, request, job).finally(() => job.chargeSinceLastStep())
      } finally {
        jobs.delete(id)
      }
    },
    stop: (id) => jobs.get(id)?.leave(),
    hotReloadPort: () => (server.address() as AddressInfo | null)?.port ?? null,
    close: () => app.close(),
  }
}
