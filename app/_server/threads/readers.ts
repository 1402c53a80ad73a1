import { MessageChannel } from 'node:worker_threads'
import { merge, Subscription, type Observable } from 'rxjs'
import type { IndexLocation } from '../../../indexer/database/database'
import type { NodeGateway } from '../../../indexer/explorer/gateway/gateway'
import type { IndexOwner } from '../../../indexer/index-connection'
import type { Site } from '../../../indexer/site'
import type { Hash } from '../../../node/protocol/types'
import { concatMapBatches } from '../../../node/support/batches'
import type { Log } from '../../../node/support/log'
import type { HttpSettings } from '../listener/listener'
import { processMetrics, watchProcess } from '../metrics/process-metrics'
import type { Channel } from './channel'
import { launchWorker, type Launch, type Thread } from './launch'
import type { ApiCalls, MainCalls, PagesCalls, ReaderCalls } from './messages'
import { Supervisor } from './supervisor'

export interface ReadersOptions {
  location: IndexLocation
  index: IndexOwner
  node: NodeGateway
  log: Log
  /** Without it nothing listens, and a thread is started only once a peer asks for a proof. */
  http?: HttpSettings
  /** It must emit at once, and then for each change. */
  site$?: Observable<Site>
  launch?: Launch
}

/**
 * The main thread's handle on the two reader threads. One has the HTTP port and the API, and the other renders pages.
 * They are the same beside a node and in a replica, since they reach the node through this thread.
 */
export class Readers {
  /** Null without HTTP. */
  url: string | null = null
  private readonly api: Supervisor<ApiCalls>
  private readonly pages: Supervisor<PagesCalls>
  private readonly subscription = new Subscription()
  private http: HttpSettings | undefined
  private epoch = 0

  private constructor(private readonly options: ReadersOptions) {
    const { location, index, node, log, http, launch = launchWorker } = options
    const setup = {
      index: location,
      changes: new Int32Array(new SharedArrayBuffer(4)),
      poolSummary: node.poolSummary,
      rateLimit: http?.rateLimit,
    }
    this.http = http
    this.subscription.add(index.access$.subscribe(({ epoch }) => (this.epoch = epoch)))
    this.subscription.add(
      merge(index.commits$, index.access$, node.changes$).subscribe(() => Atomics.add(setup.changes, 0, 1)),
    )
    const shared = { mainCalls: this.mainCalls(), log, onReady: (): void => this.connectThreads() }
    this.api = new Supervisor<ApiCalls>({
      ...shared,
      name: 'the API',
      launch: (): Thread => launch('api', setup),
      notices: ['setAccess', 'setSite', 'connect', 'committed', 'poolChanged', 'warningsChanged'],
      prepare: (calls, whileAlive): Promise<void> => this.prepareApi(calls, whileAlive),
    })
    this.pages = new Supervisor<PagesCalls>({
      ...shared,
      name: 'the pages',
      launch: (): Thread => launch('pages', setup),
      notices: ['setAccess', 'setSite', 'connect'],
      prepare: (calls, whileAlive): Promise<void> => {
        whileAlive.add(this.keepInformed(calls))
        return calls.start()
      },
    })
  }

  static async start(options: ReadersOptions): Promise<Readers> {
    const readers = new Readers(options)
    if (!options.http) return readers
    watchProcess()
    try {
      await Promise.all([readers.api.start(), (options.http.pages ?? true) && readers.pages.start()])
      return readers
    } catch (error) {
      await readers.close()
      throw error
    }
  }

  /** The depth of a transaction's block. Null if it has none, or no thread can say. */
  async locate(hash: Hash): Promise<number | null> {
    await this.api.start()
    return (await this.api.calls?.locate(hash)) ?? null
  }

  /** Resolves once no thread has the index's files open. */
  async releaseIndex(): Promise<void> {
    await Promise.all([this.api, this.pages].map((reader) => reader.insistOn((calls) => calls.releaseIndex())))
  }

  /** Finishes the requests in flight, and ends the event streams. */
  async close(): Promise<void> {
    // The API's thread goes first, since its last requests may be pages.
    await this.api.close()
    await this.pages.close()
    this.subscription.unsubscribe()
  }

  private mainCalls(): MainCalls {
    const { index, node, log } = this.options
    return {
      callNode: node.call,
      processMetrics: () => processMetrics({ api: this.api.restarts, pages: this.pages.restarts }),
      reportDamage: (cause, epoch): void => {
        // The index may have been replaced while the report was on its way.
        if (epoch === this.epoch) index.reportDamage(cause)
      },
      log: (level, fields, message) => log[level](fields, message),
    }
  }

  private keepInformed(calls: Pick<Channel<ReaderCalls>, 'setAccess' | 'setSite'>): Subscription {
    const { index, site$ } = this.options
    const subscription = index.access$.subscribe((access) => void calls.setAccess(access))
    subscription.add(site$?.subscribe((site) => void calls.setSite(site)))
    return subscription
  }

  private async prepareApi(calls: Channel<ApiCalls>, whileAlive: Subscription): Promise<void> {
    const { index, node } = this.options
    whileAlive.add(this.keepInformed(calls))
    if (!this.http) return
    whileAlive.add(index.commits$.subscribe(() => void calls.committed()))
    whileAlive.add(
      node.poolUpdates$.pipe(concatMapBatches(async (updates) => void calls.poolChanged(updates))).subscribe(),
    )
    whileAlive.add(node.warnings$.subscribe((warnings) => void calls.warningsChanged(warnings)))
    const { url, port } = await calls.listen(this.http)
    this.url = url
    // The system may have chosen the port, and a later thread must take the same one.
    this.http = { ...this.http, port }
  }

  private connectThreads(): void {
    if (!this.api.calls || !this.pages.calls) return
    const { port1, port2 } = new MessageChannel()
    void this.api.calls.connect(port1)
    void this.pages.calls.connect(port2)
  }
}
