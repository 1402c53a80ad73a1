import { LRUCache } from 'lru-cache'
import type { Reply } from './api/reply'

const CACHE_BYTES = 16 * 1024 * 1024
/** Peers and readiness change without news, so nothing is reused for longer than this. */
const MAX_AGE_MS = 250
/** How many recent URLs are recognised, by their hashes. A power of two. */
const URLS_NOTED = 4096

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193)
  return hash
}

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

  private readonly noted = new Int32Array(URLS_NOTED)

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
    return (reply) => void (this.isRepeated(url) && this.kept.set(url, { reply, route, generation, at }))
  }

  /** Most URLs are asked for once. Keeping their answers would only give the garbage collector work. */
  private isRepeated(url: string): boolean {
    const hash = hashOf(url)
    const place = hash & (URLS_NOTED - 1)
    const isNoted = this.noted[place] === hash
    this.noted[place] = hash
    return isNoted
  }
}
