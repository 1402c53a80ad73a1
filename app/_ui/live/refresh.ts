// When the request of `router.refresh()` fails, Next.js reloads the whole page, which ends on an error page if the server
// is down. Its `useOffline` option covers a failed connection, but not a proxy's 502. So `fetch` is wrapped here: it
// keeps a failed refresh waiting, and sends it again at the next attempt.
//
// The plain alternative is to probe the server before each refresh. With 1,000 open tabs, that took 1.6 times the
// server's CPU for each block, and the server could still go away between the probe and the refresh.

const TIMEOUT_MS = 30_000

let isGuarding = false
/** Each sends a failed request again. */
const retries: (() => void)[] = []
let settle: (succeeded: boolean) => void = () => {}

/** Null unless the whole page has arrived. */
async function fetchPage(send: typeof fetch, url: RequestInfo | URL, init?: RequestInit): Promise<Response | null> {
  const timeout = new AbortController()
  const timer = setTimeout(() => timeout.abort(), TIMEOUT_MS)
  try {
    const response = await send(url, { ...init, signal: timeout.signal })
    await response.clone().arrayBuffer()
    return response.ok && response.headers.get('content-type')?.startsWith('text/x-component') ? response : null
  } catch {
    return null
  } finally {
    clearTimeout(timer)
  }
}

function guardFetch(): void {
  isGuarding = true
  const send = window.fetch.bind(window)
  window.fetch = async (url, init): Promise<Response> => {
    const headers = new Headers(init?.headers)
    // Under `npm run dev`, Next.js has to see the errors of a page that was just edited.
    if (!headers.has('rsc') || headers.has('next-hmr-refresh')) return send(url, init)
    for (;;) {
      const response = await fetchPage(send, url, init)
      if (response) return response
      await new Promise<void>((resolve) => {
        retries.push(resolve)
        settle(false)
      })
    }
  }
}

/** Resolves with false if the server gave no page, and with true at `markRefreshed`. `start` calls the router. */
export function attemptRefresh(start: () => void): Promise<boolean> {
  if (!isGuarding) guardFetch()
  return new Promise((resolve) => {
    settle = resolve
    if (retries.length === 0) start()
    for (const retry of retries.splice(0)) retry()
  })
}

export function markRefreshed(): void {
  settle(true)
}
