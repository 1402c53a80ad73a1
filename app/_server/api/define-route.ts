import type { z } from 'zod'
import type { Description, RouteInput } from '../../../indexer/explorer/endpoints/endpoint'
import type { IdKind } from '../../../indexer/explorer/endpoints/inputs'
import type { Explorer } from '../../../indexer/explorer/explorer'
import type { UnreadAnswers } from '../clients/unread-answers'
import type { RouteContext } from '../visit'
import type { EventHub } from '../events/event-hub'
import type { Metrics } from '../metrics/metrics'
import type { Reply } from '../reply'
import type { AnswerCache } from './answer-cache'
import type { BatchQueue } from './batch-queue'

export { API_ROOT } from '../../_ui/site/base-path'

/** What a few routes need besides the explorer. */
export interface Services {
  /** The path under which the explorer lives. */
  base: string
  cache: AnswerCache
  hub: EventHub
  batches: BatchQueue
  metrics: Metrics
  unread: UnreadAnswers
  openApi(): Reply
}

/** A route's entry in the OpenAPI document. */
export interface Operation extends Description {
  name: string
  id?: { name: string; schema: z.ZodString }
  body?: z.ZodType
  status?: number
  /** Without a schema the answer is text. */
  answer?: z.ZodType
  type?: string
}

/** All that is said about one route. Its path handling, its name in the metrics and its documentation follow. */
export interface Route<Query extends z.ZodObject = z.ZodObject> {
  method?: 'get' | 'post'
  /** Also its name in the metrics. A `:name` stands for the one id that it may hold. */
  path: string
  idKind?: IdKind
  query?: Query
  /** For operators and replicas. It answers to its exact spelling alone, so that a proxy can hide it. */
  isPrivate?: true
  /** Left out for a route that is no part of the versioned API. */
  operation?: Operation
  handle(
    c: RouteContext,
    input: RouteInput<Query>,
    explorer: Explorer,
    services: Services,
  ): Reply | Promise<Reply | Response>
}

/** Types a route's input by its query's schema. */
export function route<Query extends z.ZodObject>(declared: Route<Query>): Route {
  return declared
}
