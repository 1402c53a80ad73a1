// Runs tests on PostgreSQL: the server that TEST_DATABASE_URL names, or else one that this test file starts.
import { randomBytes } from 'node:crypto'
import pg from 'pg'
import { beforeAll, describe } from 'vitest'
import type { IndexLocation } from '../../indexer/database/database'
import { postgresqlAt, sqliteIn } from '../../indexer/database/open'
import { startCluster } from './postgres-cluster'
import { hasPostgres, pgbouncer, postgresPrograms } from './postgres-programs'
import { cleanUpLater } from './scratch'
import { describeNeeding } from './shared'

export type DatabaseKind = IndexLocation['kind']

const given = process.env.TEST_DATABASE_URL
export const describeWithPostgres = describeNeeding('PostgreSQL', hasPostgres)
/** For tests that stop and start the server. */
export const describeWithOwnPostgres = describeNeeding("PostgreSQL's initdb", Boolean(postgresPrograms))
export const describeWithPooler = describeNeeding('PostgreSQL and PgBouncer', hasPostgres && Boolean(pgbouncer))

export async function sql(url: string, text: string) {
  const client = new pg.Client(url)
  await client.connect()
  try {
    return (await client.query(text)).rows
  } finally {
    await client.end()
  }
}

let server: Promise<string> | undefined

/** The URL of a new, empty database. */
export async function freshDatabase(options = '') {
  if (!server) cleanUpLater(() => (server = undefined))
  const serverUrl = await (server ??= given ? Promise.resolve(given) : startCluster().then(({ url }) => url))
  const name = `ncoin_test_${randomBytes(6).toString('hex')}`
  await sql(serverUrl, `CREATE DATABASE ${name} ${options}`)
  if (given) cleanUpLater(() => sql(serverUrl, `DROP DATABASE ${name} WITH (FORCE)`))
  return Object.assign(new URL(serverUrl), { pathname: name }).href
}

/** vitest.config.js runs some folders a second time with this set. */
const usual = (process.env.TEST_DATABASE ?? 'sqlite') as DatabaseKind
let current = usual
const databases = new Map<string, string>()

/** Where a data folder's index goes. A folder keeps its database, so that a test can restart on both. */
export async function indexFor(data: string, kind = current): Promise<IndexLocation> {
  if (kind === 'sqlite') return sqliteIn(data)
  if (!databases.has(data)) databases.set(data, await freshDatabase())
  return postgresqlAt(databases.get(data)!)
}

/** Runs `body` twice. Inside it, `startServer` and `indexFor` use that run's database. */
export function describeOnBothDatabases(name: string, body: (database: DatabaseKind) => void) {
  const on = (database: DatabaseKind) => () => {
    beforeAll(() => {
      current = database
      return () => void (current = usual)
    })
    body(database)
  }
  describe(`${name}, on SQLite`, on('sqlite'))
  describeWithPostgres(`${name}, on PostgreSQL`, on('postgresql'))
}
