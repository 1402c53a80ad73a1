import type { MessagePort } from 'node:worker_threads'
import type { Log } from '../../../node/support/log'
import { startRenderer } from '../pages/next-renderer'
import type { DocumentCalls } from '../pages/rendering'
import { share } from '../pages/slot'
import { openChannel } from './channel'
import type { PagesCalls, ReaderSetup } from './messages'
import { failToStart, openReader, type OwnCalls } from './reader'

/** The work of the thread that renders pages. Returns its log. */
export function runPagesReader(port: MessagePort, setup: ReaderSetup): Log {
  let renderer: Awaited<ReturnType<typeof startRenderer>> | undefined

  const calls: OwnCalls<PagesCalls> = {
    async start() {
      renderer = await startRenderer().catch(failToStart)
    },
    connect(toApi) {
      const api = openChannel<DocumentCalls>(toApi, renderer!, log)
      toApi.once('close', () => api.$close())
      share({ explorer, log, openApi: api.openApi })
    },
    async close() {
      await renderer?.close()
      await index.close()
    },
  }
  const { log, index, explorer } = openReader(port, setup, calls)
  return log
}
