import { LRUCache } from 'lru-cache'
import type { KeptReply, Reply } from '../reply'
import type { Visit } from '../visit'

const CACHE_BYTES = 16 * 1024 * 1024
/** Peers and readiness change without an event, so nothing is reused for longer than this. */
const MAX_AGE_MS = 250

interface Kept extends KeptReply {
  generation: number
  at: number
}

/** Recent answers by URL. A block, a fork or a change in the pool ends them all at once. */
export class AnswerCache {
  private readonly kept = new LRUCache<string, Kept>({
    max: 1000,
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ body }, url): number => (body as string).length + url.length,
  })

  /** `generation` changes whenever an answer may have. One is reused only under the generation it was begun in. */
  constructor(private readonly generation: () => number) {}

  get(target: string): KeptReply | undefined {
    const kept = this.kept.get(target)
    return kept?.generation === this.generation() && performance.now() - kept.at < MAX_AGE_MS ? kept : undefined
  }

  async keep({ target, route, job }: Visit, answer: () => Promise<Reply>): Promise<Reply> {
    const [generation, at] = [this.generation(), performance.now()]
    const { status, headers, body } = await answer()
    const kept = { status, headers, body, route, generation, at }
    // An answer for a client that has left may lack what the node would have added.
    if (!job.hasLeft) this.kept.set(target, kept)
    return kept
  }
}
