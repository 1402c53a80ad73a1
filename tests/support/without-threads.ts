import { MessageChannel } from 'node:worker_threads'
import { runApiReader } from '../../app/_server/threads/api-reader'
import type { Launch } from '../../app/_server/threads/launch'
import { runPagesReader } from '../../app/_server/threads/pages-reader'

/** Runs the same readers over the same channel, but on this thread and from the source, which costs far less. */
export const withoutThreads: Launch = (role, setup) => {
  const { port1, port2 } = new MessageChannel()
  const run = role === 'api' ? runApiReader : runPagesReader
  run(port2, setup)
  const ended = new Promise<string>((resolve) => port1.once('close', () => resolve('its channel was closed')))
  return { port: port1, ended, terminate: () => (port1.close(), ended) }
}
