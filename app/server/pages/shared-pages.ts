import { LRUCache } from 'lru-cache'
import { LIMITS } from '../../../node/protocol/limits'
import type { Hash } from '../../../node/protocol/types'
import type { RenderQueue } from './render-queue'
import type { RenderedPage } from './rendering'

const MINUTE_MS = 60_000
/** About what a kept page takes besides its key and its body. */
const ENTRY_BYTES = 2048

export interface Visitor {
  isWaiting(): boolean
  /** Called if a rendering has to be made for this visitor. It throws to refuse that. */
  pay(): void
}

interface Kept {
  page: RenderedPage
  state: number
  at: number
}

interface Rendering {
  /** Null until it begins. */
  state: number | null
  visitors: Visitor[]
  page: Promise<RenderedPage | null>
}

function isImmutable({ status, headers }: RenderedPage): boolean {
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

  get(key: string): RenderedPage | undefined {
    const kept = this.kept.get(key)
    if (!kept) return undefined
    const isCurrent = kept.state === this.state() && performance.now() - kept.at < LIMITS.sharedPageMs
    return isCurrent || isImmutable(kept.page) ? kept.page : undefined
  }

  /** Joins a rendering that is new enough, or else adds one to the queue. Null if all its visitors have left. */
  render(
    key: string,
    visitor: Visitor,
    queue: RenderQueue,
    make: () => Promise<RenderedPage>,
  ): Promise<RenderedPage | null> {
    const newest = this.renderings.get(key)
    if (newest && (newest.state === null || newest.state === this.state())) {
      newest.visitors.push(visitor)
      return newest.page
    }
    queue.checkRoom()
    visitor.pay()
    const end = (): void => void (this.renderings.get(key) === rendering && this.renderings.delete(key))
    const run = async (): Promise<RenderedPage | null> => {
      try {
        if (!rendering.visitors.some((each) => each.isWaiting())) return null
        const state = (rendering.state = this.state())
        const page = await make()
        this.keep(key, page, state)
        return page
      } finally {
        end()
      }
    }
    // It waits for the outdated one. However fast the pool changes, a page then takes only one turn at a time.
    const rendering: Rendering = { state: null, visitors: [visitor], page: queue.run(run, newest?.page) }
    this.renderings.set(key, rendering)
    return rendering.page
  }

  /** The minute counts too, since pages show the date and the time of day. In any zone, a day begins with a minute. */
  private state(): number {
    return this.generation() + this.tipsSeen + Math.floor(Date.now() / MINUTE_MS)
  }

  private keep(key: string, page: RenderedPage, begunIn: number): void {
    const isCurrent = begunIn === this.state()
    // A page can find a new tip before the news of it comes. No other page may then show the old one.
    if (page.tip !== undefined && page.tip !== this.tip) {
      this.tip = page.tip
      this.tipsSeen++
    }
    if (isImmutable(page) || (isCurrent && page.status < 500))
      this.kept.set(key, { page, state: this.state(), at: performance.now() })
  }
}
