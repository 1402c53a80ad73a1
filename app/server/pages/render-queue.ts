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

  /** Call this before `run`. */
  checkRoom(): void {
    if (this.size >= this.limit)
      throw new Problem('unavailable', `${formatCount(this.limit)} pages are waiting already. Try again shortly.`)
  }

  /** Asks for a turn once `after` has ended, well or badly. */
  async run<Result>(render: () => Promise<Result>, after?: Promise<unknown>): Promise<Result> {
    this.size++
    try {
      await after?.catch(() => {})
      return await this.turns.runExclusive(render)
    } finally {
      this.size--
    }
  }
}
