import { AsyncLocalStorage } from 'node:async_hooks'
import type { IncomingMessage, ServerResponse } from 'node:http'

// Next.js answers `notFound()` and thrown errors with an empty document that only JavaScript fills in.
// So a page renders its problem like any other content, and sets the status here.
const SLOT = Symbol.for('ncoin.page-response')
const holder = globalThis as { [SLOT]?: AsyncLocalStorage<ServerResponse | null> }
const current = (holder[SLOT] ??= new AsyncLocalStorage())

export function withPageStatus<Result>(
  request: IncomingMessage,
  response: ServerResponse,
  render: () => Result,
): Result {
  // An open page that refreshes itself would take an error status as a reason to reload.
  return current.run(request.headers.rsc ? null : response, render)
}

export function setPageStatus(status: number): void {
  const response = current.getStore()
  if (response && !response.headersSent) response.statusCode = status
}
