import type { MessagePort } from 'node:worker_threads'
import type { Explorer } from '../../../indexer/explorer/explorer'
import type { Log } from '../../../node/support/log'
import { Allowances } from '../allowances'
import { startRenderer } from '../pages/next-renderer'
import { currentJob } from '../pages/page-outcome'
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
      renderer = await startRenderer(new Allowances(setup.rateLimit)).catch(failToStart)
    },
    connect(toApi) {
      const api = openChannel<DocumentCalls>(toApi, renderer!, log)
      toApi.once('close', () => api.$close())
      const read: Explorer['read'] = (ask) => explorer.for(currentJob()).read(ask)
      share({ explorer: { read, names: explorer.names }, log, openApi: api.openApi })
    },
    async close() {
      await renderer?.close()
      await index.close()
    },
  }
  const { log, index, explorer } = openReader(port, setup, calls)
  return log
}
