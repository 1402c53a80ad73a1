import type { IncomingMessage, ServerResponse } from 'node:http'
import type { MessagePort } from 'node:worker_threads'
import { Problem } from '../../../indexer/problem'
import type { Log } from '../../../node/support/log'
import { openChannel, type Channel } from '../threads/channel'
import { RenderQueue } from './render-queue'
import { passedOn, type DocumentCalls, type RenderCalls } from './rendering'

const BUILT_FILES = '/_next/static/'

function restarting(): Problem {
  return new Problem('unavailable', 'The pages are being started again. Try again shortly.')
}

/** Gets pages from their thread, for the server on the API's thread. Every page passes through `serve`. */
export class PageClient {
  private readonly pages: RenderQueue
  /** Scripts and styles are quick, and a page that got through is of little use without them. */
  private readonly builtFiles: RenderQueue
  private channel: Channel<RenderCalls> | undefined
  private markConnected!: () => void
  /** Requests that come while the server starts wait for this. */
  private readonly connected = new Promise<void>((resolve) => (this.markConnected = resolve))

  constructor(
    waitingPages: number,
    private readonly log: Log,
  ) {
    this.pages = new RenderQueue(waitingPages)
    this.builtFiles = new RenderQueue(waitingPages)
  }

  /** Called again whenever the pages' thread is replaced. */
  connect(port: MessagePort, documents: DocumentCalls): void {
    const channel = (this.channel = openChannel<RenderCalls>(port, documents, this.log))
    port.once('close', () => channel.$close(restarting()))
    this.markConnected()
  }

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = '', url = '' } = request
    if (method !== 'GET' && method !== 'HEAD') throw new Problem('method-not-allowed', 'A page takes GET.')
    const headers = passedOn(request.headers, 'content-length')
    const queue = url.startsWith(BUILT_FILES) ? this.builtFiles : this.pages
    const page = await queue.run(
      async () => (await this.renderer()).render({ method, url, headers }),
      () => !request.socket.destroyed,
    )
    if (page) response.writeHead(page.status, page.headers).end(page.body)
  }

  async hotReloadPort(): Promise<number | null> {
    return (await this.renderer()).hotReloadPort()
  }

  private async renderer(): Promise<Channel<RenderCalls>> {
    await this.connected
    if (this.channel!.$closed) throw restarting()
    return this.channel!
  }
}
