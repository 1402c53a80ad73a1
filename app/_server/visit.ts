import type { Readable, Writable } from 'node:stream'
import type { Context } from 'hono'
import type { ClientJob } from './clients/allowances'
import type { Reply } from './reply'

/** What the app needs of a request. listener.ts and route-handler.ts each make one. */
export interface Connection {
  method: string
  /** For the router. It is there only once the request has become a job. */
  request: Request
  /** As the client spelled it. The path of a `Request` has been tidied, which can change an id. */
  sentPath: string
  /** With its `?`, or empty. */
  query: string
  /** Takes a name in lower case. */
  header(name: string): string | undefined
  /** Of the other end. A route handler does not know it. */
  address: string | undefined
  body: Readable
  /** It closes when the answer has been sent, or the client has left. */
  response: Writable & { statusMessage?: string }
  /** It holds what the client has yet to read. */
  socket: Writable
  /** Begins an answer whose body is written straight to `socket`. */
  openStream(headers: Record<string, string>): Response
  /** Ends the answer with a failure, so that a client cannot take half of it for the whole. */
  cut(): void
}

/** A request's path, in its one spelling: its id is safe for a URL, and it has no spare slash. */
export interface Place {
  path: string
  routed: string
  /** Empty if it has none. */
  id: string
}

/** One request on its way through the app. */
export class Visit {
  /** The path and the query as they were sent, without the base path. */
  readonly target: string
  /** The CORS headers for an answer of the API. `checkAccess` sets them. */
  cors: Readonly<Record<string, string>> = {}
  /** `admitClient` sets it. */
  job!: ClientJob
  /** The router sets it. */
  place!: Place
  /** These two are its labels in the metrics. */
  route = 'other'
  status = 200

  /** `path` is without the base path. */
  constructor(
    readonly connection: Connection,
    readonly path: string,
  ) {
    this.target = path + connection.query
  }
}

/** A reused answer comes at once, as a `Reply`. */
export type Handler = (visit: Visit) => Reply | Response | Promise<Reply | Response>
export type Middleware = (next: Handler) => Handler
export type RouteContext = Context<{ Bindings: Visit }>

/** Adds the CORS headers, and leaves out a body that the client has already. */
export function replyTo(visit: Visit, reply: Reply, cors: Reply['headers']): Reply {
  const headers = Object.assign({}, reply.headers, cors)
  const known = headers.etag && visit.connection.header('if-none-match')
  const isUnchanged = known && (known === '*' || known.includes(headers.etag!))
  visit.status = isUnchanged ? 304 : reply.status
  return { status: visit.status, headers, body: isUnchanged ? null : reply.body }
}

export function send(visit: Visit, reply: Reply, cors: Reply['headers'] = visit.cors): Response {
  const answer = replyTo(visit, reply, cors)
  return new Response(answer.body, answer)
}
