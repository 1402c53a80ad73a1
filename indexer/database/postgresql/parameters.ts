// The parameters of a database URL, with psql's variables behind them. Each is honoured or refused by its name.
import { UserError } from '../../../node/protocol/refusal'
import { quote } from '../../../node/support/text'

interface Rule {
  /** Counts if the URL lacks the parameter. */
  variable?: string
  /** Any text, if this is left out. */
  values?: string[] | 'number'
}

const TLS_VERSIONS = ['TLSv1.2', 'TLSv1.3']

const HONOURED = {
  host: { variable: 'PGHOST' },
  port: { variable: 'PGPORT', values: 'number' },
  user: { variable: 'PGUSER' },
  password: { variable: 'PGPASSWORD' },
  dbname: { variable: 'PGDATABASE' },
  application_name: { variable: 'PGAPPNAME' },
  fallback_application_name: {},
  options: { variable: 'PGOPTIONS' },
  connect_timeout: { variable: 'PGCONNECT_TIMEOUT', values: 'number' },
  keepalives: { values: ['0', '1'] },
  keepalives_idle: { values: 'number' },
  channel_binding: { variable: 'PGCHANNELBINDING', values: ['disable', 'prefer', 'require'] },
  sslmode: {
    variable: 'PGSSLMODE',
    values: ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'],
  },
  sslnegotiation: { variable: 'PGSSLNEGOTIATION', values: ['postgres', 'direct'] },
  sslrootcert: { variable: 'PGSSLROOTCERT' },
  sslcert: { variable: 'PGSSLCERT' },
  sslkey: { variable: 'PGSSLKEY' },
  sslpassword: {},
  sslcrl: { variable: 'PGSSLCRL' },
  ssl_min_protocol_version: { variable: 'PGSSLMINPROTOCOLVERSION', values: TLS_VERSIONS },
  ssl_max_protocol_version: { variable: 'PGSSLMAXPROTOCOLVERSION', values: TLS_VERSIONS },

  // Only with the values that say what the driver does anyway
  client_encoding: { values: ['UTF8', 'utf8', 'UTF-8', 'utf-8'] },
  gssencmode: { variable: 'PGGSSENCMODE', values: ['disable', 'prefer'] },
  sslsni: { variable: 'PGSSLSNI', values: ['1'] },
  target_session_attrs: { variable: 'PGTARGETSESSIONATTRS', values: ['any'] },

  // Prisma's
  schema: {},
  sslaccept: { values: ['strict', 'accept_invalid_certs'] },

  // The driver's
  ssl: { values: ['true', '1', 'false', '0', 'no-verify'] },
  statement_timeout: { values: 'number' },
  lock_timeout: { values: 'number' },
  idle_in_transaction_session_timeout: { values: 'number' },
  query_timeout: { values: 'number' },
} satisfies Record<string, Rule>

/** With one of these, psql would reach another server, or ask more of it, than we would. */
const REFUSED_VARIABLES = [
  'PGSERVICE',
  'PGHOSTADDR',
  'PGREQUIRESSL',
  'PGREQUIREAUTH',
  'PGREQUIREPEER',
  'PGSSLCERTMODE',
  'PGSSLCRLDIR',
]

export type UrlParameters = Partial<Record<keyof typeof HONOURED, string>>

/** More would not fit a timer. */
const NUMBER = /^\d{1,9}$/

function readQuery(query: string): UrlParameters {
  const given = new Map<string, string>()
  for (const pair of query.split('&').filter(Boolean)) {
    const [name, value] = [...new URLSearchParams(pair)][0] ?? ['', '']
    const isHonoured = Object.hasOwn(HONOURED, name)
    // What is no parameter may be the rest of a password, and is not shown.
    if (!/^[\w.-]+=/.test(pair) || (!isHonoured && pair.includes('@')))
      throw new UserError(
        'The database URL has a parameter that is not NAME=VALUE. Percent-encode ? and & in a password',
      )
    if (!isHonoured)
      throw new UserError(`The database URL has the parameter ${name}, which ncoin cannot honour. Correct or remove it`)
    if (given.has(name)) throw new UserError(`The database URL has ${name} twice`)
    given.set(name, value)
  }
  return Object.fromEntries(given)
}

function checkValue(source: string, value: string, { values }: Rule): void {
  if (values === undefined || (values === 'number' ? NUMBER.test(value) : values.includes(value))) return
  const wanted = values === 'number' ? 'a whole number of up to nine digits' : `one of ${values.join(', ')}`
  throw new UserError(`${source} is ${quote(value)}. It must be ${wanted}`)
}

/** `beforeQuery` is what the URL says before its `?`. As for psql, an empty value counts as none. */
export function readParameters(query: string, beforeQuery: UrlParameters): UrlParameters {
  const refused = REFUSED_VARIABLES.find((name) => process.env[name])
  if (refused) throw new UserError(`${refused} is set, which ncoin cannot honour. Unset it, and use the database URL`)
  const inQuery = readQuery(query)
  const parameters: UrlParameters = {}
  for (const [name, rule] of Object.entries(HONOURED) as [keyof UrlParameters, Rule][]) {
    const inUrl = inQuery[name] || beforeQuery[name]
    // `ssl` is another spelling of `sslmode`, so it goes before that one's variable too.
    const variable = name === 'sslmode' && inQuery.ssl ? undefined : rule.variable
    const value = inUrl || (variable && process.env[variable])
    if (!value) continue
    checkValue(inUrl ? `The database URL's ${name}` : variable!, value, rule)
    parameters[name] = value
  }
  return parameters
}
