import { Problem } from '../../indexer/problem'
import { parseDepth } from '../../indexer/queries/search-text'
import { accountUrlId, parseAccount, parseAddress, parseHash, percentDecode, urlId } from '../../node/protocol/ids'

export interface Target {
  handler: 'api' | 'pages'
  /** With any id in its URL-safe spelling, so that no router can mistake its slashes. */
  path: string
}

type IdKind = 'block' | 'hash' | 'account'

/** An id follows the first group, and the suffix may follow the id. */
const ID_PATHS: { start: RegExp; suffix?: RegExp; kind: IdKind; handler: Target['handler'] }[] = [
  { start: /^\/api\/v1\/blocks\//, suffix: /\/(transactions|raw)$/, kind: 'block', handler: 'api' },
  { start: /^\/api\/v1\/transactions\//, suffix: /\/(occurrences|proof|raw)$/, kind: 'hash', handler: 'api' },
  {
    start: /^\/api\/v1\/addresses\//,
    suffix: /\/(transactions|transactions\.csv|balances)$/,
    kind: 'account',
    handler: 'api',
  },
  { start: /^\/(blocks|transactions)\//, kind: 'hash', handler: 'api' },
  { start: /^\/block\//, kind: 'block', handler: 'pages' },
  { start: /^\/tx\//, kind: 'hash', handler: 'pages' },
  { start: /^\/address\//, kind: 'account', handler: 'pages' },
]
const API_PATHS = /^\/(api(\/|$)|docs\/assets\/|(blocksCount|transactions|health|ready|metrics)$)/
const NONCE = '/nonce'

function decode(escaped: string): string {
  const text = percentDecode(escaped)
  if (text === null)
    throw new Problem('malformed', 'The path holds a % that starts no valid escape. Write a real % as %25.')
  return text
}

function wellFormedId(kind: IdKind, text: string): string | null {
  const id = kind === 'account' ? parseAddress(text) : parseHash(text)
  if (id) return urlId(id)
  return (kind === 'block' && parseDepth(text)?.toString()) || null
}

/** Text that is no id goes on in the `~` form, which is safe for any text. The route then says what is wrong with it. */
function safeId(kind: IdKind, text: string): string {
  return wellFormedId(kind, text) ?? accountUrlId(parseAccount(text))
}

function normalise(rest: string, kind: IdKind, suffixes: RegExp | undefined): string {
  // The whole may be one id, even if it happens to end like a suffix or in a slash.
  const whole = wellFormedId(kind, decode(rest))
  if (whole) return whole
  const trimmed = rest.replace(/(?<=.)\/$/, '')
  const suffix = suffixes?.exec(trimmed)?.[0]
  if (suffix) return safeId(kind, decode(trimmed.slice(0, -suffix.length))) + suffix
  return wellFormedId(kind, decode(trimmed)) ?? safeId(kind, decode(rest))
}

/** Says who serves a request's path, and in which spelling. Throws a Problem for a bad escape. */
export function route(path: string): Target {
  for (const { start, suffix, kind, handler } of ID_PATHS) {
    const prefix = start.exec(path)?.[0]
    if (prefix && path.length > prefix.length)
      return { handler, path: prefix + normalise(path.slice(prefix.length), kind, suffix) }
  }
  decode(path)
  const plain = path.replace(/\/{2,}|\\/g, '/').replace(/(?<=.)\/$/, '')
  if (API_PATHS.test(plain)) return { handler: 'api', path: plain }
  if (path.endsWith(NONCE) && path.length > NONCE.length + 1) {
    return { handler: 'api', path: `/${safeId('account', decode(path.slice(1, -NONCE.length)))}${NONCE}` }
  }
  return { handler: 'pages', path: plain }
}
