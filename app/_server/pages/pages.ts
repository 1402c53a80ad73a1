import { randomUUID } from 'node:crypto'
import { abandoned } from '../../../indexer/explorer/job'
import { Problem } from '../../../indexer/problem'
import { IS_DEV_BUILD } from '../../../node/support/package-root'
import type { KeptReply } from '../reply'
import { send, type RouteContext, type Visit } from '../visit'
import { isBuiltFile, pageRequestOf } from './page-request'
import { RenderQueue } from './render-queue'
import type { PageRequest, RenderCalls, RenderedPage } from './rendering'
import { SharedPages, type PageUnderWay } from './shared-pages'

function keyOf(request: PageRequest): string {
  // Under `npm run dev`, a saved file changes a page without any event, so none is shared.
  return IS_DEV_BUILD ? randomUUID() : JSON.stringify(request)
}

/** Answers with a page or a file from Next.js. Visitors who ask for the same one share it. */
export class Pages {
  private readonly shared: SharedPages
  private readonly pages: RenderQueue
  /** Scripts and styles are quick, and a page that got through is of little use without them. */
  private readonly builtFiles: RenderQueue

  constructor(
    private readonly renderer: () => Promise<RenderCalls>,
    generation: () => number,
    waitingPages: number,
  ) {
    this.shared = new SharedPages(generation)
    this.pages = new RenderQueue(waitingPages)
    this.builtFiles = new RenderQueue(waitingPages)
  }

  /** A page that is kept or on its way. Only the one spelling of its URL finds it. */
  reuse(visit: Visit): KeptReply | PageUnderWay | undefined {
    if (IS_DEV_BUILD) return undefined
    const key = keyOf(pageRequestOf(visit.target, visit))
    return this.shared.get(key) ?? this.shared.underWay(key)
  }

  async serve({ env: visit, req }: RouteContext, route: string): Promise<Response> {
    visit.route = route
    if (req.method !== 'GET' && req.method !== 'HEAD')
      throw new Problem('method-not-allowed', 'A page takes GET and HEAD.')
    const wanted = pageRequestOf(visit.place.path + visit.connection.query, visit)
    const [key, queue] = [keyOf(wanted), isBuiltFile(wanted.url) ? this.builtFiles : this.pages]
    const page =
      this.shared.get(key) ??
      (await this.shared.render(key, route, visit.job, queue, ({ client }, signal) =>
        this.render(wanted, client, signal),
      ))
    return send(visit, page, {})
  }

  private async render(wanted: PageRequest, client: string, signal: AbortSignal): Promise<RenderedPage> {
    const [renderer, id] = [await this.renderer(), randomUUID()]
    if (signal.aborted) throw abandoned()
    // If the renderer's thread has ended, so has the rendering.
    signal.addEventListener('abort', () => void renderer.stop(id).catch(() => {}))
    return renderer.render(wanted, client, id)
  }
}
