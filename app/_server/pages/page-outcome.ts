import { AsyncLocalStorage } from 'node:async_hooks'
import type { Job } from '../../../indexer/explorer/job'
import type { Hash } from '../../../node/protocol/types'

// Next.js answers `notFound()` and thrown errors with an empty document that only JavaScript fills in.
// So a page renders its problem like any other content, and sets the status here.
const SLOT = Symbol.for('ncoin.page-outcome')
const holder = globalThis as { [SLOT]?: AsyncLocalStorage<PageOutcome> }
const current = (holder[SLOT] ??= new AsyncLocalStorage())

/** What a page says of itself while it is rendered. */
export interface PageOutcome {
  /** Whose work it is. */
  readonly job: Job
  status?: number
  /** The tip of the index that it shows. */
  tip?: Hash
}

export function withPageOutcome<Result>(outcome: PageOutcome, render: () => Result): Result {
  return current.run(outcome, render)
}

export function currentJob(): Job {
  const job = current.getStore()?.job
  if (!job) throw new Error('Only the rendering of a page may read the explorer')
  return job
}

export function notePageOutcome(note: Omit<PageOutcome, 'job'>): void {
  Object.assign(current.getStore() ?? {}, note)
}
