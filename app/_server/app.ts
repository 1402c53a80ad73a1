// The one way from a request to its answer. `ncoin` serves this app itself, and `next start` through a route handler.
import type { Explorer } from '../../indexer/explorer/explorer'
import { LIMITS } from '../../node/protocol/limits'
import type { Log } from '../../node/support/log'
import { AnswerCache } from './api/answer-cache'
import { BatchQueue } from './api/batch-queue'
import { openApiReply } from './api/openapi'
import { readBasePath, withoutBase } from './base-path'
import { checkAccess, type AccessRules } from './clients/access'
import type { Allowances } from './clients/allowances'
import { admitClient, runAsJob } from './clients/admission'
import { UnreadAnswers } from './clients/unread-answers'
import { answerErrors } from './errors'
import { EventHub, type Updates } from './events/event-hub'
import { Metrics } from './metrics/metrics'
import { Pages } from './pages/pages'
import type { RenderCalls } from './pages/rendering'
import { reuseAnswers } from './reuse'
import { createRouter } from './router'
import { Visit, type Connection, type Handler } from './visit'

export interface AppSettings extends AccessRules {
  eventStreams?: number
  waitingPages?: number
}

export interface AppSources {
  explorer: Explorer
  updates: Updates
  log: Log
  /** Null serves the API alone. */
  renderer: (() => Promise<RenderCalls>) | null
  /** Changes whenever an answer may have. */
  generation(): number
  processMetrics(): Promise<string>
}

export interface App {
  fetch(connection: Connection): ReturnType<Handler>
  /** Ends the event streams. */
  close(): void
}

export function createApp(settings: AppSettings, sources: AppSources, allowances: Allowances): App {
  const { explorer, updates, log, renderer, generation } = sources
  const base = readBasePath()
  const hub = new EventHub(explorer, updates, settings.eventStreams ?? LIMITS.eventStreams)
  const unread = new UnreadAnswers(LIMITS.httpUnreadBytes)
  const metrics = new Metrics(hub, sources.processMetrics)
  const cache = new AnswerCache(generation)
  const pages = renderer && new Pages(renderer, generation, settings.waitingPages ?? LIMITS.waitingPages)
  const services = { base, hub, metrics, unread, cache, batches: new BatchQueue(), openApi: openApiReply(base) }

  // These stand in front of Hono, since its router and its own middleware would halve the rate of reused answers.
  const chain = [
    metrics.timeRequests,
    answerErrors(log, base, explorer),
    checkAccess(settings, log),
    admitClient(allowances, unread, settings.trustProxy),
    reuseAnswers(cache, pages),
    runAsJob,
  ]
  const handle = chain.reduceRight((next, middleware) => middleware(next), createRouter(explorer, services, pages))

  return {
    fetch: (connection) => handle(new Visit(connection, withoutBase(base, connection.sentPath))),
    close: (): void => [hub, unread].forEach((each) => each.close()),
  }
}
