import { Turns } from '../../../indexer/explorer/job'
import { Problem } from '../../../indexer/problem'
import { formatCount } from '../../../node/support/text'

/** Enough to keep the pages' thread busy while some renders wait for the database or the node. */
const AT_ONCE = 4
/** So that one slow page does not hold up its visitor's other tabs. */
const PER_CLIENT = 2

/** Renders wait here, on the API's thread, where a request costs little and its client can be seen to leave. */
export class RenderQueue extends Turns {
  private pages = 0

  constructor(private readonly limit: number) {
    super(AT_ONCE, PER_CLIENT)
  }

  /** Takes room for one page, however many wait for it. The result gives the room back. */
  reserve(): () => void {
    if (this.pages >= this.limit)
      throw new Problem('unavailable', `${formatCount(this.limit)} pages are waiting already. Try again shortly.`)
    this.pages++
    return () => void this.pages--
  }
}
