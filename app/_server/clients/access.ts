// Which hosts and origins a request may name. A server on loopback is meant for its own machine, but any web page that
// is open there can reach it: across origins, or under the page's own name once that name is pointed at 127.0.0.1.
import { isIP } from 'node:net'
import ipaddr from 'ipaddr.js'
import { LRUCache } from 'lru-cache'
import { Problem } from '../../../indexer/problem'
import type { Log } from '../../../node/support/log'
import { quote } from '../../../node/support/text'
import { ROUTES } from '../api/route-table'
import type { Middleware } from '../visit'

const HOST_ADVICE = 'Ask for localhost or 127.0.0.1. Behind a proxy, run ncoin with --trust-proxy'

export interface AccessRules {
  isOnLoopback: boolean
  trustProxy?: boolean
  /** More origins that may use a server on loopback. */
  cors?: string[]
}

interface Access {
  /** For whatever the API answers. Without them, no other origin can read it. */
  headers: Readonly<Record<string, string>>
  refusal?: Problem
}

const PRIVATE_PATHS = new Set(ROUTES.filter(({ isPrivate }) => isPrivate).map(({ path }) => path))
const EXPOSED = { 'access-control-expose-headers': 'etag, retry-after' }
const ANY_ORIGIN: Access = { headers: { 'access-control-allow-origin': '*', ...EXPOSED } }
const OWN_ORIGIN: Access = { headers: { vary: 'origin' } }

export function isLoopbackAddress(address: string): boolean {
  return isIP(address) !== 0 && ipaddr.process(address).range() === 'loopback'
}

const loopbackHosts = new LRUCache<string, boolean>({
  max: 64,
  memoMethod(host): boolean {
    const [, ipv6, name = ''] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d*)?$/i.exec(host) ?? []
    return /(^|\.)localhost\.?$/i.test(name) || isLoopbackAddress(ipv6 ?? name)
  },
})

/** Takes a host as a URL has it, with or without a port. Nobody else can point such a name anywhere. */
export function isLoopbackHost(host: string): boolean {
  return loopbackHosts.memo(host)
}

const hostOf = (origin: string): string => /^https?:\/\/(.*)$/.exec(origin)?.[1] ?? ''

/** `path` is without the base path and the query. */
export function accessOf(
  rules: AccessRules,
  method: string,
  path: string,
  header: (name: string) => string | undefined,
): Access {
  const [host, origin] = [header('host'), header('origin')]
  const isLocal = rules.isOnLoopback && !(rules.trustProxy && header('x-forwarded-for'))
  // A health check may send no Host. A browser always does.
  if (isLocal && host !== undefined && !isLoopbackHost(host)) {
    const detail = `This server is bound to loopback, and does not answer for ${quote(host)}. ${HOST_ADVICE}, and have the proxy send X-Forwarded-For.`
    return { ...OWN_ORIGIN, refusal: new Problem('misdirected', detail) }
  }

  const isPrivate = PRIVATE_PATHS.has(path) || path.startsWith('/api/node/')
  if (!isLocal && !isPrivate) return ANY_ORIGIN
  if (origin === undefined) return OWN_ORIGIN
  if (!isPrivate && (isLoopbackHost(hostOf(origin)) || rules.cors?.includes(origin)))
    return { headers: { 'access-control-allow-origin': origin, ...EXPOSED, ...OWN_ORIGIN.headers } }

  // A browser hides the answer from the page, but sends a plain POST without asking first.
  const onlyReads = (method === 'GET' || method === 'HEAD') && header('upgrade') === undefined
  if (onlyReads || hostOf(origin) === host || header('sec-fetch-site') === 'same-origin') return OWN_ORIGIN
  const advice = isPrivate ? 'This route is not for web pages' : 'To allow that, run ncoin with --cors ORIGIN'
  const detail = `A page at ${quote(origin)} may not use this server. ${advice}.`
  return { ...OWN_ORIGIN, refusal: new Problem('foreign-origin', detail) }
}

export function checkAccess(rules: AccessRules, log: Log): Middleware {
  let hasWarnedOfHost = false
  return (next) => (visit) => {
    const { connection, path } = visit
    const { headers, refusal } = accessOf(rules, connection.method, path, (name) => connection.header(name))
    visit.cors = headers
    if (refusal?.code === 'misdirected') {
      // Prometheus shows only the status line of a refusal, and a proxy's operator may look only in the log.
      connection.response.statusMessage = `Misdirected Request. ${HOST_ADVICE}`
      if (!hasWarnedOfHost) log.warn({}, refusal.message)
      hasWarnedOfHost = true
    }
    if (refusal) throw refusal
    return next(visit)
  }
}
