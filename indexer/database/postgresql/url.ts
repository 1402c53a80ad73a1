// Reads a database URL as psql does, with Prisma's `schema` besides.
import type pg from 'pg'
import { parse } from 'pg-connection-string'
import { LIMITS } from '../../../node/protocol/limits'
import { UserError } from '../../../node/protocol/refusal'
import { quote } from '../../../node/support/text'
import { readParameters, type UrlParameters } from './parameters'
import { tlsChoices } from './tls'

/** Our tables have common names, so they keep to a schema of their own. */
export const DEFAULT_SCHEMA = 'ncoin'
/** PostgreSQL would cut a longer name short. */
const SCHEMA_BYTES = 63
const SCHEMA_NAME = /^(?!pg_)[\p{L}\p{N}_ .-]+$/u
/** In `//me:12/3@host`, the user and the start of the password would pass for a host and its port. */
const CUT_PASSWORD = /^[^/]*\/\/[^/#@]*:[^/#@]*[/#].*@/
const UNREADABLE = 'The database URL cannot be read. Percent-encode / ? # and % in its password'
const KEEPALIVE_IDLE_MS = 10_000
const LONGEST_TIMER_MS = 2 ** 31 - 1

export interface PostgresqlTarget {
  schema: string
  /** The ways to connect, in the order in which to try them. */
  ways: pg.ClientConfig[]
  /** Whether a login must be bound to its TLS channel. */
  needsBinding: boolean
}

function schemaOf({ schema = DEFAULT_SCHEMA }: UrlParameters): string {
  if (SCHEMA_NAME.test(schema) && Buffer.byteLength(schema) <= SCHEMA_BYTES) return schema
  throw new UserError(
    `The database URL has schema=${quote(schema)}. It must be up to ${SCHEMA_BYTES} bytes of letters, digits, spaces and _ . -, and not start with pg_`,
  )
}

/** The parser gets no query, since it would read the files named there, and give `sslmode` meanings of its own. */
function readStart(beforeQuery: string): UrlParameters {
  if (CUT_PASSWORD.test(beforeQuery)) throw new UserError(UNREADABLE)
  try {
    const { host, port, user, password, database } = parse(beforeQuery)
    return { host: host ?? '', port: port ?? '', user, password, dbname: database ?? '' }
  } catch {
    throw new UserError(UNREADABLE)
  }
}

const numberOf = (text: string | undefined): number | undefined => (text === undefined ? undefined : Number(text))
const msOf = (seconds: string | undefined): number | undefined =>
  seconds === undefined ? undefined : Math.min(1000 * Number(seconds), LONGEST_TIMER_MS)

function settingsOf(parameters: UrlParameters): pg.ClientConfig & { host: string } {
  const { host = 'localhost', user, password, dbname: database, options, application_name } = parameters
  const port = numberOf(parameters.port) ?? 5432
  if (host.includes(',')) throw new UserError('The database URL must name one host, not a list')
  if (port < 1 || port > 65_535) throw new UserError(`The database's port is ${port}. It must be from 1 to 65535`)
  return {
    host,
    port,
    user,
    password,
    database,
    options,
    application_name,
    fallback_application_name: parameters.fallback_application_name ?? 'ncoin',
    connectionTimeoutMillis: msOf(parameters.connect_timeout) ?? LIMITS.databaseConnectMs,
    query_timeout: numberOf(parameters.query_timeout) ?? LIMITS.databaseQueryMs,
    statement_timeout: numberOf(parameters.statement_timeout),
    lock_timeout: numberOf(parameters.lock_timeout),
    idle_in_transaction_session_timeout: numberOf(parameters.idle_in_transaction_session_timeout),
    keepAlive: parameters.keepalives !== '0',
    keepAliveInitialDelayMillis: msOf(parameters.keepalives_idle) ?? KEEPALIVE_IDLE_MS,
  }
}

export function readUrl(url: string): PostgresqlTarget {
  const [start = '', query = ''] = url.split(/\?(.*)/s)
  const parameters = readParameters(query, readStart(start))
  const settings = settingsOf(parameters)
  const { channel_binding: binding = 'disable', sslnegotiation } = parameters
  const needsBinding = binding === 'require'
  const choices = tlsChoices(settings.host, parameters).filter((ssl) => ssl || !needsBinding)
  if (choices.length === 0)
    throw new UserError('channel_binding=require needs TLS, which sslmode=disable and a Unix socket do not use')
  const ways = choices.map((ssl) => ({
    ...settings,
    ssl,
    sslnegotiation: ssl && sslnegotiation === 'direct' ? ('direct' as const) : ('postgres' as const),
    enableChannelBinding: ssl !== false && binding !== 'disable',
  }))
  return { schema: schemaOf(parameters), ways, needsBinding }
}
