import type { AnswerCache } from './api/answer-cache'
import { holdRequest } from './clients/admission'
import type { Pages } from './pages/pages'
import { replyTo, send, type Middleware } from './visit'

/** Sends an answer or a page again, if the state that it was made from still holds. */
export function reuseAnswers(cache: AnswerCache, pages: Pages | null): Middleware {
  return (next) => (visit) => {
    const { job, connection, target } = visit
    const [start, isApi] = [performance.now(), target.startsWith('/api/')]
    const kept = connection.method === 'GET' && !job.isInDebt && (isApi ? cache.get(target) : pages?.reuse(visit))
    if (!kept) return next(visit)
    job.chargeSince(start)
    visit.route = kept.route
    // After a block, all open tabs wait for one page. Each would hold far more memory on its way through the router.
    if ('join' in kept) return holdRequest(visit, () => kept.join(job)).then((page) => send(visit, page, {}))
    return replyTo(visit, kept, isApi ? visit.cors : {})
  }
}
