import { ENDPOINTS } from '../../../../indexer/explorer/view'
import { IMMUTABLE, JSON_TYPE, readReply, REVALIDATE, type Reply } from '../../reply'
import { API_ROOT, type Route } from '../define-route'

/** Each endpoint is a route that answers with JSON from one state of the index. */
export const ENDPOINT_ROUTES = ENDPOINTS.map(([name, endpoint]): Route => {
  const { path, id, query, tag, summary, description, answer, isImmutable, isLookup, args, ask } = endpoint
  return {
    path: API_ROOT + path,
    idKind: id?.kind,
    query,
    operation: { name, tag, summary, description, id, answer },
    handle: (c, input, explorer, { cache }) =>
      cache.keep(c.env, async (): Promise<Reply> => {
        const result = await explorer.answer((context) => ask(context, ...args(input)), isLookup)
        const body = typeof result === 'string' ? result : JSON.stringify(result)
        return readReply(body, JSON_TYPE, isImmutable?.(input.id) ? IMMUTABLE : REVALIDATE)
      }),
  }
})
