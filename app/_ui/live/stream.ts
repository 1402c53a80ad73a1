// One connection to the server's events, which comes back after every failure.
import { apiPath } from '../site/base-path'

export const FEED_EVENTS = ['block', 'reorg', 'pool', 'final', 'warnings'] as const
export type FeedEvent = (typeof FEED_EVENTS)[number]

/** Besides the server's events: `cut` when the connection is lost, and `open` when it is made, so some may be missed. */
export type FeedListener = (event: FeedEvent | 'open' | 'cut', data?: string) => void

const RETRY_MS = { first: 500, last: 8000 }

export interface Stream {
  /** Connects at once if it is waiting to. */
  hurry(): void
  close(): void
}

/** No page needs each pending transfer, only to know that the pool has changed and for whom. */
export function streamUrl(): string {
  return apiPath('/events?pending=summary')
}

export function openStream(notify: FeedListener): Stream {
  let source: EventSource | null = null
  let retry: ReturnType<typeof setTimeout> | undefined
  let retryMs = RETRY_MS.first

  function close(): void {
    clearTimeout(retry)
    source?.close()
    source = null
  }

  function connect(): void {
    if (source) return
    clearTimeout(retry)
    source = new EventSource(streamUrl())
    for (const name of FEED_EVENTS) source.addEventListener(name, (event) => notify(name, event.data as string))
    source.onopen = (): void => {
      retryMs = RETRY_MS.first
      notify('open')
    }
    // A browser gives up for good after an error status, so the retries are ours.
    source.onerror = (): void => {
      close()
      // The random part keeps a restarted server's visitors from all coming back at once.
      retry = setTimeout(connect, retryMs * (0.5 + Math.random() / 2))
      retryMs = Math.min(retryMs * 2, RETRY_MS.last)
      notify('cut')
    }
  }

  connect()
  return { hurry: connect, close }
}
