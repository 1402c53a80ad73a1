const SHORTEST_REST_MS = 800
const LONGEST_REST_MS = 5000

export interface Pacer {
  request(): void
  /** Forgets a request that is still waiting. */
  cancel(): void
}

/** Runs `work` at once, or once more after a rest. The rest grows with the work, so a busy server is asked less. */
export function pace(work: () => Promise<void>): Pacer {
  let wanted = false
  let running = false

  async function run(): Promise<void> {
    running = true
    try {
      while (wanted) {
        wanted = false
        const start = performance.now()
        await work()
        const rest = Math.min(LONGEST_REST_MS, Math.max(SHORTEST_REST_MS, 3 * (performance.now() - start)))
        await new Promise((resolve) => setTimeout(resolve, rest))
      }
    } finally {
      running = false
    }
  }

  return {
    request(): void {
      wanted = true
      if (!running) void run()
    },
    cancel(): void {
      wanted = false
    },
  }
}
