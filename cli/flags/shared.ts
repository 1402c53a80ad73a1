import { InvalidArgumentError, type Command } from 'commander'
import type { HttpSettings } from '../../app/_server/http-server'
import { LIMITS } from '../../node/protocol/limits'
import { bindAddress, databaseUrl, dataFolder, flag, hostPattern, listed, port, wholeNumber } from './values'

export interface JsonFlags {
  json?: boolean
}

export function withJson(command: Command): Command {
  return command.addOption(flag('--json', 'print the result as JSON'))
}

export interface DataFlags {
  data: string
  databaseUrl?: string
}

export function withData(command: Command, folder: string = './data'): Command {
  return command.addOption(flag('-d, --data <dir>', 'the data folder').argParser(dataFolder).default(folder))
}

export function withIndex(command: Command): Command {
  return command.addOption(
    flag('--database-url <url>', 'a PostgreSQL database for the index, instead of SQLite in the data folder').argParser(
      databaseUrl,
    ),
  )
}

export interface LoggingFlags {
  logLevel: string
}

export function withLogging(command: Command): Command {
  return command.addOption(
    flag('--log-level <level>', 'how much to log')
      .choices(['debug', 'info', 'warn', 'error', 'silent'])
      .default('info'),
  )
}

export type FolderToolFlags = DataFlags & LoggingFlags & JsonFlags

export interface HttpFlags extends LoggingFlags {
  host: string
  restHost?: string
  readOnly?: boolean
  rateLimit: number
  trustProxy?: boolean
  cors?: string[]
  names?: string
}

/** In the spelling of a browser's Origin header. */
function origin(text: string): string {
  const url = /^[\w+.-]+:\/\/[^\s/?#@*]+\/?$/.test(text.trim()) && URL.parse(text)
  if (url) return `${url.protocol}//${url.host}`
  throw new InvalidArgumentError('It must be one origin, without a path or a *, such as https://shop.example.')
}

export function withHttp(command: Command): Command {
  return withLogging(command)
    .addOption(flag('--host <address>', 'the address to bind').argParser(bindAddress).default('127.0.0.1'))
    .addOption(
      flag('--rest-host <address>', 'the address that HTTP binds, if not that of --host').argParser(bindAddress),
    )
    .addOption(flag('--read-only', 'take no transfers over HTTP'))
    .addOption(
      flag('--rate-limit <n>', 'requests a second from one client; 0 is no limit')
        .argParser(wholeNumber(0))
        .default(LIMITS.requestsPerSecond),
    )
    .addOption(flag('--names <file>', 'public names for addresses, as JSON or CSV'))
    .addOption(flag('--trust-proxy', "serve a proxy's visitors, and take their addresses from X-Forwarded-For"))
    .addOption(
      flag('--cors <origin>', 'let pages at this origin use HTTP on loopback; may be repeated').argParser(
        listed(origin),
      ),
    )
}

export function httpSettings({ host, restHost, rateLimit, trustProxy, cors }: HttpFlags, port: number): HttpSettings {
  return { host: restHost ?? host, port, rateLimit, trustProxy, cors }
}

export interface ServingFlags extends HttpFlags {
  port: number
  allowPeer?: string[]
}

export function withServing(command: Command): Command {
  return withHttp(
    command
      .addOption(flag('-p, --port <port>', 'the port for peers').argParser(port).default(1996))
      .addOption(
        flag(
          '--allow-peer <host>',
          'talk only to peers at this host or CIDR range; may be repeated; remembered until given anew, or as "any"',
        ).argParser(listed(hostPattern)),
      ),
  )
}

export interface SigningFlags extends JsonFlags {
  key: string
  to: string
  amount: number
  payload?: string
}

export function withSigning(command: Command): Command {
  return withJson(command)
    .addOption(flag('-k, --key <file>', "the sender's key").makeOptionMandatory())
    .addOption(flag('--to <address>', 'the recipient').makeOptionMandatory())
    .addOption(flag('--amount <n>', 'how many coins').argParser(wholeNumber(0)).makeOptionMandatory())
    .addOption(flag('--payload <text>', 'text to carry along'))
}

export interface PostingFlags extends JsonFlags {
  url: string
  nonce?: number
  wait?: boolean
  final?: boolean
}

export function withPosting(command: Command): Command {
  return command
    .addOption(flag('--url <url>', 'the URL of an explorer, or of any of its pages').makeOptionMandatory())
    .addOption(
      flag('--nonce <n>', 'use this nonce, so that running the command again cannot pay twice').argParser(
        wholeNumber(0),
      ),
    )
    .addOption(flag('--wait', 'wait until it is confirmed'))
    .addOption(flag('--final', 'wait until it is final, on a network with finality'))
}
