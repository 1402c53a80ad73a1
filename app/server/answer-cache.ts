import { LRUCache } from 'lru-cache'
import type { Reply } from '../api/reply'

const CACHE_BYTES = 16 * 1024 * 1024
/** Peers and readiness change without news, so nothing is reused for longer than this. */
const MAX_AGE_MS = 250

interface Kept {
  reply: Reply
  /** Its name in the metrics. */
  route: string
  generation: number
  at: number
}

/** Recent answers by URL. A block, a fork or a change in the pool ends them all at once. */
export class AnswerCache {
  private readonly kept = new LRUCache<string, Kept>({
    max: 1000,
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ reply }, url): number => reply.body.length + url.length,
  })

  /** `generation` changes whenever an answer may have. One is reused only under the generation it was begun in. */
  constructor(private readonly generation: () => number) {}

  get(url: string): Kept | undefined {
    const kept = this.kept.get(url)
    return kept?.generation === this.generation() && performance.now() - kept.at < MAX_AGE_MS ? kept : undefined
  }

  /** Call this before the answer is read, and what it returns once the answer is there. */
  expect(url: string, route: string): (reply: Reply) => void {
    const generation = this.generation()
    const at = performance.now()
    return (reply) => void this.kept.set(url, { reply, route, generation, at })
  }
}
