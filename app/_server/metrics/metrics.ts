import { Histogram, Registry } from 'prom-client'
import type { Explorer } from '../../../indexer/explorer/explorer'
import type { EventHub } from '../events/event-hub'
import { uncachedReply, type Reply } from '../reply'
import type { Middleware } from '../visit'
import { chainMetrics } from './chain-metrics'

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10]

/** What /metrics shows: the chain, the times of requests, and the main thread's own figures. */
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

  /** A request is labelled with its route. So whatever clients ask for, there are only as many labels as routes. */
  readonly timeRequests: Middleware = (next) => (visit) => {
    const startedAt = performance.now()
    const observe = (): void => {
      const { route, status } = visit
      // How long a stream stays open says nothing about speed.
      if (route !== '/api/v1/events') this.durations.observe({ route, status }, (performance.now() - startedAt) / 1000)
    }
    const response = next(visit)
    if (response instanceof Promise) visit.connection.response.on('close', observe)
    else observe()
    return response
  }

  async scrape(explorer: Explorer): Promise<Reply> {
    const own = Registry.merge([await chainMetrics(explorer, this.hub.size), this.requests])
    return uncachedReply(200, `${await own.metrics()}\n${await this.processMetrics()}`, own.contentType)
  }
}
