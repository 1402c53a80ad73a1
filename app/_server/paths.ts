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
import { PAGES } from './page-table'

export interface Target {
  handler: 'api' | 'pages'
  /** With any id in its URL-safe spelling, so that no router can mistake its slashes. */
  path: string
}

/** The paths that have an id after one prefix. */
interface IdPaths {
  handler: Target['handler']
  prefix: string
  kind: IdKind
  /** What can follow the id, the longest first. */
  suffixes: string[]
}

function idPathsOf(handler: Target['handler'], declared: { path: string; idKind?: IdKind }[]): IdPaths[] {
  const byPrefix = new Map<string, IdPaths>()
  for (const { path, idKind: kind } of declared) {
    if (!kind) continue
    const [prefix = '', suffix] = path.split(/:\w+/)
    if (!byPrefix.has(prefix)) byPrefix.set(prefix, { handler, prefix, kind, suffixes: [] })
    if (suffix) byPrefix.get(prefix)!.suffixes.push(suffix)
  }
  for (const { suffixes } of byPrefix.values()) suffixes.sort((a, b) => b.length - a.length)
  return [...byPrefix.values()]
}

const ID_PATHS = [...idPathsOf('api', ROUTES), ...idPathsOf('pages', PAGES)]
const AFTER_A_PREFIX = ID_PATHS.filter(({ prefix }) => prefix !== '/')
/** A path that starts with its id is known only by its suffix. */
const AT_THE_ROOT = ID_PATHS.filter(({ prefix }) => prefix === '/')
const FIXED_API_PATHS = new Set(ROUTES.filter(({ idKind }) => !idKind).map(({ path }) => path))
/** What is missing below these is the API's to say, in JSON. */
const API_FOLDERS = /^\/(api(\/|$)|docs\/assets\/)/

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

function normalise(rest: string, { kind, suffixes }: IdPaths): string {
  if (isLinkSpelling(rest)) return rest
  // The whole may be one id, even if it happens to end like a suffix or in a slash.
  const whole = wellFormedId(kind, decode(rest))
  if (whole) return whole
  const trimmed = rest.replace(/(?<=.)\/$/, '')
  const suffix = suffixes.find((each) => trimmed.endsWith(each))
  if (suffix) return safeId(kind, decode(trimmed.slice(0, -suffix.length))) + suffix
  return wellFormedId(kind, decode(trimmed)) ?? safeId(kind, decode(rest))
}

/** Says who serves a request's path, and in which spelling. Throws a Problem for a bad escape. */
export function route(path: string): Target {
  if (FIXED_API_PATHS.has(path)) return { handler: 'api', path }
  for (const paths of AFTER_A_PREFIX) {
    const { handler, prefix } = paths
    if (path.startsWith(prefix) && path.length > prefix.length)
      return { handler, path: prefix + normalise(path.slice(prefix.length), paths) }
  }
  decode(path)
  const plain = path.replace(/[/\\]+/g, '/').replace(/(?<=.)\/$/, '')
  if (FIXED_API_PATHS.has(plain) || API_FOLDERS.test(plain)) return { handler: 'api', path: plain }
  for (const { handler, kind, suffixes } of AT_THE_ROOT) {
    const suffix = suffixes.find((each) => path.endsWith(each) && path.length > each.length + 1)
    if (suffix) return { handler, path: `/${safeId(kind, decode(path.slice(1, -suffix.length)))}${suffix}` }
  }
  return { handler: 'pages', path: plain }
}
