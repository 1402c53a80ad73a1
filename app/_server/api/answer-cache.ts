import type { KeptReply, Reply } from '../reply'
import type { Visit } from '../visit'

/** A popular URL is among the first of each window, so a full window needs no room made in it. */
const MOST = { urls: 5000, characters: 16 * 1024 * 1024 }
/** Peers and readiness change without an event, so nothing is reused for longer than this. */
const WINDOW_MS = 250

interface Window {
  generation: number
  start: number
  /** Null for a URL that was asked for once. Most are, and their answers would only give the garbage collector work. */
  answers: Map<string, KeptReply | null>
  characters: number
}

/** Recent answers by URL. A block, a fork or a change in the pool ends them all at once. */
export class AnswerCache {
  private window: Window | undefined

  /** `generation` changes whenever an answer may have. */
  constructor(private readonly generation: () => number) {}

  get(target: string): KeptReply | undefined {
    return this.current().answers.get(target) ?? undefined
  }

  /** An answer is reused only in the window that it was begun in. */
  async keep({ target, route, job }: Visit, answer: () => Promise<Reply>): Promise<Reply> {
    const window = this.current()
    const reply = await answer()
    const { answers } = window
    // An answer for a client that has left may lack what the node would have added.
    if (job.hasLeft || window.characters > MOST.characters) return reply
    if (answers.has(target)) {
      answers.set(target, Object.assign({ route }, reply))
      window.characters += (reply.body as string).length
    } else if (answers.size < MOST.urls) {
      answers.set(target, null)
      window.characters += target.length
    }
    return reply
  }

  private current(): Window {
    const [generation, now] = [this.generation(), performance.now()]
    if (this.window?.generation !== generation || now - this.window.start >= WINDOW_MS)
      this.window = { generation, start: now, answers: new Map(), characters: 0 }
    return this.window
  }
}
