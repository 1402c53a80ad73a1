import { apiPath } from '../lib/base-path'

export const FEED_EVENTS = ['block', 'reorg', 'pending', 'dropped', 'final', 'warnings'] as const
export type FeedEvent = (typeof FEED_EVENTS)[number]

/** Besides the server's events: `open` after any gap, in which events were missed, and `cut` when one begins. */
export type FeedListener = (event: FeedEvent | 'open' | 'cut', data?: string) => void

/** A stalled index and a dead connection both send nothing, so a listener also asks for the status this often. */
export const CHECK_MS = 10_000
const FIRST_RETRY_MS = 500
const LAST_RETRY_MS = 8000

const listeners = new Set<FeedListener>()
let source: EventSource | null = null
let retry: ReturnType<typeof setTimeout> | undefined
let retryMs = FIRST_RETRY_MS

const notify: FeedListener = (event, data) => listeners.forEach((listener) => listener(event, data))

function disconnect(): void {
  clearTimeout(retry)
  source?.close()
  source = null
}

function connect(): void {
  source = new EventSource(apiPath('/events'))
  for (const name of FEED_EVENTS) source.addEventListener(name, (event) => notify(name, event.data as string))
  source.onopen = (): void => {
    retryMs = FIRST_RETRY_MS
    notify('open')
  }
  // A browser gives up for good after an error status, so the retries are ours.
  source.onerror = (): void => {
    disconnect()
    retry = setTimeout(updateConnection, retryMs)
    retryMs = Math.min(retryMs * 2, LAST_RETRY_MS)
    notify('cut')
  }
}

/** A browser allows six connections to an origin. So a tab has one stream, and none while it is hidden. */
function updateConnection(): void {
  if (listeners.size === 0 || document.hidden) disconnect()
  else if (!source) connect()
}

export function listenToFeed(listener: FeedListener): () => void {
  listeners.add(listener)
  document.addEventListener('visibilitychange', updateConnection)
  addEventListener('pageshow', updateConnection)
  addEventListener('pagehide', disconnect)
  if (source?.readyState === EventSource.OPEN) listener('open')
  updateConnection()
  return () => {
    listeners.delete(listener)
    updateConnection()
  }
}

/** Whether a `pending` or `dropped` event is about this transaction hash or account. */
export function concerns(data: string, subject: string): boolean {
  const { hash, from, to } = JSON.parse(data) as Record<string, unknown>
  return [hash, from, to].includes(subject)
}
