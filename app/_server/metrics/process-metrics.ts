import { collectDefaultMetrics, Counter, Registry } from 'prom-client'
import type { ReaderRole } from '../threads/messages'

/** Its watchers cannot be stopped, so a process has one. */
let defaults: Registry | undefined

/** Runs on the main thread, so that the figures of the heap and the event loop are the node's. */
export function watchProcess(): Registry {
  if (!defaults) collectDefaultMetrics({ register: (defaults = new Registry()) })
  return defaults
}

export function processMetrics(restarts: Record<ReaderRole, number>): Promise<string> {
  const own = new Registry()
  const counter = new Counter({
    name: 'ncoin_reader_restarts_total',
    help: 'Times that a reader thread was started again',
    labelNames: ['thread'],
    registers: [own],
  })
  for (const [thread, count] of Object.entries(restarts)) counter.inc({ thread }, count)
  return Registry.merge([own, watchProcess()]).metrics()
}
