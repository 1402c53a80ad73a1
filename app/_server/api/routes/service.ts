// The routes about the server itself.
import { Problem } from '../../../../indexer/problem'
import { jsonReply, type Reply } from '../../reply'
import type { Route } from '../define-route'

export const SERVICE_ROUTES: Route[] = [
  { path: '/health', handle: () => jsonReply(200, { alive: true }) },
  {
    path: '/ready',
    async handle(_c, _input, explorer): Promise<Reply> {
      const { ready, problems, index } = await explorer.read((view) => view.status())
      if (!ready) throw new Problem('unavailable', problems.join(' '))
      return jsonReply(200, { ready, index })
    },
  },
  { path: '/metrics', isPrivate: true, handle: (_c, _input, explorer, { metrics }) => metrics.scrape(explorer) },
]
