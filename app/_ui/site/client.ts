import { ApiError, Client } from '../../../client/api/client'
import { Refusal } from '../../../node/protocol/refusal'
import { messageOf } from '../../../node/support/text'
import { apiPath } from './base-path'
import { sentence } from '../values/format'

const TIMEOUT_MS = 20_000

let client: Client | undefined

/** The client for the explorer that served this page. Only a browser can call this. */
export function explorerClient(): Client {
  return (client ??= new Client(location.origin + apiPath(''), { timeoutMs: TIMEOUT_MS }))
}

/** An error as a sentence for a visitor, without the API's code or URL. */
export function describeError(error: unknown): string {
  if (error instanceof Refusal) return sentence(error.detail)
  if (!(error instanceof ApiError)) return sentence(messageOf(error))
  if (error.answer) return 'The explorer gave the answer to another request.'
  // A proxy's error page or a cut answer is `unexpected`.
  return ['unreachable', 'unexpected'].includes(error.code) ? 'The explorer cannot be reached.' : sentence(error.detail)
}
