import { ApiError, Client } from '../../../client/api/client'
import { Transport } from '../../../client/api/transport'
import { urlId } from '../../../node/protocol/ids'
import { Refusal } from '../../../node/protocol/refusal'
import { messageOf } from '../../../node/support/text'
import { apiPath } from '../site/base-path'
import { sentence } from '../values/format'

const TIMEOUT_MS = 20_000

let client: Client | undefined

/** The client for the explorer that served this page. Only a browser can call this. */
export function explorerClient(): Client {
  return (client ??= new Client(location.origin + apiPath(''), { timeoutMs: TIMEOUT_MS }))
}

/** For Verify, whose own checks must see a receipt for another transaction. The client would refuse one. */
export function uncheckedReceipt(hash: string): Promise<unknown> {
  const transport = new Transport(location.origin + apiPath(''), { timeoutMs: TIMEOUT_MS })
  // eslint-disable-next-line no-restricted-syntax -- The transport adds the base path.
  return transport.get(`/transactions/${urlId(hash)}/receipt`)
}

/** The elliptic curve library is the largest script of the site, so a page fetches it only when it is needed. */
export function loadChecks<Module>(loading: Promise<Module>): Promise<Module> {
  return loading.catch(() => {
    throw new Error('the script that checks proofs could not be loaded. Reload the page and try again')
  })
}

/** An error as a sentence for a visitor, without the API's code or URL. */
export function describeError(error: unknown): string {
  if (error instanceof Refusal) return sentence(error.detail)
  if (!(error instanceof ApiError)) return sentence(messageOf(error))
  if (error.answer) return 'The explorer gave the answer to another request.'
  // A proxy's error page or a cut answer is `unexpected`.
  return ['unreachable', 'unexpected'].includes(error.code) ? 'The explorer cannot be reached.' : sentence(error.detail)
}
