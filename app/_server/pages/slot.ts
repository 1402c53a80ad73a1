import type { Explorer } from '../../../indexer/explorer/explorer'
import type { Log } from '../../../node/support/log'

/** What the pages' thread shares with the code that Next.js bundles apart from it. */
export interface Shared {
  explorer: Pick<Explorer, 'read' | 'names'>
  log: Log
  /** The OpenAPI document's JSON. */
  openApi(): Promise<string>
}

const SLOT = Symbol.for('ncoin.shared')
const holder = globalThis as { [SLOT]?: Shared }

export function share(shared: Shared): void {
  holder[SLOT] = shared
}

export function shared(): Shared {
  if (!holder[SLOT]) throw new Error('The pages are served by `ncoin -r PORT` or `ncoin dev`, not by `next start`')
  return holder[SLOT]
}
