// Most requests are GETs of a question. They skip Hono, whose Request, Response and router cost more than a lookup.
import type { Explorer } from '../../../indexer/explorer/explorer'
import { isExpected } from '../../../indexer/problem-document'
import type { Log } from '../../../node/support/log'
import { queryReader } from './query'
import { problemReply, type Reply } from './reply'
import { ENDPOINT_ROUTES, type EndpointRoute } from './routes/endpoints'

/** Takes a path whose id is URL-safe, and the URL with its query. A failure comes as a reply too. */
export type Ask = (path: string, url: string, explorer: Explorer) => Promise<Reply>

function askerOf(route: EndpointRoute, log: Log): Ask {
  const [before = '', after] = route.path.split(':id')
  const readQuery = queryReader(route)
  return async (path, url, explorer) => {
    try {
      const id = after === undefined ? '' : path.slice(before.length, path.length - after.length)
      return await route.reply({ id, query: readQuery(url) }, explorer)
    } catch (error) {
      if (!isExpected(error)) log.error({ err: error, path }, 'A request failed')
      return problemReply(error)
    }
  }
}

/** By the route's path, as in `/api/v1/blocks/:id`. */
export function directQuestions(log: Log): Map<string, Ask> {
  return new Map(ENDPOINT_ROUTES.map((route) => [route.path, askerOf(route, log)]))
}
