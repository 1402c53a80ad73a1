import type { ServerResponse } from 'node:http'
import type { Context } from 'hono'
import type { z } from 'zod'
import type { Explorer } from '../../../indexer/explorer/explorer'
import type { IdKind } from '../../../indexer/explorer/endpoints/inputs'
import type { Description, RouteInput } from '../../../indexer/explorer/endpoints/endpoint'
import type { ClientJob } from '../allowances'
import type { BatchQueue } from './batch-queue'
import type { EventHub } from './event-hub'
import type { Reply } from './reply'

export { API_ROOT } from '../../_ui/site/base-path'

/** What our server tells the API about a request. */
export interface Connection {
  job: ClientJob
  /** It works in the turns of `job`, and charges its client. */
  explorer: Explorer
  response: ServerResponse
  /** The path as the client spelled it, before anything tidied it. */
  sentPath: string
  /** Takes the answer out of `httpUnreadBytes`, for one that has another limit. */
  unwatch(): void
  /** Cuts the connection, so that a client cannot take half an answer for a whole one. */
  cut(): void
}

export interface ApiEnv {
  Bindings: Connection
}

export type ApiContext = Context<ApiEnv>

/** What routes answer from. */
export interface Services {
  /** That of the request's connection. */
  explorer: Explorer
  hub: EventHub
  batches: BatchQueue
  metrics(explorer: Explorer): Promise<Reply>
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
  handle(c: ApiContext, input: RouteInput<Query>, services: Services): Reply | Response | Promise<Reply | Response>
}

/** Types a route's input by its query's schema. */
export function route<Query extends z.ZodObject>(declared: Route<Query>): Route {
  return declared
}
