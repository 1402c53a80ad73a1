// The flags that several commands take, each group with the type of what it gives.
import { Option } from 'commander'
import type { HttpSettings } from '../../app/_server/listener/listener'
import type { PoolPolicy } from '../../node/pool/admission'
import { LIMITS } from '../../node/protocol/limits'
import type { Address } from '../../node/protocol/types'
import * as read from './values'

/** Every flag can also be given as a variable: `--rate-limit` is NCOIN_RATE_LIMIT. */
export function flag<Value>(
  flags: string,
  description?: string,
  parse?: (text: string, before: Value) => Value,
): Option {
  const option = new Option(flags, description)
  if (parse) option.argParser(parse)
  return option.env(`NCOIN_${option.name().toUpperCase().replaceAll('-', '_')}`)
}

export interface JsonFlags {
  json?: boolean
}

export const AS_JSON = flag('--json', 'print the result as JSON')

export interface DataFlags {
  data: string
  databaseUrl?: string
}

export function dataFlag(folder: string = './data'): Option {
  return flag('-d, --data <dir>', 'the data folder', read.dataFolder).default(folder)
}

export const DATABASE = flag(
  '--database-url <url>',
  'a PostgreSQL database for the index, instead of SQLite in the data folder',
  read.databaseUrl,
)

export interface LoggingFlags {
  logLevel: string
}

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent']
const LOGGING = flag('--log-level <level>', 'how much to log').choices(LOG_LEVELS).default('info')

export type FolderToolFlags = DataFlags & LoggingFlags & JsonFlags

export const FOLDER_TOOL = [dataFlag(), LOGGING, AS_JSON]

export interface HttpFlags extends LoggingFlags {
  host: string
  restHost?: string
  readOnly?: boolean
  rateLimit: number
  trustProxy?: boolean
  cors?: string[]
  names?: string
  site?: string
}

export const HTTP = [
  LOGGING,
  flag('--host <address>', 'the address to bind', read.bindAddress).default('127.0.0.1'),
  flag('--rest-host <address>', 'the address that HTTP binds, if not that of --host', read.bindAddress),
  flag('--read-only', 'take no transfers over HTTP'),
  flag('--rate-limit <n>', 'requests a second from one client; 0 is no limit', read.count).default(
    LIMITS.requestsPerSecond,
  ),
  flag('--names <file>', 'public names for addresses, as JSON or CSV'),
  flag('--site <file>', "the site's title, logo, colour, contact, reserves and hidden notes, as JSON"),
  flag('--trust-proxy', "serve a proxy's visitors, and take their addresses from X-Forwarded-For"),
  flag('--cors <origin>', 'let pages at this origin use HTTP on loopback; may be repeated', read.listed(read.origin)),
]

export function httpSettings({ host, restHost, rateLimit, trustProxy, cors }: HttpFlags, port: number): HttpSettings {
  return { host: restHost ?? host, port, rateLimit, trustProxy, cors }
}

export interface ServingFlags extends HttpFlags {
  port: number
  allowPeer?: string[]
  refuseSender?: Address[]
  freeNotes?: boolean
}

export function poolPolicy({ refuseSender, freeNotes }: ServingFlags): PoolPolicy {
  return { refusedSenders: refuseSender, takesFreeNotes: freeNotes }
}

export const SERVING = [
  flag('-p, --port <port>', 'the port for peers', read.port).default(1996),
  flag(
    '--allow-peer <host>',
    'talk only to peers at this host or CIDR range; may be repeated; remembered until given anew, or as "any"',
    read.listed(read.hostPattern),
  ),
  flag(
    '--refuse-sender <address>',
    'take no transfer of this sender into the pool; may be repeated',
    read.listed(read.address),
  ),
  flag('--free-notes', 'let a sender whose balance is 0 send 0 to someone else'),
  ...HTTP,
]

export const CURRENCY = [
  flag('--unit <symbol>', "the currency's symbol, such as RVP", read.unit),
  flag('--decimals <n>', 'how many decimals that unit has', read.wholeNumber(0, LIMITS.decimals)),
]

export interface SigningFlags extends JsonFlags {
  key: string
  to: string
  /** As it was typed, since only the genesis says how to read it. */
  amount: string
  payload?: string
}

export const KEY_FILE = flag('-k, --key <file>', 'the key to sign with').makeOptionMandatory()

export function transferFlags({ isMandatory = false }: { isMandatory?: boolean } = {}): Option[] {
  return [
    flag('--to <address>', 'the recipient').makeOptionMandatory(isMandatory),
    flag('--amount <n>', "how much, in the network's unit", read.amount).makeOptionMandatory(isMandatory),
    flag('--payload <text>', 'text to carry along'),
  ]
}

export interface PostingFlags extends JsonFlags {
  url: string
  nonce?: number
  wait?: boolean
  final?: boolean
}

export const EXPLORER = flag('--url <url>', 'the URL of an explorer, or of any of its pages').makeOptionMandatory()

export const POSTING = [
  EXPLORER,
  flag('--nonce <n>', 'use this nonce, so that running the command again cannot pay twice', read.count),
  flag('--wait', 'wait until it is confirmed'),
  flag('--final', 'wait until it is final, on a network with finality'),
]
