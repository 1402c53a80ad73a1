import type { AnswerCache } from './api/answer-cache'
import type { Pages } from './pages/pages'
import { replyTo, type Middleware } from './visit'

/** Sends an answer or a page again, if the state that it was made from still holds. */
export function reuseAnswers(cache: AnswerCache, pages: Pages | null): Middleware {
  return (next) => (visit) => {
    const { job, connection, target } = visit
    const [start, isApi] = [performance.now(), target.startsWith('/api/')]
    const kept = connection.method === 'GET' && !job.isInDebt && (isApi ? cache.get(target) : pages?.kept(visit))
    if (!kept) return next(visit)
    visit.route = kept.route
    job.chargeSince(start)
    return replyTo(visit, kept, isApi ? visit.cors : {})
  }
}
