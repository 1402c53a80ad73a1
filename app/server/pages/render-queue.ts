import { Semaphore } from 'async-mutex'
import { Problem } from '../../../indexer/problem'
import { formatCount } from '../../../node/protocol/text'

/** Enough to keep the pages' thread busy while some renders wait for the database or the node. */
const AT_ONCE = 4

/** Renders wait here, on the API's thread, where a request costs little and its client can be seen to leave. */
export class RenderQueue {
  private readonly turns = new Semaphore(AT_ONCE)
  private size = 0

  constructor(private readonly limit: number) {}

  /** Null if it was no longer wanted when its turn came. */
  async run<Result>(render: () => Promise<Result>, isWanted: () => boolean): Promise<Result | null> {
    if (this.size >= this.limit)
      throw new Problem('unavailable', `${formatCount(this.limit)} pages are waiting already. Try again shortly.`)
    this.size++
    try {
      return await this.turns.runExclusive(() => (isWanted() ? render() : null))
    } finally {
      this.size--
    }
  }
}
