import type { MessagePort } from 'node:worker_threads'
import { Subject } from 'rxjs'
import type { PoolUpdate } from '../../../indexer/explorer/gateway/gateway'
import type { Warning } from '../../../node/protocol/warnings'
import { startHttpServer, type HttpServer } from '../http-server'
import type { ApiCalls, ReaderSetup } from './messages'
import { failToStart, openReader, type OwnCalls } from './reader'

/** The work of the thread that has the HTTP port. */
export function runApiReader(port: MessagePort, setup: ReaderSetup): void {
  const news = {
    commits$: new Subject<void>(),
    poolUpdates$: new Subject<PoolUpdate>(),
    warnings$: new Subject<Warning[]>(),
  }
  let server: HttpServer | undefined

  const calls: OwnCalls<ApiCalls> = {
    async listen(settings) {
      const generation = (): number => Atomics.load(setup.changes, 0) + explorer.statesSeen
      const sources = { explorer, news, log, generation, processMetrics: main.processMetrics }
      server = await startHttpServer(settings, sources).catch(failToStart)
      return { url: server.url, port: server.port }
    },
    connect: (toPages) => server!.connectPages(toPages),
    locate: (hash) => explorer.read(async (view) => (await view.transaction(hash)).depth),
    committed: () => news.commits$.next(),
    poolChanged: (poolNews) => poolNews.forEach((each) => news.poolUpdates$.next(each)),
    warningsChanged: (warnings) => news.warnings$.next(warnings),
    async close() {
      await server?.close()
      await index.close()
    },
  }
  const { main, log, index, explorer } = openReader(port, setup, calls)
}
