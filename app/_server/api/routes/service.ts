// The routes about the server itself.
import { ANY_OBJECT } from '../../../../indexer/explorer/endpoints/endpoint'
import { Problem } from '../../../../indexer/problem'
import { jsonReply, type Reply } from '../../reply'
import { API_ROOT, type Route } from '../define-route'

export const SERVICE_ROUTES: Route[] = [
  {
    path: `${API_ROOT}/openapi.json`,
    operation: { tag: 'Network', name: 'openapi', summary: 'This document', answer: ANY_OBJECT },
    handle: (_c, _input, _explorer, { openApi }) => openApi(),
  },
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
