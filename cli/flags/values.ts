// Readers of flag values. What they throw is wrong usage.
import { isIPv6 } from 'node:net'
import { InvalidArgumentError, type Command, type Option } from 'commander'
import { UNIT } from '../../node/consensus/genesis'
import { parseEndpoint } from '../../node/network/wire/addresses'
import { parseHostPattern } from '../../node/network/wire/host-patterns'
import { parseExplorerUrl } from '../../client/api/explorer-url'
import { parseHash } from '../../node/protocol/ids'
import { parseAmount, type Currency } from '../../node/support/amounts'
import { parseWholeNumber } from '../../node/support/numbers'
import { UserError } from '../../node/protocol/refusal'
import { messageOf } from '../../node/support/text'
import { parseSpendableAddress } from '../../client/payments/typed-input'
import type { Address, Hash, Vote } from '../../node/protocol/types'

const LIST_READERS = new WeakSet<object>()

type ListReader<Value> = (text: string, before?: Value[]) => Value[]

function listReader<Value>(readAll: (text: string) => Value[]): ListReader<Value> {
  const readMore: ListReader<Value> = (text, before = []) => [...before, ...readAll(text)]
  LIST_READERS.add(readMore)
  return readMore
}

export function repeated<Value>(read: (text: string) => Value): ListReader<Value> {
  return listReader((text) => [read(text)])
}

/** Like `repeated`, and each use may be a list with commas, as the flag's variable may. Not for paths or amounts. */
export function listed<Value>(read: (text: string) => Value): ListReader<Value> {
  return listReader((text) => {
    const items = text.split(',').filter((item) => item.trim() !== '')
    // An empty value is an error, and `read` says what is wanted.
    return (items.length > 0 ? items : [text]).map((item) => read(item))
  })
}

export function takesList({ parseArg }: Option): boolean {
  return parseArg !== undefined && LIST_READERS.has(parseArg)
}

export function wholeNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = parseWholeNumber(text)
    if (value !== null && value >= min && value <= max) return value
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`)
  }
}

export const count = wholeNumber(0)
export const bits = wholeNumber(1, 255)
export const port = wholeNumber(0, 65_535)

export function hash(text: string): Hash {
  const parsed = parseHash(text)
  if (!parsed) throw new InvalidArgumentError('It must be a hash: 32 bytes in base64, base64url or hex.')
  return parsed
}

export function checkpoint(text: string): Hash | 'none' {
  return text.trim().toLowerCase() === 'none' ? 'none' : hash(text)
}

export function network(text: string): Hash | 'classic' {
  return text === 'classic' ? text : hash(text)
}

export function address(text: string): Address {
  const parsed = parseSpendableAddress(text)
  if (!parsed) throw new InvalidArgumentError('It must be an address, as "ncoin keygen" prints one.')
  return parsed
}

export function vote(text: string): Vote {
  const [sign, rest] = [text.trim()[0], text.trim().slice(1)]
  if (sign !== '+' && sign !== '-')
    throw new InvalidArgumentError('It must be +ADDRESS to admit, or -ADDRESS to remove.')
  return `${sign}${address(rest)}`
}

export function unit(text: string): string {
  if (UNIT.test(text)) return text
  throw new InvalidArgumentError(`It must be ${UNIT.wants}.`)
}

/** Refuses at once what is an amount in no unit. `amountIn` reads it. */
export function amount(text: string): string {
  if (/\d/.test(text) && !/[-+]/.test(text)) return text
  throw new InvalidArgumentError('It must be a whole number from 0, or have the decimals of the network.')
}

export function amountIn(currency: Currency, name: string, text: string, command: Command): number {
  try {
    return parseAmount(text, currency)
  } catch (error) {
    return command.error(`error: ${name}: ${messageOf(error)}`)
  }
}

export function funding(text: string): [Address, amount: string] {
  const at = text.lastIndexOf('=')
  if (at === -1) throw new InvalidArgumentError('It must be ADDRESS=AMOUNT.')
  return [address(text.slice(0, at)), amount(text.slice(at + 1))]
}

/** Gives the text back once `parse` has passed it. */
function checkedBy(parse: (text: string) => unknown): (text: string) => string {
  return (text) => {
    try {
      parse(text)
      return text.trim()
    } catch (error) {
      throw new InvalidArgumentError(`${messageOf(error)}.`)
    }
  }
}

export const hostAndPort = checkedBy(parseEndpoint)

export function hostPattern(text: string): string {
  if (/^\s*none\s*$/i.test(text)) throw new InvalidArgumentError('To clear the list and allow every host, write "any".')
  return checkedBy(parseHostPattern)(text)
}

/** What the values of --allow-peer ask for. Null is "any". */
export function allowedPeers(hosts: string[] | undefined, command: Command): string[] | null | undefined {
  if (!hosts?.some((host) => host.toLowerCase() === 'any')) return hosts
  return hosts.length === 1 ? null : command.error('error: --allow-peer any cannot stand beside other hosts')
}

/** An empty one, as from a variable that was never set, would bind every address. */
export function bindAddress(text: string): string {
  const host = text.trim().replace(/^\[(.*)\]$/, '$1')
  if (isIPv6(host) || /^[\w.-]+$/.test(host)) return host
  throw new InvalidArgumentError('It must be an address or a host name without a port, such as 127.0.0.1 or 0.0.0.0.')
}

/** In the spelling of a browser's Origin header. */
export function origin(text: string): string {
  const url = /^[\w+.-]+:\/\/[^\s/?#@*]+\/?$/.test(text.trim()) && URL.parse(text)
  if (url) return `${url.protocol}//${url.host}`
  throw new InvalidArgumentError('It must be one origin, without a path or a *, such as https://shop.example.')
}

export function dataFolder(text: string): string {
  if (!text.includes('://')) return text
  throw new InvalidArgumentError('It must be a folder. A database is given with --database-url.')
}

export function databaseUrl(text: string): string {
  const url = text.trim()
  // A URL that reaches a Unix socket names its user and no host.
  if (
    /^postgres(ql)?:\/\/[^#]*$/i.test(url) &&
    URL.canParse(url.replace('@/', '@localhost/')) &&
    !/\/\/[^/@]*\/[^?]*@/.test(url)
  )
    return url
  throw new InvalidArgumentError(
    'It must be postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any of / ? # in the password percent-encoded.',
  )
}

/** Without a slash at the end. */
export function nodeUrl(text: string): string {
  try {
    const { base, login } = parseExplorerUrl(text)
    if (login !== null) throw new UserError('A replica sends no user or password')
    return base
  } catch (error) {
    throw new InvalidArgumentError(
      `${messageOf(error)}. It must be the URL of a node's HTTP port, such as http://127.0.0.1:3000.`,
    )
  }
}

export function receiverUrl(text: string): string {
  const url = URL.parse(text)
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url.href
  throw new InvalidArgumentError('It must be an http or https URL, without a user or a password.')
}
