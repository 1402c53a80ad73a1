import { Semaphore } from 'async-mutex'
import { Problem } from '../problem'

/** The work of one request, as far as the index needs to know it. app/_server/clients/allowances.ts makes them. */
export interface Job {
  /** Jobs with the same client take their turns together. */
  readonly client: string
  /** No limit holds for its client. */
  readonly isExempt: boolean
  readonly hasLeft: boolean
  /** Runs one short step in the client's turn, and charges it for the time. A step must not wait for another. */
  step<Result>(run: () => Promise<Result>): Promise<Result>
}

/** Work that the server does for itself, or for all clients at once. */
export const OWN_JOB: Job = { client: 'the server', isExempt: true, hasLeft: false, step: (run) => run() }

/** Ends the work of a client that has left. */
export function abandoned(): Problem {
  return new Problem('unavailable', 'Its client has left.')
}

/** A queue in which clients take turns: each has only a few places in it, and its other jobs wait outside. */
export class Turns {
  private readonly queue: Semaphore
  private readonly lines = new Map<string, { places: Semaphore; jobs: number }>()

  constructor(
    private readonly atOnce: number,
    private readonly placesPerClient: number,
  ) {
    this.queue = new Semaphore(atOnce)
  }

  /** Fails without running if the client has left by its turn. */
  async run<Result>(job: Job, work: () => Promise<Result>): Promise<Result> {
    const { client, isExempt } = job
    const line = this.lines.get(client) ?? {
      places: new Semaphore(isExempt ? this.atOnce : this.placesPerClient),
      jobs: 0,
    }
    this.lines.set(client, line)
    line.jobs++
    const unlessLeft = (next: () => Promise<Result>) => (): Promise<Result> =>
      job.hasLeft ? Promise.reject(abandoned()) : next()
    try {
      return await line.places.runExclusive(unlessLeft(() => this.queue.runExclusive(unlessLeft(work))))
    } finally {
      if (--line.jobs === 0) this.lines.delete(client)
    }
  }
}
