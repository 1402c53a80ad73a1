import { randomUUID } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { MessagePort } from 'node:worker_threads'
import { Problem } from '../../../indexer/problem'
import type { Log } from '../../../node/support/log'
import { IS_DEV_BUILD } from '../../../node/support/package-root'
import { isUnchanged } from '../api/reply'
import type { ClientJob } from '../allowances'
import { openChannel, type Channel } from '../threads/channel'
import { isBuiltFile, pageRequestOf } from './page-request'
import { RenderQueue } from './render-queue'
import type { DocumentCalls, PageRequest, RenderCalls, RenderedPage } from './rendering'
import { SharedPages } from './shared-pages'

function restarting(): Problem {
  return new Problem('unavailable', 'The pages are being started again. Try again shortly.')
}

function keyOf(request: PageRequest): string {
  // Under `npm run dev`, a saved file changes a page without any news.
  return IS_DEV_BUILD ? randomUUID() : JSON.stringify(request)
}

function send(request: IncomingMessage, response: ServerResponse, page: RenderedPage): void {
  if (isUnchanged(page, request.headers['if-none-match'])) response.writeHead(304, page.headers).end()
  else response.writeHead(page.status, page.headers).end(page.body)
}

/** Gets pages from their thread, for the server on the API's thread. */
export class PageClient {
  private readonly pages: RenderQueue
  /** Scripts and styles are quick, and a page that got through is of little use without them. */
  private readonly builtFiles: RenderQueue
  private readonly shared: SharedPages
  private channel: Channel<RenderCalls> | undefined
  private renderings = 0
  private markConnected!: () => void
  /** Requests that come while the server starts wait for this. */
  private readonly connected = new Promise<void>((resolve) => (this.markConnected = resolve))

  constructor(
    waitingPages: number,
    generation: () => number,
    private readonly log: Log,
  ) {
    this.shared = new SharedPages(generation)
    this.pages = new RenderQueue(waitingPages)
    this.builtFiles = new RenderQueue(waitingPages)
  }

  /** Called again whenever the pages' thread is replaced. */
  connect(port: MessagePort, documents: DocumentCalls): void {
    const channel = (this.channel = openChannel<RenderCalls>(port, documents, this.log))
    port.once('close', () => channel.$close(restarting()))
    this.markConnected()
  }

  /** Sends the page at `url` if one is being shared, and says whether it did. Another spelling of the URL finds none. */
  sendShared(url: string, request: IncomingMessage, response: ServerResponse): boolean {
    const page = this.shared.get(keyOf(pageRequestOf(url, request.headers)))
    if (page) send(request, response, page)
    return page !== undefined
  }

  async serve(request: IncomingMessage, response: ServerResponse, job: ClientJob): Promise<void> {
    if (request.method !== 'GET' && request.method !== 'HEAD')
      throw new Problem('method-not-allowed', 'A page takes GET and HEAD.')
    const wanted = pageRequestOf(request.url!, request.headers)
    const key = keyOf(wanted)
    const queue = isBuiltFile(wanted.url) ? this.builtFiles : this.pages
    const page =
      this.shared.get(key) ??
      (await this.shared.render(key, job, queue, ({ client }, signal) => this.render(wanted, client, signal)))
    if (page) send(request, response, page)
  }

  async hotReloadPort(): Promise<number | null> {
    return (await this.renderer()).hotReloadPort()
  }

  private async render(wanted: PageRequest, client: string, signal: AbortSignal): Promise<RenderedPage> {
    const renderer = await this.renderer()
    const id = this.renderings++
    const page = renderer.render(wanted, client, id)
    // If the thread has ended, so has the rendering.
    const stop = (): void => void renderer.stop(id).catch(() => {})
    if (signal.aborted) stop()
    else signal.addEventListener('abort', stop)
    return page
  }

  private async renderer(): Promise<Channel<RenderCalls>> {
    await this.connected
    if (this.channel!.$closed) throw restarting()
    return this.channel!
  }
}
