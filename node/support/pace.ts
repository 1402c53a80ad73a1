import { setImmediate } from 'node:timers/promises'

const TURN_MS = 8

/** For long loops on a thread that has other work: `if (pace.due()) await pace.rest()`. */
export class Pace {
  private since = performance.now()

  due(): boolean {
    return performance.now() - this.since > TURN_MS
  }

  async rest(): Promise<void> {
    await setImmediate()
    this.since = performance.now()
  }
}
