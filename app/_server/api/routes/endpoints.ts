import type { z } from 'zod'
import type { Explorer } from '../../../../indexer/explorer/explorer'
import type { RouteInput } from '../../../../indexer/explorer/endpoints/endpoint'
import { ENDPOINTS } from '../../../../indexer/explorer/view'
import { IMMUTABLE, JSON_TYPE, readReply, REVALIDATE, type Reply } from '../reply'
import { API_ROOT, type Route } from '../define-route'

/** A route that needs nothing of a request but its URL. */
export interface EndpointRoute extends Route {
  reply(input: RouteInput<z.ZodObject>, explorer: Explorer): Promise<Reply>
}

/** Each endpoint is a route that answers with JSON from one state of the index. */
export const ENDPOINT_ROUTES = ENDPOINTS.map(([name, endpoint]): EndpointRoute => {
  const { path, id, query, tag, summary, description, answer, isImmutable, isLookup, args, ask } = endpoint
  const reply: EndpointRoute['reply'] = async (input, explorer) => {
    const result = await explorer.answer((context) => ask(context, ...args(input)), isLookup)
    const body = typeof result === 'string' ? result : JSON.stringify(result)
    return readReply(body, JSON_TYPE, isImmutable?.(input.id) ? IMMUTABLE : REVALIDATE)
  }
  return {
    path: API_ROOT + path,
    idKind: id?.kind,
    query,
    operation: { name, tag, summary, description, id, answer },
    reply,
    handle: (_c, input, { explorer }) => reply(input, explorer),
  }
})
