// Whether a connection uses TLS, and what it checks. That is as in psql, but stricter towards another machine.
import { existsSync, readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { createSecureContext, type ConnectionOptions, type SecureVersion } from 'node:tls'
import { isLoopback } from '../../../node/network/wire/addresses'
import { UserError } from '../../../node/protocol/refusal'
import { causeOf } from '../../../node/support/system-error'
import type { UrlParameters } from './parameters'

/** The modes that each value of the driver's `ssl` agrees with. Alone, it means the first. */
const MODES_OF_SSL: Record<string, string[]> = {
  false: ['disable'],
  0: ['disable'],
  true: ['verify-full', 'verify-ca', 'require', 'no-verify'],
  1: ['verify-full', 'verify-ca', 'require', 'no-verify'],
  'no-verify': ['no-verify'],
}

const isOnThisMachine = (host: string): boolean => host.toLowerCase() === 'localhost' || isLoopback(host)

function contradiction(first: string, second: string): UserError {
  return new UserError(`The database's ${first} and ${second} contradict each other`)
}

function modeOf({ ssl, sslmode, sslaccept, sslrootcert, sslnegotiation }: UrlParameters): string {
  const agreeing = ssl === undefined ? undefined : MODES_OF_SSL[ssl]!
  if (sslmode && agreeing?.includes(sslmode) === false) throw contradiction(`ssl=${ssl}`, `sslmode=${sslmode}`)
  const mode = sslmode ?? agreeing?.[0] ?? (sslnegotiation === 'direct' ? 'verify-full' : 'prefer')
  if (sslnegotiation === 'direct' && ['disable', 'allow', 'prefer'].includes(mode))
    throw contradiction('sslnegotiation=direct', `sslmode=${mode}`)
  if (mode === 'disable') return mode
  if (sslrootcert === 'system' || sslaccept === 'strict') return 'verify-full'
  if (sslaccept === undefined) return mode
  if (mode.startsWith('verify')) throw contradiction(`sslaccept=${sslaccept}`, `sslmode=${mode}`)
  return mode === 'require' ? 'no-verify' : mode
}

/** The file that is named, or else the one that psql finds by itself. */
function readPem(parameters: UrlParameters, name: keyof UrlParameters, usualFile: string): string | undefined {
  const named = parameters[name]
  const path = named ?? join(homedir(), '.postgresql', usualFile)
  try {
    return named || existsSync(path) ? readFileSync(path, 'utf8') : undefined
  } catch (error) {
    throw new UserError(`Cannot read the database's ${name} ${path}: ${causeOf(error)}`)
  }
}

function readOptions(parameters: UrlParameters, hasOwnAuthority: boolean): ConnectionOptions {
  const options = {
    ca: hasOwnAuthority ? readPem(parameters, 'sslrootcert', 'root.crt') : undefined,
    crl: readPem(parameters, 'sslcrl', 'root.crl'),
    cert: readPem(parameters, 'sslcert', 'postgresql.crt'),
    key: readPem(parameters, 'sslkey', 'postgresql.key'),
    passphrase: parameters.sslpassword,
    minVersion: parameters.ssl_min_protocol_version as SecureVersion | undefined,
    maxVersion: parameters.ssl_max_protocol_version as SecureVersion | undefined,
  }
  try {
    // Otherwise a bad file would show only in the handshake, and pass for a server that is away.
    if (options.crl ?? options.cert ?? options.key) createSecureContext(options)
  } catch (error) {
    throw new UserError(`Cannot use the database's sslcert, sslkey, sslpassword or sslcrl: ${causeOf(error)}`)
  }
  return options
}

/** What to try, in order. False is a connection without TLS. */
export function tlsChoices(host: string, parameters: UrlParameters): (ConnectionOptions | false)[] {
  if (host.startsWith('/')) return [false]
  const mode = modeOf(parameters)
  if (mode === 'disable') return [false]
  const options = readOptions(parameters, parameters.sslrootcert !== 'system' && mode !== 'no-verify')
  if (mode === 'verify-full') return [options]
  const knowsAuthority = options.ca !== undefined
  // A public authority signs for anyone, so its word counts only together with the host's name.
  if (!knowsAuthority && ['require', 'verify-ca'].includes(mode) && !isOnThisMachine(host)) return [options]
  if (!knowsAuthority && mode === 'verify-ca')
    throw new UserError('sslmode=verify-ca needs the certificate of your authority. Name its file with sslrootcert')
  // The weaker modes check who signed the certificate if they know an authority, and never check the host's name.
  const tls = { ...options, rejectUnauthorized: knowsAuthority, checkServerIdentity: (): undefined => undefined }
  return mode === 'allow' ? [false, tls] : mode === 'prefer' ? [tls, false] : [tls]
}
