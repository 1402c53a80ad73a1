import { setImmediate } from 'node:timers/promises'

type Transact<Handle> = <Result>(use: (handle: Handle) => Promise<Result>) => Promise<Result>

/**
 * Lets reads share a transaction, whose start costs more than a read by key. It takes all that are asked for in one
 * turn of the event loop, and while it waits for a connection. Its first statement comes after the last of them, so
 * none sees an older state than it would alone.
 */
export function shareReads<Handle>(transact: Transact<Handle>): Transact<Handle> {
  interface Sharer {
    run(handle: Handle): Promise<void>
    fail(error: unknown): void
  }
  let waiting: Sharer[] | null = null

  async function serve(sharers: Sharer[]): Promise<void> {
    const admitNoMore = (): void => void (waiting === sharers && (waiting = null))
    await setImmediate()
    try {
      await transact((handle) => (admitNoMore(), Promise.all(sharers.map(({ run }) => run(handle)))))
    } catch (error) {
      admitNoMore()
      for (const { fail } of sharers) fail(error)
    }
  }

  return (use) =>
    new Promise((resolve, fail) => {
      if (!waiting) void serve((waiting = []))
      waiting.push({ run: (handle) => use(handle).then(resolve, fail), fail })
    })
}
