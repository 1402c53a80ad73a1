import type { Middleware, Visit } from '../visit'
import type { Allowances } from './allowances'
import { clientOf } from './clients'
import type { UnreadAnswers } from './unread-answers'

/** Makes a request a job of its client, or refuses it if the client is past its rate. */
export function admitClient(allowances: Allowances, unread: UnreadAnswers, trustProxy: boolean = false): Middleware {
  return (next) => (visit) => {
    const { address, socket } = visit.connection
    visit.job = allowances.jobFor(clientOf(address, visit.connection.header('x-forwarded-for'), trustProxy))
    unread.watch(socket, visit.job.client)
    visit.job.admit()
    return next(visit)
  }
}

/** Counts a request as under way while `serve` runs, and tells its job when the client leaves. */
export function holdRequest<Answer>({ job, connection }: Visit, serve: () => Promise<Answer>): Promise<Answer> {
  job.hold('clientRequests')
  const served = serve()
  const end = (): void => job.end()
  connection.response.on('close', () => {
    job.leave()
    // A request counts until its work has stopped, so that leaving makes no room for more.
    served.then(end, end)
  })
  return served
}

/** Runs the rest in its client's turn. The first step is all that the route does before it waits for anything. */
export const runAsJob: Middleware = (next) => (visit) =>
  holdRequest(visit, () => visit.job.step(async () => {}).then(() => next(visit)))
