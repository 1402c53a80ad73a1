import { setTimeout } from 'node:timers/promises'
import { Subscription } from 'rxjs'
import { Problem } from '../../../indexer/problem'
import { LIMITS } from '../../../node/protocol/limits'
import { UserError } from '../../../node/protocol/refusal'
import { messageOf } from '../../../node/support/text'
import type { Log } from '../../../node/support/log'
import { openChannel, type Channel } from './channel'
import type { Thread } from './launch'
import type { MainCalls, ReaderCalls } from './messages'

/** The pause before a restart doubles while the thread keeps ending sooner than `longest`. */
const RESTART_MS = { first: 100, longest: 5000 }

export interface Supervised<Calls extends ReaderCalls> {
  /** As the log names it. */
  name: string
  launch(): Thread
  mainCalls: MainCalls
  log: Log
  notices: (keyof Calls)[]
  /** Makes a new thread ready for work. What it adds to `whileAlive` is undone when that thread ends. */
  prepare(calls: Channel<Calls>, whileAlive: Subscription): Promise<void>
  /** Called each time that `calls` is there anew. */
  onReady(): void
}

/** Keeps one reader thread running: whenever it ends, another takes its place. */
export class Supervisor<Calls extends ReaderCalls> {
  /** Null while no thread is ready. */
  calls: Channel<Calls> | null = null
  restarts = 0
  private current: { thread: Thread; calls: Channel<Calls> } | undefined
  private started: Promise<void> | undefined
  private readonly stopping = new AbortController()

  constructor(private readonly supervised: Supervised<Calls>) {}

  /** A thread that cannot start the first time is an error, and is not tried again unless this is called again. */
  start(): Promise<void> {
    return (this.started ??= this.startThread().then(
      () => void this.keepRunning(),
      (error: unknown) => {
        this.started = undefined
        throw new UserError(messageOf(error))
      },
    ))
  }

  /** Waits for a call that the thread must answer, and ends a thread that is stuck. */
  async insistOn(call: (calls: Channel<ReaderCalls>) => Promise<unknown>): Promise<void> {
    if (!this.current) return
    const { thread, calls } = this.current
    const patience = globalThis.setTimeout(() => void thread.terminate(), LIMITS.readerPatienceMs)
    // It fails only if the thread has ended, which frees all that it held.
    await call(calls as Channel<ReaderCalls>).catch(() => {})
    clearTimeout(patience)
  }

  async close(): Promise<void> {
    this.stopping.abort()
    await this.insistOn((calls) => calls.close())
    await this.current?.thread.terminate()
  }

  private async startThread(): Promise<void> {
    const { name, launch, mainCalls, log, notices, prepare, onReady } = this.supervised
    this.stopping.signal.throwIfAborted()
    const thread = launch()
    const calls = openChannel<Calls>(thread.port, mainCalls, log, notices)
    const whileAlive = new Subscription()
    this.current = { thread, calls }
    void thread.ended.then((cause) => {
      whileAlive.unsubscribe()
      if (this.calls === calls) this.calls = null
      calls.$close(new Problem('unavailable', `The thread of ${name} ended: ${cause}`))
    })
    try {
      await prepare(calls, whileAlive)
    } catch (error) {
      await thread.terminate()
      throw error
    }
    // It may have ended right after its answer.
    if (calls.$closed) return
    this.calls = calls
    onReady()
  }

  private async keepRunning(): Promise<void> {
    const { name, log } = this.supervised
    const { signal } = this.stopping
    let pauseMs = RESTART_MS.first
    for (let failure: string | null = null; ; pauseMs = Math.min(pauseMs * 2, RESTART_MS.longest)) {
      const startedAt = performance.now()
      const cause = failure ?? (await this.current!.thread.ended)
      if (signal.aborted) return
      if (performance.now() - startedAt > RESTART_MS.longest) pauseMs = RESTART_MS.first
      log.error({}, `The thread of ${name} ${failure ? 'could not start' : 'ended'}, and is started again: ${cause}`)
      this.restarts++
      failure = await setTimeout(pauseMs, null, { signal })
        .then(() => this.startThread())
        .then(() => null, messageOf)
      if (failure === null) log.info({}, `The thread of ${name} runs again`)
    }
  }
}
