import ipaddr from 'ipaddr.js'
import { isIP } from 'node:net'
import { UserError } from '../../protocol/refusal'
import { quote } from '../../support/text'
import type { Data } from './messages'

export interface Endpoint {
  host: string
  port: number
}

/** From the most private up. Other ranges, such as link-local and multicast, are never dialled on a peer's word. */
const OPENNESS: Record<string, number> = { loopback: 0, private: 1, uniqueLocal: 1, carrierGradeNat: 1, unicast: 2 }

/** Null for a name. An IPv4 address that is mapped into IPv6 is that IPv4 address. */
export function readIp(host: string): ipaddr.IPv4 | ipaddr.IPv6 | null {
  // ipaddr.js would take ::10.0.0.1 for the mapped ::ffff:10.0.0.1, but the system does not.
  const text = host.replace(/^::/, '0::')
  return isIP(host) && ipaddr.isValid(text) ? ipaddr.process(text) : null
}

/** One spelling for each host. */
export function normalHost(host: string): string {
  return readIp(host)?.toString() ?? host.toLowerCase()
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`
}

function readEndpoint(text: string): Endpoint | null {
  const [, name, digits] = /^(?:tcp:\/\/)?\[?([\w.:%-]{1,253})\]?:(\d{1,5})\/?$/i.exec(text.trim()) ?? []
  const port = Number(digits)
  if (name === undefined || port < 1 || port > 65_535 || (name.includes(':') && !isIP(name))) return null
  return { host: normalHost(name), port }
}

export function parseEndpoint(text: string): Endpoint {
  const endpoint = readEndpoint(text)
  if (!endpoint) throw new UserError(`A peer is given as HOST:PORT, such as 127.0.0.1:1996, not ${quote(text)}`)
  return endpoint
}

/** Undefined for a name too, since that could resolve to anything. */
function opennessOf(host: string): number | undefined {
  const address = readIp(host)
  if (!address) return undefined
  // Only 2000::/3 is public. The rest holds old ways of wrapping an IPv4 address.
  const isOdd = address.kind() === 'ipv6' && address.range() === 'unicast' && address.toByteArray()[0]! >> 5 !== 1
  return isOdd ? undefined : OPENNESS[address.range()]
}

export function isLoopback(host: string): boolean {
  return opennessOf(host) === 0
}

/** Whether a peer at `peerHost` may tell us of `host`, or be told of it. */
export function isNoMorePrivate(host: string, peerHost: string): boolean {
  return (opennessOf(host) ?? -1) >= (opennessOf(peerHost) ?? Infinity)
}

/** The entries of an `address` message that may be dialled. */
export function dialableAmong(entries: Data['address'], peerHost: string): Endpoint[] {
  return entries
    .map((entry) => readEndpoint(typeof entry === 'string' ? entry : `${entry.url}:${entry.port}`))
    .filter((endpoint): endpoint is Endpoint => endpoint !== null && isNoMorePrivate(endpoint.host, peerHost))
}
