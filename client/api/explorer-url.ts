import { UserError } from '../../node/protocol/refusal'
import { quote } from '../../node/support/text'

const API_PATH = /\/api\/v1(\/.*)?$/
const PAGE_PATH =
  /\/((wallet|receipt|blocks|txs|charts|pending|addresses|accounts|pay|network|search|docs|health|ready|metrics)\/*|(block|tx|address|qr)\/.+)$/
/** These say what a page or a route shows, so they are part of its name. */
const VIEW_PARAMETERS = [
  ...['q', 'address', 'view', 'blocks', 'depth', 'position', 'direction', 'fromDepth', 'toDepth'],
  ...['since', 'until', 'tz', 'period', 'at', 'date', 'times', 'order', 'in', 'out'],
  ...['minAmount', 'maxAmount', 'from', 'to', 'counterparty', 'producer', 'kind', 'payload', 'empty', 'amount'],
  ...['page', 'cursor', 'asOf', 'before', 'limit', 'forks', 'peers', 'producers'],
]

export interface ExplorerUrl {
  /** The origin and the path that the explorer is served under, without a slash at the end. */
  base: string
  /** As the URL spells it, `user:password`. */
  login: string | null
}

/** Reads the URL of an explorer, or of any of its pages or routes. A part that would have no effect is refused. */
export function parseExplorerUrl(text: string): ExplorerUrl {
  const whole = text.includes('://') ? text.trim() : `http://${text.trim()}`
  if (!/^https?:/i.test(whole) || !URL.canParse(whole))
    throw new UserError(`${quote(text.replace(/[^/]*:.*@/s, '***@'))} is not an http or https URL`)
  const { origin, pathname, searchParams, hash, username, password } = new URL(whole)
  const path = pathname.replace(API_PATH.test(pathname) ? API_PATH : PAGE_PATH, '')
  const unused = [...searchParams.keys()].find((name) => !VIEW_PARAMETERS.includes(name))
  if (unused !== undefined)
    throw new UserError(`The URL's query has ${quote(unused)}, which would not be sent. Leave it out`)
  if (hash !== '' && path === pathname)
    throw new UserError('The URL has a fragment (#), which would not be sent. Leave it out')
  return { base: origin + path.replace(/\/+$/, ''), login: username || password ? `${username}:${password}` : null }
}
