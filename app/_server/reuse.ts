import { abandoned } from '../../indexer/explorer/job'
import type { AnswerCache } from './api/answer-cache'
import { holdRequest } from './clients/admission'
import type { Pages } from './pages/pages'
import type { Join } from './pages/shared-pages'
import { replyTo, send, type Middleware, type Visit } from './visit'

/** After a block, all open tabs wait for one page. Each would hold far more memory on its way through the router. */
function sendWhenRendered(visit: Visit, join: Join): Promise<Response> {
  return holdRequest(visit, () => join(visit.job)).then((page) => {
    if (!page) throw abandoned()
    visit.route = page.route
    return send(visit, page, {})
  })
}

/** Sends an answer or a page again, if the state that it was made from still holds. */
export function reuseAnswers(cache: AnswerCache, pages: Pages | null): Middleware {
  return (next) => (visit) => {
    const { job, connection, target } = visit
    const [start, isApi] = [performance.now(), target.startsWith('/api/')]
    const kept = connection.method === 'GET' && !job.isInDebt && (isApi ? cache.get(target) : pages?.reuse(visit))
    if (!kept) return next(visit)
    job.chargeSince(start)
    if (typeof kept === 'function') return sendWhenRendered(visit, kept)
    visit.route = kept.route
    return replyTo(visit, kept, isApi ? visit.cors : {})
  }
}
