import { AsyncLocalStorage } from 'node:async_hooks'
import type { Hash } from '../../../node/protocol/types'

// Next.js answers `notFound()` and thrown errors with an empty document that only JavaScript fills in.
// So a page renders its problem like any other content, and sets the status here.
const SLOT = Symbol.for('ncoin.page-outcome')
const holder = globalThis as { [SLOT]?: AsyncLocalStorage<PageOutcome> }
const current = (holder[SLOT] ??= new AsyncLocalStorage())

/** What a page says of itself while it is rendered. */
export interface PageOutcome {
  status?: number
  /** The tip of the index that it shows. */
  tip?: Hash
}

export function withPageOutcome<Result>(outcome: PageOutcome, render: () => Result): Result {
  return current.run(outcome, render)
}

export function notePageOutcome(note: PageOutcome): void {
  Object.assign(current.getStore() ?? {}, note)
}
