import type { OpenAPIHono } from '@hono/zod-openapi'
import type { Context } from 'hono'
import type { Reply } from './reply'

/** What our server tells the API about a request. Through Next.js there is none of it. */
export interface Connection {
  client: string
  /** Offers a finished answer for reuse. */
  remember(reply: Reply): void
  /** Cuts the connection, so that a client cannot take half an answer for a whole one. */
  cut(): void
}

export interface ApiEnv {
  Bindings: Partial<Connection>
}

export type Api = OpenAPIHono<ApiEnv>
export type ApiContext = Context<ApiEnv>

export const API_ROOT = '/api/v1'
