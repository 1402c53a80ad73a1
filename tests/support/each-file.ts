// Test files take turns in one process, which loads the product once. This runs around each, and undoes what it changed.
import { afterAll, vi } from 'vitest'
import { LIMITS } from '../../node/protocol/limits'
import { cleanUp } from './scratch'

/** Next.js sets some variables only once, as it loads. */
const OF_NEXT = /NEXT|TURBOPACK|NODE_ENV/
const [limits, variables] = [{ ...LIMITS }, { ...process.env }]

// Next.js has one server for each process, whose own `waitUntil` fails once an earlier file has closed it.
Object.assign(globalThis, { [Symbol.for('@next/request-context')]: { get: () => ({ waitUntil() {} }) } })

afterAll(async () => {
  vi.useRealTimers()
  try {
    await cleanUp()
  } finally {
    vi.restoreAllMocks().unstubAllEnvs()
    Object.assign(LIMITS, limits)
    // Rendering a page leaves its network's unit here.
    Reflect.deleteProperty(globalThis, Symbol.for('ncoin.currency'))
    for (const name of Object.keys(process.env))
      if (!(name in variables || OF_NEXT.test(name))) delete process.env[name]
  }
})
