import type { MessagePort } from 'node:worker_threads'
import type { Log } from '../../../node/support/log'
import type { NextServer } from '../pages/next-server'
import { createRenderer } from '../pages/renderer'
import type { RenderCalls } from '../pages/rendering'
import { openChannel } from './channel'
import type { PagesCalls, ReaderSetup } from './messages'
import { failToStart, openReader, type OwnCalls } from './reader'

/** The work of the thread that renders pages. Returns its log. */
export function runPagesReader(port: MessagePort, setup: ReaderSetup, starting: Promise<NextServer>): Log {
  let renderer: RenderCalls
  let next: NextServer | undefined

  const calls: OwnCalls<PagesCalls> = {
    async start() {
      try {
        renderer = createRenderer(() => next!.connect(), explorer, log, setup.rateLimit)
        next = await starting
      } catch (error) {
        failToStart(error)
      }
    },
    connect: (toApi) => void openChannel(toApi, { ...renderer, hotReloadPort: next!.hotReloadPort }, log),
    async close() {
      await next?.close()
      await index.close()
    },
  }
  const { log, index, explorer } = openReader(port, setup, calls)
  return log
}
