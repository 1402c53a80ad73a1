// Asks Next.js for a page. It takes only real HTTP messages, so each rendering is a request on a connection of its own.
import { once } from 'node:events'
import { request as send, type IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { Explorer } from '../../../indexer/explorer/explorer'
import { LIMITS } from '../../../node/protocol/limits'
import type { Log } from '../../../node/support/log'
import { readBasePath, withBase } from '../base-path'
import { Allowances, type ClientJob } from '../clients/allowances'
import { finishPage } from './finish-page'
import { HEAD_BYTES } from './next-server'
import type { PageRequest, RenderCalls, RenderedPage } from './rendering'
import { RENDERING_HEADER, share, type Rendering } from './slot'

/** It also gives the pages what they need, through the slot. `connect` opens a connection to Next.js. */
export function createRenderer(connect: () => Socket, explorer: Explorer, log: Log, rateLimit?: number): RenderCalls {
  const base = readBasePath()
  const allowances = new Allowances(rateLimit)
  const renderings = new Map<string, Rendering & { job: ClientJob }>()
  share({ explorer, log, renderings, openApi: async () => (await import('../api/openapi')).openApiDocument() })

  async function fetchPage(request: PageRequest, id: string, rendering: Rendering): Promise<RenderedPage> {
    const isData = request.headers.rsc === '1'
    const headers = {
      // Without one, Next.js sends the manifest's and the icons' links in the body.
      'user-agent': 'ncoin',
      ...request.headers,
      [RENDERING_HEADER]: id,
      // Next.js reads the nonce from here, and puts it on the code that it writes into the HTML.
      'content-security-policy': isData ? '' : `script-src 'nonce-${id}'`,
    }
    const [path, signal] = [withBase(base, request.url), AbortSignal.timeout(LIMITS.httpSilenceMs)]
    const socket = connect()
    const sending = send({ path, headers, signal, maxHeaderSize: HEAD_BYTES, createConnection: () => socket })
    const [response] = (await once(sending.end(), 'response')) as [IncomingMessage]
    const body = Buffer.concat((await response.toArray().finally(() => socket.destroy())) as Buffer[])
    // An open page that refreshes itself would take an error status as a reason to reload.
    const status = (response.statusCode === 200 && !isData && rendering.status) || response.statusCode!
    return { ...finishPage(request, { status, headers: response.headers, body }, id), tip: rendering.tip }
  }

  return {
    async render(request, client, id): Promise<RenderedPage> {
      const job = allowances.jobFor(client)
      const charged = explorer.for(job)
      const rendering = { job, read: charged.read.bind(charged), query: request.url.replace(/^[^?]*/, '') }
      renderings.set(id, rendering)
      try {
        // A page that reads nothing has to wait for its client's turn too.
        await job.step(async () => {})
        return await fetchPage(request, id, rendering).finally(() => job.chargeSince())
      } finally {
        renderings.delete(id)
      }
    },
    stop: async (id) => renderings.get(id)?.job.leave(),
  }
}
