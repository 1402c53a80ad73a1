import type ipaddr from 'ipaddr.js'
import { isIP } from 'node:net'
import { UserError } from '../../protocol/refusal'
import { quote } from '../../support/text'
import { readIp } from './addresses'

/** A single address is a range whose prefix is all of it. */
export type Range = [address: ipaddr.IPv4 | ipaddr.IPv6, prefixBits: number]
/** A range of addresses, or a host's name. */
export type HostPattern = Range | string

/** The bits of `::ffff:` before an IPv4 address that is mapped into IPv6. */
const MAPPED_BITS = 96

function readRange(text: string): Range | null {
  const [, host = '', digits] = /^\[?([^[\]/]+)\]?(?:\/(\d{1,3}))?$/.exec(text) ?? []
  const address = readIp(host)
  if (!address) return null
  const allBits = isIP(host) === 4 ? 32 : 128
  const bits = digits === undefined ? allBits : Number(digits)
  if (bits > allBits) return null
  if (allBits === 32 || address.kind() === 'ipv6') return [address, bits]
  return bits >= MAPPED_BITS ? [address, bits - MAPPED_BITS] : null
}

/** A resolver would read "10.1" or "0x7f000001" as an address, and not the one that it seems to be. */
function isName(text: string): boolean {
  return /^(?!.{254})[\w-]+(\.[\w-]+)*\.?$/.test(text) && !/(^|\.)(\d+|0x[\da-f]*)\.?$/i.test(text)
}

export function parseHostPattern(text: string): HostPattern {
  const trimmed = text.trim()
  const pattern = readRange(trimmed) ?? (isName(trimmed) ? trimmed.toLowerCase() : null)
  if (pattern) return pattern
  throw new UserError(
    `An allowed peer is an address, a range such as 10.0.0.0/8 or a name, with no port, not ${quote(text)}`,
  )
}

export function isInRange(host: string, range: Range): boolean {
  const address = readIp(host)
  return address?.kind() === range[0].kind() && address.match(range)
}
