import type { MessagePort } from 'node:worker_threads'
import { firstValueFrom, ReplaySubject, Subject } from 'rxjs'
import type { PoolUpdate } from '../../../indexer/explorer/gateway/gateway'
import { Problem } from '../../../indexer/problem'
import type { Warning } from '../../../node/protocol/warnings'
import { startHttpServer, type HttpServer } from '../listener/listener'
import type { RenderCalls } from '../pages/rendering'
import { openChannel, type Channel } from './channel'
import type { ApiCalls, ReaderSetup } from './messages'
import { failToStart, openReader, type OwnCalls } from './reader'

const restarting = (): Problem => new Problem('unavailable', 'The pages are being started again. Try again shortly.')

/** The work of the thread that has the HTTP port. */
export function runApiReader(port: MessagePort, setup: ReaderSetup): void {
  const updates = {
    commits$: new Subject<void>(),
    poolUpdates$: new Subject<PoolUpdate>(),
    warnings$: new Subject<Warning[]>(),
  }
  const pagesThread$ = new ReplaySubject<Channel<RenderCalls>>(1)
  let server: HttpServer | undefined

  /** A request that comes while the server starts waits for the first thread. */
  async function toPagesThread(): Promise<RenderCalls> {
    const channel = await firstValueFrom(pagesThread$)
    if (channel.$closed) throw restarting()
    return channel
  }

  const calls: OwnCalls<ApiCalls> = {
    async listen(settings) {
      const generation = (): number => Atomics.load(setup.changes, 0) + explorer.statesSeen
      const renderer = settings.pages === false ? null : toPagesThread
      const sources = { explorer, updates, log, renderer, generation, processMetrics: main.processMetrics }
      server = await startHttpServer(settings, sources).catch(failToStart)
      return { url: server.url, port: server.port }
    },
    connect(toPages) {
      const channel = openChannel<RenderCalls>(toPages, {}, log)
      toPages.once('close', () => channel.$close(restarting()))
      pagesThread$.next(channel)
    },
    locate: (hash) => explorer.read(async (view) => (await view.transaction(hash)).depth),
    committed: () => updates.commits$.next(),
    poolChanged: (poolUpdates) => poolUpdates.forEach((each) => updates.poolUpdates$.next(each)),
    warningsChanged: (warnings) => updates.warnings$.next(warnings),
    async close() {
      await server?.close()
      await index.close()
    },
  }
  const { main, log, index, explorer } = openReader(port, setup, calls)
}
