import { LRUCache } from 'lru-cache'
import { abandoned, type Job } from '../../../indexer/explorer/job'
import { LIMITS } from '../../../node/protocol/limits'
import type { Hash } from '../../../node/protocol/types'
import type { ClientJob } from '../clients/allowances'
import type { KeptReply } from '../reply'
import type { RenderQueue } from './render-queue'
import type { RenderedPage } from './rendering'

const MINUTE_MS = 60_000
/** About what a kept page takes besides its key and its body. */
const ENTRY_BYTES = 2048

type Page = RenderedPage & KeptReply
type Visitor = Job & Pick<ClientJob, 'onLeave'>

/** Renders for one of the visitors, who is charged. The signal says that all of them have left. */
type Make = (payer: Job, signal: AbortSignal) => Promise<RenderedPage>

export interface PageUnderWay {
  route: string
  /** Rejects if all its visitors have left. */
  join(visitor: Visitor): Promise<Page>
}

interface Kept {
  page: Page
  state: number
  at: number
}

interface Rendering extends PageUnderWay {
  /** Null until it begins. */
  state: number | null
  /** Those who have not left. */
  visitors: number
  queue: RenderQueue
  make: Make
  /** Settles when it may begin. */
  ready: Promise<unknown>
  page: Promise<Page | null>
  settle(page: Promise<Page | null> | null): void
  stopping: AbortController
}

function isImmutable({ status, headers }: Page): boolean {
  return status === 200 && headers['cache-control']?.includes('immutable') === true
}

/**
 * Renders a page once for each state of the explorer. Nobody gets a page that was begun before a change which came
 * before their request, so a visitor sees their own transfer, and never a branch that the index has left.
 */
export class SharedPages {
  private readonly kept = new LRUCache<string, Kept>({
    maxSize: LIMITS.sharedPageBytes,
    sizeCalculation: ({ page }, key): number => page.body.length + key.length + ENTRY_BYTES,
  })
  /** The newest rendering of each key that has not ended. */
  private readonly renderings = new Map<string, Rendering>()
  private tip: Hash | undefined
  private tipsSeen = 0

  /** `generation` rises with every change of the chain, the index, the pool, the peers and the warnings. */
  constructor(private readonly generation: () => number) {}

  get(key: string): Page | undefined {
    const kept = this.kept.get(key)
    if (!kept) return undefined
    const isCurrent = kept.state === this.state() && performance.now() - kept.at < LIMITS.sharedPageMs
    return isCurrent || isImmutable(kept.page) ? kept.page : undefined
  }

  /** A rendering that is new enough to join, if there is one. */
  underWay(key: string): PageUnderWay | undefined {
    const newest = this.renderings.get(key)
    const isNewEnough = newest && newest.visitors > 0 && (newest.state === null || newest.state === this.state())
    return isNewEnough ? newest : undefined
  }

  /** Joins a rendering, or else adds one to the queue. */
  render(key: string, route: string, visitor: Visitor, queue: RenderQueue, make: Make): Promise<Page> {
    return (this.underWay(key) ?? this.add(key, route, queue, make)).join(visitor)
  }

  private join(key: string, rendering: Rendering, visitor: Visitor): Promise<Page> {
    rendering.visitors++
    visitor.onLeave = (): void => {
      if (--rendering.visitors > 0) return
      if (rendering.state === null) rendering.settle(null)
      else rendering.stopping.abort()
    }
    // Each visitor queues for it, and the first whose turn comes begins it. So none waits behind another's other pages.
    const begin = async (): Promise<unknown> => {
      if (rendering.state !== null) return
      rendering.settle(this.make(key, rendering, visitor))
      return rendering.page
    }
    // The page itself tells of a failure.
    if (rendering.state === null) rendering.ready.then(() => rendering.queue.run(visitor, begin)).catch(() => {})
    return rendering.page
      .finally(() => (visitor.onLeave = undefined))
      .then((page) => page ?? Promise.reject(abandoned()))
  }

  private add(key: string, route: string, queue: RenderQueue, make: Make): Rendering {
    const giveRoomBack = queue.reserve()
    let settle!: Rendering['settle']
    const page = new Promise<Page | null>((resolve) => (settle = resolve)).finally(() => {
      giveRoomBack()
      if (this.renderings.get(key) === rendering) this.renderings.delete(key)
    })
    // It waits for the outdated one. However fast the pool changes, a page then takes only one turn at a time.
    const ready = Promise.allSettled([this.renderings.get(key)?.page])
    const rendering: Rendering = {
      route,
      join: (visitor) => this.join(key, rendering, visitor),
      state: null,
      visitors: 0,
      queue,
      make,
      ready,
      page,
      settle,
      stopping: new AbortController(),
    }
    this.renderings.set(key, rendering)
    return rendering
  }

  private async make(key: string, rendering: Rendering, payer: Job): Promise<Page | null> {
    const state = (rendering.state = this.state())
    const page = { ...(await rendering.make(payer, rendering.stopping.signal)), route: rendering.route }
    // What was stopped midway is no page to show.
    if (rendering.stopping.signal.aborted) return null
    this.keep(key, page, state)
    return page
  }

  /** The minute counts too, since pages show the date and the time of day. In any zone, a day begins with a minute. */
  private state(): number {
    return this.generation() + this.tipsSeen + Math.floor(Date.now() / MINUTE_MS)
  }

  private keep(key: string, page: Page, begunIn: number): void {
    const isCurrent = begunIn === this.state()
    // A page can find a new tip before the event of its commit comes. No other page may then show the old one.
    if (page.tip !== undefined && page.tip !== this.tip) {
      this.tip = page.tip
      this.tipsSeen++
    }
    if (isImmutable(page) || (isCurrent && page.status < 500))
      this.kept.set(key, { page, state: this.state(), at: performance.now() })
  }
}
