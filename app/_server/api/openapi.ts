import { OpenAPIHono, type RouteConfig } from '@hono/zod-openapi'
import { z } from 'zod'
import { ProblemAnswer } from '../../../indexer/problem-document'
import { packageVersion } from '../../../node/support/package-root'
import { readReply, type Reply } from '../reply'
import type { Operation, Route } from './define-route'
import { ROUTES } from './route-table'

function describe({ method = 'get', path, query }: Route, operation: Operation): RouteConfig {
  const { name, tag, summary, description, id, body } = operation
  const { status = 200, answer = z.string(), type = 'application/json' } = operation
  return {
    method,
    path: id ? path.replace(':id', `{${id.name}}`) : path,
    operationId: name,
    tags: [tag],
    summary,
    description,
    request: {
      params: id && z.object({ [id.name]: id.schema }),
      query,
      body: body && { required: true, content: { 'application/json': { schema: body } } },
    },
    responses: {
      [status]: { description: summary, content: { [type]: { schema: answer } } },
      default: { description: 'What went wrong', content: { 'application/problem+json': { schema: ProblemAnswer } } },
    },
  }
}

function documentOf(routes: Route[]): object {
  const generator = new OpenAPIHono()
  for (const route of routes)
    if (route.operation) generator.openAPIRegistry.registerPath(describe(route, route.operation))
  return generator.getOpenAPI31Document({
    openapi: '3.1.0',
    info: {
      title: 'Explorer API',
      version: packageVersion(),
      description:
        'Ids are base64 in answers, and may be sent in base64, base64url or hex. Amounts are whole base units. Each answer is read from one state of the chain.',
    },
  })
}

let document: object | undefined

/** It is made when it is first asked for, since that would slow every start. */
export function openApiDocument(): object {
  return (document ??= documentOf(ROUTES))
}

/** `base` is the path under which the explorer lives. */
export function openApiReply(base: string): () => Reply {
  const servers = base ? [{ url: base }] : undefined
  let reply: Reply | undefined
  return () => (reply ??= readReply(JSON.stringify({ ...openApiDocument(), servers })))
}
