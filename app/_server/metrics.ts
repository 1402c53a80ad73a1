import { Histogram, Registry } from 'prom-client'
import type { Explorer } from '../../indexer/explorer/explorer'
import type { EventHub } from './api/event-hub'
import { uncachedReply, type Reply } from './api/reply'
import { EVENTS_ROUTE } from './api/routes/events'
import { chainMetrics } from './chain-metrics'

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10]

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
    private readonly hub: EventHub,
    private readonly processMetrics: () => Promise<string>,
  ) {}

  observe(route: string, status: number, startedAt: number): void {
    // How long a stream stays open says nothing about speed.
    if (route !== EVENTS_ROUTE.path) this.durations.observe({ route, status }, (performance.now() - startedAt) / 1000)
  }

  async scrape(explorer: Explorer): Promise<Reply> {
    const own = Registry.merge([await chainMetrics(explorer, this.hub.size), this.requests])
    return uncachedReply(200, `${await own.metrics()}\n${await this.processMetrics()}`, own.contentType)
  }
}
