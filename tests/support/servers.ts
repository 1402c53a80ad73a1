// A whole service in this process, with the chain at hand. Pages need a built product, and are off by default.
// Its readers run on this thread too, unless `launch: launchWorker` is given.
import { BehaviorSubject } from 'rxjs'
import { startService, type ServiceOptions } from '../../cli/runtime/service'
import { Explorer } from '../../indexer/explorer/explorer'
import { Client } from '../../client/api/client'
import type { Names } from '../../indexer/search/names'
import { PLAIN_SITE, type Site } from '../../indexer/site'
import { FullNode, type FullNodeOptions } from '../../node/full-node'
import type { Block } from '../../node/protocol/types'
import { feed } from './nodes'
import { indexFor, type DatabaseKind } from './postgres'
import { cleanUpLater, freePort, scratchFolder } from './scratch'
import { withoutThreads } from './without-threads'

export type ServerOptions = FullNodeOptions &
  Partial<Omit<ServiceOptions, 'http'>> & {
    names?: Names
    http?: Partial<ServiceOptions['http']>
    database?: DatabaseKind
  }

export async function startServer(options: ServerOptions = {}) {
  const data = options.data ?? scratchFolder()
  const index = options.index ?? (await indexFor(data, options.database))
  const node = await FullNode.open({ ...options, data })
  const http = { host: '127.0.0.1', port: await freePort(), pages: false, ...options.http }
  const site$ = new BehaviorSubject({ ...PLAIN_SITE, ...(options.names && { names: options.names }) })
  const service = await startService(node, { launch: withoutThreads, site$, ...options, index, http })
  const callOff = cleanUpLater(() => service.close())
  await service.indexer.catchUp()
  const url = service.url!
  return {
    ...service,
    // The soak starts thousands, which must not all stay in memory.
    close: () => (callOff(), service.close()),
    data,
    index,
    setSite: (change: Partial<Site>) => site$.next({ ...site$.value, ...change }),
    url,
    client: new Client(url),
    explorer: new Explorer(service.indexer, service.gateway.call),
    /** Adds blocks that must be accepted, and waits until the API shows them. */
    async feed(blocks: Block[]) {
      const statuses = await feed(node, blocks)
      await service.indexer.catchUp()
      return statuses
    },
  }
}

export type TestServer = Awaited<ReturnType<typeof startServer>>

export async function everyRow<Row>(client: Client, list: (paging) => Promise<{ items: Row[] }>) {
  const rows: Row[] = []
  for await (const row of client.all<Row>(list as any)) rows.push(row)
  return rows
}
