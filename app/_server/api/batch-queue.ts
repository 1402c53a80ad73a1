import { Turns } from '../../../indexer/explorer/job'
import { Problem } from '../../../indexer/problem'
import { measureJson } from '../../../node/support/json-structure'
import { LIMITS } from '../../../node/protocol/limits'
import { formatCount } from '../../../node/support/text'
import type { RouteContext } from '../visit'
import type { Reply } from '../reply'
import { bodyText, parseBody } from './request'

/** Enough to keep the workers busy while other batches wait for the disk. */
const AT_ONCE = 4

/** Reads the bodies of batches, and bounds the memory that they take together. A body waits for its turn as text. */
export class BatchQueue {
  private readonly turns = new Turns(AT_ONCE, 1)
  private heldBytes = 0

  /** The client is charged for the body's size as it arrives, so that one which turns out bad is not free. */
  async serve(c: RouteContext, maxBytes: number, answer: (body: unknown) => Promise<Reply>): Promise<Reply> {
    const { job } = c.env
    let size = 0
    try {
      const text = await bodyText(c, maxBytes, (bytes) => {
        size += bytes
        this.heldBytes += bytes
        job.countAs(Math.ceil(size / LIMITS.httpBodyBytes))
        job.hold('clientBatchBytes', bytes)
        if (this.heldBytes > LIMITS.waitingBatchBytes)
          throw new Problem('unavailable', 'Too many batches are waiting. Send this one again shortly.')
      })
      return await this.turns.run(job, async () => answer(await job.step(async () => parseBatch(text))))
    } finally {
      this.heldBytes -= size
    }
  }
}

function parseBatch(text: string): unknown {
  const { brackets, values } = measureJson(text)
  if (Math.max(brackets, values) <= LIMITS.batchValues) return parseBody(text)
  throw new Problem('too-large', `The body of a batch holds at most ${formatCount(LIMITS.batchValues)} JSON values.`)
}
