// An id in a path may be base64, with its slashes, or any text at all. It is respelled before the router sees it.
import type { IdKind } from '../../indexer/explorer/endpoints/inputs'
import { Problem } from '../../indexer/problem'
import { parseDepth } from '../../indexer/queries/search-text'
import {
  accountUrlId,
  isLinkSpelling,
  parseAccount,
  parseAddress,
  parseHash,
  percentDecode,
  urlId,
} from '../../node/protocol/ids'
import { ROUTES } from './api/route-table'
import { PAGES } from './pages/page-table'
import type { Place } from './visit'

const PATHS = [...ROUTES, ...PAGES]
const WITHOUT_ID = new Set(PATHS.filter(({ idKind }) => !idKind).map(({ path }) => path))

/** By what stands before an id: its kind, and all that can follow it. */
const ID_PLACES = new Map<string, { kind: IdKind; suffixes: string[] }>()
for (const { path, idKind: kind } of PATHS) {
  const [prefix = '', suffix] = path.split(/:\w+/)
  if (kind && prefix !== '/')
    ID_PLACES.set(prefix, { kind, suffixes: [ID_PLACES.get(prefix)?.suffixes ?? [], suffix || []].flat() })
}

/** The original's one route whose path starts with its id. */
const NONCE_PATH = /^\/(?!\/*api\/)(.+)\/nonce$/

/** Stands for the id in what the router sees. It looks paths up as property names, which is slow for a new one. */
const ID = '~'

export function routedPath({ path, idKind }: { path: string; idKind?: IdKind }): string {
  return idKind ? path.replace(/:\w+/, ID) : path
}

const withId = (prefix: string, id: string, suffix: string = ''): Place => ({
  path: prefix + id + suffix,
  routed: prefix + ID + suffix,
  id,
})
const withoutId = (path: string): Place => ({ path, routed: path, id: '' })

function wellFormedId(kind: IdKind, escaped: string): string | null {
  const text = decodeURIComponent(escaped)
  const id = kind === 'account' ? parseAddress(text) : parseHash(text)
  if (id) return urlId(id)
  return (kind === 'block' && parseDepth(text)?.toString()) || null
}

/** Text that is no id goes on in the `~` form, which is safe for any text. The route then says what is wrong with it. */
function safeId(kind: IdKind, escaped: string): string {
  return wellFormedId(kind, escaped) ?? accountUrlId(parseAccount(decodeURIComponent(escaped)))
}

function respell(prefix: string, rest: string, kind: IdKind, suffixes: string[]): Place {
  // The whole may be one id, even if it happens to end like a suffix or in a slash.
  const whole = isLinkSpelling(rest) ? rest : wellFormedId(kind, rest)
  if (whole) return withId(prefix, whole)
  const trimmed = rest.replace(/(?<=.)\/$/, '')
  const suffix = suffixes.find((each) => trimmed.endsWith(each))
  if (suffix) return withId(prefix, safeId(kind, trimmed.slice(0, -suffix.length)), suffix)
  return withId(prefix, wellFormedId(kind, trimmed) ?? safeId(kind, rest))
}

export function readPlace(path: string): Place {
  if (WITHOUT_ID.has(path)) return withoutId(path)
  if (!path.startsWith('/')) throw new Problem('malformed', 'The target of a request must be a path.')
  if (percentDecode(path) === null)
    throw new Problem('malformed', 'The path holds a % that starts no valid escape. Write a real % as %25.')
  for (const [prefix, { kind, suffixes }] of ID_PLACES)
    if (path.startsWith(prefix) && path !== prefix) return respell(prefix, path.slice(prefix.length), kind, suffixes)
  const account = NONCE_PATH.exec(path)?.[1]
  if (account) return withId('/', safeId('account', account), '/nonce')
  const tidy = path.replace(/[/\\]+/g, '/').replace(/(?<=.)\/$/, '')
  const place = tidy === path ? null : readPlace(tidy)
  // Tidying may have changed an id that holds slashes.
  return place?.path.split('/').length === tidy.split('/').length ? place : withoutId(tidy)
}
