import { slotAt, type Schedule } from '../consensus/schedule'
import { KEY } from '../store/layout'
import { Batch, type Store } from '../store/store'

/** The times of the first and the last block of a run. */
type Run = [first: number, last: number]

/** After a pause of this many rounds, a new run starts. */
const GAP_ROUNDS = 3
const RUNS_KEPT = 32

/**
 * The slots in which this node has signed, so that no crash, fork or jump of the clock makes it sign one twice.
 * They are kept as runs and not as one last time: a clock that was ahead must not block the slots that it skipped.
 */
export class SignedSlots {
  constructor(private readonly store: Store) {}

  get isEmpty(): boolean {
    return this.runs().length === 0
  }

  has(schedule: Schedule, timestamp: number): boolean {
    const slot = slotAt(schedule, timestamp)
    return this.runs().some(([first, last]) => slotAt(schedule, first) <= slot && slot <= slotAt(schedule, last))
  }

  /** It is on disk when this resolves. */
  async add({ authorities, blockInterval }: Schedule, timestamp: number): Promise<void> {
    const runs = this.runs()
    const gap = GAP_ROUNDS * authorities.length * blockInterval
    const current = runs.findLast(([first, last]) => first <= timestamp && timestamp <= last + gap)
    if (current) current[1] = timestamp
    else runs.push([timestamp, timestamp])
    runs.sort(([a], [b]) => a - b)
    if (runs.length > RUNS_KEPT) runs.splice(0, 2, [runs[0]![0], runs[1]![1]])
    await this.store.write(new Batch().put(KEY.signedSlots, runs))
  }

  private runs(): Run[] {
    return this.store.value<Run[]>(KEY.signedSlots) ?? []
  }
}
