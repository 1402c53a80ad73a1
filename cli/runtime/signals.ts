/** A terminal and npm each pass Ctrl-C on, so one key press can arrive twice. */
const SAME_PRESS_MS = 1000

/** Fires on SIGINT or SIGTERM. A second, later one ends the process at once, which the stores survive. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController()
  let firstAt: number | undefined
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (performance.now() - (firstAt ??= performance.now()) > SAME_PRESS_MS) process.exit(1)
      stopping.abort()
    })
  }
  return stopping.signal
}

export function stopped(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve())))
}
