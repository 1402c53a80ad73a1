// Next.js bundles the pages apart from our server, so the two meet at a global.
import type { Explorer } from '../../../indexer/explorer/explorer'
import type { Hash } from '../../../node/protocol/types'
import type { Log } from '../../../node/support/log'

/** A request with this header is our own, for a rendering. It holds that rendering's id. next.config.js names it too. */
export const RENDERING_HEADER = 'x-ncoin-rendering'

/** One page while it is rendered. */
export interface Rendering {
  /** It charges the page's client. */
  readonly read: Explorer['read']
  /** Next.js gives the query to a page alone, and not to its layout or its components. */
  readonly query: string
  /** Next.js answers `notFound()` and errors with a document that only JavaScript fills in. So a page sets this instead. */
  status?: number
  /** The tip of the index that it shows. */
  tip?: Hash
}

export interface Shared {
  explorer: Pick<Explorer, 'site'>
  log: Log
  renderings: ReadonlyMap<string, Rendering>
  /** The OpenAPI document. */
  openApi(): Promise<object>
  /** The app, for the route handler. Only `next start` has it. */
  handle?(request: Request): Promise<Response>
}

const SLOT = Symbol.for('ncoin.shared')
const holder = globalThis as { [SLOT]?: Shared }

export function share(shared: Shared): void {
  holder[SLOT] = shared
}

/** Tells instrumentation.ts that `ncoin` is starting Next.js, and will share before it asks for a page. */
export function reserve(): void {
  holder[SLOT] ??= undefined
}

export function isReserved(): boolean {
  return SLOT in holder
}

export function shared(): Shared {
  return holder[SLOT]!
}
