// The server's events, for every part of a page that wants them.
import { SharedStream } from './shared-stream'
import { openStream, type FeedListener } from './stream'

/** A stalled index and a dead connection both send nothing, so a listener asks for the status after this long a silence. */
export const CHECK_MS = 10_000
/** The same for a whole page, which must notice within 10 s that its server hangs. */
export const PAGE_CHECK_MS = 5000

const listeners = new Set<FeedListener>()
let stream: { close(): void } | null = null
let state: 'open' | 'cut' | null = null

const notify: FeedListener = (event, data) => {
  if (event === 'open' || event === 'cut') state = event
  listeners.forEach((listener) => listener(event, data))
}

function disconnect(): void {
  stream?.close()
  stream = null
  state = null
}

/** A hidden tab disconnects. The browser slows its timers, so it could not pass events on to the other windows in time. */
function updateConnection(): void {
  if (listeners.size === 0 || document.hidden) disconnect()
  else stream ??= typeof BroadcastChannel === 'function' ? new SharedStream(notify) : openStream(notify)
}

export function listenToFeed(listener: FeedListener): () => void {
  listeners.add(listener)
  document.addEventListener('visibilitychange', updateConnection)
  addEventListener('pageshow', updateConnection)
  addEventListener('pagehide', disconnect)
  if (state) listener(state)
  updateConnection()
  return () => {
    listeners.delete(listener)
    updateConnection()
  }
}

/** Whether a `pool` event may be about this transaction hash or account. */
export function concerns(data: string, subject: string): boolean {
  const { about } = JSON.parse(data) as { about: string[] | null }
  return about?.some((start) => subject.startsWith(start)) ?? true
}
