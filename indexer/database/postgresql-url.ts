// Reads a database URL as psql does, with Prisma's `schema` besides.
import { existsSync, readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import type { ConnectionOptions } from 'node:tls'
import type pg from 'pg'
import { UserError } from '../../node/protocol/refusal'
import { quote } from '../../node/protocol/text'
import { causeOf } from '../../node/support/system-error'

/** Our tables have common names, so they keep to a schema of their own. */
export const DEFAULT_SCHEMA = 'ncoin'
/** PostgreSQL would cut a longer name short. */
const SCHEMA_BYTES = 63
const SCHEMA_NAME = /^(?!pg_)[\p{L}\p{N}_ .-]+$/u

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full']
/** The driver would read these in its own way, so it does not get them. */
const READ_HERE = ['schema', 'ssl', 'sslmode', 'sslaccept', 'sslrootcert', 'sslcert', 'sslkey', 'uselibpqcompat']
/** The driver's own spellings, which earlier versions passed on to it. */
const SSL_VALUES: Record<string, string> = {
  0: 'disable',
  false: 'disable',
  1: 'verify-full',
  true: 'verify-full',
  'no-verify': 'no-verify',
}

export interface PostgresqlTarget {
  schema: string
  /** The ways to connect, in the order in which to try them. */
  ways: Pick<pg.ClientConfig, 'connectionString' | 'ssl'>[]
}

function schemaIn(query: URLSearchParams): string {
  const schema = query.get('schema') || DEFAULT_SCHEMA
  if (SCHEMA_NAME.test(schema) && Buffer.byteLength(schema) <= SCHEMA_BYTES) return schema
  throw new UserError(
    `The database URL has schema=${quote(schema)}. It must be up to ${SCHEMA_BYTES} bytes of letters, digits, spaces and _ . -, and not start with pg_`,
  )
}

function sslModeIn(query: URLSearchParams, rootIsSystem: boolean): string {
  const ssl = query.get('ssl')
  const isDirect = query.get('sslnegotiation') === 'direct'
  const mode =
    query.get('sslmode') ||
    (ssl && (SSL_VALUES[ssl] ?? 'verify-full')) ||
    process.env.PGSSLMODE ||
    (rootIsSystem || isDirect ? 'verify-full' : 'prefer')
  if (!SSL_MODES.includes(mode) && mode !== 'no-verify')
    throw new UserError(`The database's sslmode is ${quote(mode)}. It must be one of ${SSL_MODES.join(', ')}`)
  // `sslaccept=strict` is how Prisma's URLs ask for the certificate to be checked.
  return mode !== 'disable' && (rootIsSystem || query.get('sslaccept') === 'strict') ? 'verify-full' : mode
}

/** The file that the URL names, or else psql's variable, or else the one that psql finds by itself. */
function readPem(query: URLSearchParams, name: string, usualFile: string): string | undefined {
  const named = query.get(name) || process.env[`PG${name.toUpperCase()}`]
  const path = named || join(homedir(), '.postgresql', usualFile)
  try {
    return named || existsSync(path) ? readFileSync(path, 'utf8') : undefined
  } catch (error) {
    throw new UserError(`Cannot read the database's ${name} ${path}: ${causeOf(error)}`)
  }
}

function tlsChoices(query: URLSearchParams): (ConnectionOptions | false)[] {
  const rootIsSystem = (query.get('sslrootcert') || process.env.PGSSLROOTCERT) === 'system'
  const mode = sslModeIn(query, rootIsSystem)
  if (mode === 'disable') return [false]
  const ca = rootIsSystem || mode === 'no-verify' ? undefined : readPem(query, 'sslrootcert', 'root.crt')
  const [cert, key] = [readPem(query, 'sslcert', 'postgresql.crt'), readPem(query, 'sslkey', 'postgresql.key')]
  if (mode === 'verify-full') return [{ ca, cert, key }]
  if (mode === 'verify-ca' && ca === undefined)
    throw new UserError('sslmode=verify-ca needs the certificate of your authority. Name its file with sslrootcert')
  // The weaker modes check who signed the certificate if they know an authority, and never check the host's name.
  const tls = { ca, cert, key, rejectUnauthorized: ca !== undefined, checkServerIdentity: (): undefined => undefined }
  return mode === 'allow' ? [false, tls] : mode === 'prefer' ? [tls, false] : [tls]
}

export function readUrl(url: string): PostgresqlTarget {
  const [start = '', search = ''] = url.split(/\?(.*)/s)
  const query = new URLSearchParams(search)
  const host = query.get('host') || /\/\/(?:.*@)?([^/]*)/.exec(start)?.[1] || process.env.PGHOST || ''
  const isUnixSocket = /^(\/|%2f)/i.test(host)
  const [schema, choices] = [schemaIn(query), isUnixSocket ? [false] : tlsChoices(query)]
  const kept = search.split('&').filter((pair) => pair !== '' && !READ_HERE.includes(pair.split('=')[0]!))
  const connectionString = kept.length > 0 ? `${start}?${kept.join('&')}` : start
  return { schema, ways: choices.map((ssl) => ({ connectionString, ssl })) }
}
