import { setTimeout } from 'node:timers/promises'

/** Runs a task again and again, with a pause after each run, until it is stopped. The task must not throw. */
export class Repeater {
  private readonly stopping = new AbortController()
  private readonly running: Promise<void>

  constructor(pauseMs: number, task: (signal: AbortSignal) => Promise<void>) {
    const { signal } = this.stopping
    this.running = (async (): Promise<void> => {
      do await task(signal)
      while (await setTimeout(pauseMs, true, { signal }).catch(() => false))
    })()
  }

  /** Resolves once the run under way has ended. */
  async stop(): Promise<void> {
    this.stopping.abort()
    await this.running
  }
}
