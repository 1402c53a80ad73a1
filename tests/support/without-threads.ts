import { MessageChannel } from 'node:worker_threads'
import { startNext } from '../../app/_server/pages/next-server'
import { runApiReader } from '../../app/_server/threads/api-reader'
import type { Launch } from '../../app/_server/threads/launch'
import { runPagesReader } from '../../app/_server/threads/pages-reader'

/** Runs the same readers over the same channel, but on this thread and from the source, which costs far less. */
export const withoutThreads: Launch = (role, setup) => {
  const { port1, port2 } = new MessageChannel()
  if (role === 'api') runApiReader(port2, setup)
  else runPagesReader(port2, setup, startNext())
  const ended = new Promise<string>((resolve) => port1.once('close', () => resolve('its channel was closed')))
  return { port: port1, ended, terminate: () => (port1.close(), ended) }
}
