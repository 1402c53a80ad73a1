import { Counter, Gauge, Histogram, Registry } from 'prom-client'
import type { Explorer } from '../../indexer/explorer/explorer'
import { nullIfAway } from '../../indexer/explorer/readiness'
import type { EventHub } from '../api/event-hub'
import { uncachedReply, type Reply } from '../api/reply'
import { EVENTS_ROUTE } from '../api/routes/events'

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10]

/** Read at each scrape. What cannot be known then is left out, rather than shown as zero or as it last was. */
async function chainMetrics(explorer: Explorer, hub: EventHub): Promise<Registry> {
  const index = await explorer
    .read(async (view) => ({ ...(await view.status()), forks: (await view.forks({ limit: 1 })).total }))
    .catch(() => null)
  const node = await explorer.callNode('status', {}).catch(nullIfAway)
  const lag = node && index && Math.max(0, node.tip.depth - index.index.depth)
  const gauges: [name: string, help: string, value: number | null | undefined][] = [
    ['ready', '1 if /ready answers 200', Number(index?.ready ?? false)],
    ['node_up', '1 if the node answers', Number(node !== null)],
    ['index_up', '1 if the index can be read', Number(index !== null)],
    ['node_depth', "The depth of the node's tip", node?.tip.depth],
    ['index_depth', "The depth of the index's tip", index?.index.depth],
    ['index_lag_blocks', 'Blocks that the node has and the index lacks', lag],
    ['peers', 'Connected peers', node?.peers],
    ['pool_transfers', 'Transfers waiting for a block', node?.pending],
    ['transactions', 'Transactions on the canonical chain', index?.transactions],
    ['accounts', 'Accounts on the canonical chain', index?.accounts],
    ['event_streams', 'Open event streams', hub.size],
  ]
  const registers = [new Registry()]
  for (const [name, help, value] of gauges)
    if (typeof value === 'number') new Gauge({ name: `ncoin_${name}`, help, registers }).set(value)
  if (index) new Counter({ name: 'ncoin_forks_total', help: 'Switches to another branch', registers }).inc(index.forks)
  return registers[0]!
}

/** What /metrics shows: the chain, the requests that the server reports, and the main thread's own figures. */
export class Metrics {
  private readonly requests = new Registry()
  private readonly durations = new Histogram({
    name: 'ncoin_http_request_duration_seconds',
    help: 'From the start of a request to the end of its answer',
    labelNames: ['route', 'status'],
    buckets: SECONDS,
    registers: [this.requests],
  })

  constructor(
    private readonly explorer: Explorer,
    private readonly hub: EventHub,
    private readonly processMetrics: () => Promise<string>,
  ) {}

  observe(route: string, status: number, startedAt: number): void {
    // How long a stream stays open says nothing about speed.
    if (route !== EVENTS_ROUTE.path) this.durations.observe({ route, status }, (performance.now() - startedAt) / 1000)
  }

  async scrape(): Promise<Reply> {
    const own = Registry.merge([await chainMetrics(this.explorer, this.hub), this.requests])
    return uncachedReply(200, `${await own.metrics()}\n${await this.processMetrics()}`, own.contentType)
  }
}
