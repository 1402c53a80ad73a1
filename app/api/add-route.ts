import type { RouteConfig } from '@hono/zod-openapi'
import { z } from 'zod'
import { Problem } from '../../indexer/problem'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal, fault } from '../../node/protocol/refusal'
import { decodeExactText, formatCount } from '../../node/protocol/text'
import { API_ROOT, type Api, type ApiContext } from './context'

const ProblemAnswer = z
  .object({
    title: z.string(),
    status: z.number().int(),
    code: z
      .string()
      .meta({ description: 'Stable: a refusal code, `not-found`, `rate-limited`, `unavailable` and so on' }),
    detail: z.string(),
    conflictsWith: z
      .string()
      .optional()
      .meta({ description: 'For `bad-nonce`: the other transfer that holds the nonce' }),
  })
  .meta({ id: 'Problem' })

export interface Route<Query extends z.ZodObject> {
  method?: 'get' | 'post'
  /** In OpenAPI's form, below the API's root. It has at most one parameter. */
  path: string
  name: string
  tag: string
  summary: string
  description?: string
  id?: z.ZodString
  query?: Query
  body?: z.ZodType
  status?: number
  /** Without a schema the answer is text. */
  answer?: z.ZodType
  type?: string
}

export interface Input<Query extends z.ZodObject> {
  id: string
  query: z.output<Query>
}

function describe(route: Route<z.ZodObject>, idName: string | undefined): RouteConfig {
  const { method = 'get', path, name, tag, summary, description, id, query, body } = route
  const { status = 200, answer = z.string(), type = 'application/json' } = route
  return {
    method,
    path: API_ROOT + path,
    operationId: name,
    tags: [tag],
    summary,
    description,
    request: {
      params: idName && id ? z.object({ [idName]: id }) : undefined,
      query,
      body: body && { required: true, content: { 'application/json': { schema: body } } },
    },
    responses: {
      [status]: { description: summary, content: { [type]: { schema: answer } } },
      default: { description: 'What went wrong', content: { 'application/problem+json': { schema: ProblemAnswer } } },
    },
  }
}

export function checked<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const { path, message } = result.error.issues[0]!
  throw new Problem('malformed', path.length > 0 ? `"${path.join('.')}" ${message}.` : `${message}.`)
}

const NO_QUERY = z.object({})

function readQuery(c: ApiContext, schema: z.ZodObject): unknown {
  // A form sends its empty fields too.
  const given = Object.entries(c.req.query()).filter(([name, value]) => value !== '' || name === 'q')
  return checked(schema, Object.fromEntries(given))
}

/** Serves a route and documents it, from the same schemas. */
export function addRoute<Query extends z.ZodObject>(
  api: Api,
  route: Route<Query>,
  handle: (input: Input<Query>, c: ApiContext) => Response | Promise<Response>,
): void {
  const idName = /\{(\w+)\}/.exec(route.path)?.[1]
  api.openAPIRegistry.registerPath(describe(route, idName))
  // Most requests have no query, and need no checking.
  const bare = (route.query ?? NO_QUERY).safeParse({}).data
  api.on(route.method ?? 'get', API_ROOT + route.path.replace(/\{\w+\}/, ':id'), (c) => {
    const query = (bare && !c.req.url.includes('?') ? bare : readQuery(c, route.query ?? NO_QUERY)) as z.output<Query>
    return handle({ id: c.req.param('id') ?? '', query }, c)
  })
}

/** The JSON of a request's body, whatever content type it claims. */
export async function jsonBody(c: ApiContext): Promise<unknown> {
  const tooLarge = fault('too-large', `a request's body is at most ${formatCount(LIMITS.httpBodyBytes)} bytes`)
  if (Number(c.req.header('content-length')) > LIMITS.httpBodyBytes) throw new Refusal(tooLarge)
  const chunks: Uint8Array[] = []
  let size = 0
  const reader = c.req.raw.body?.getReader()
  const cutOff = (): never => {
    throw new Refusal(fault('malformed', 'the body was cut off'))
  }
  for (let step; (step = await reader?.read().catch(cutOff)) && !step.done; chunks.push(step.value)) {
    if ((size += step.value.length) > LIMITS.httpBodyBytes) throw new Refusal(tooLarge)
  }
  const text = decodeExactText(Buffer.concat(chunks))
  if (text === null) throw new Refusal(fault('malformed', 'the body is not UTF-8 text'))
  try {
    return JSON.parse(text)
  } catch {
    throw new Refusal(fault('malformed', 'the body is not JSON'))
  }
}
