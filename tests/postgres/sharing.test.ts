// A database that holds more than one index, another program's tables, or what an earlier release wrote.
import { execFileSync } from 'node:child_process'
import { chownSync, cpSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { handwritten } from '../../indexer/database/handwritten'
import { eraseDatabase, openDatabase, postgresqlAt } from '../../indexer/database/open'
import { CommitListener } from '../../indexer/database/postgresql/listener'
import { hashBlock } from '../../node/protocol/hash'
import { packagePath } from '../../node/support/package-root'
import { payments } from '../faults/setting'
import { expectKeptAnswers } from '../fixtures/kept-answers'
import { auditOf } from '../support/audits'
import { keptLog } from '../support/logs'
import { describeWithOwnPostgres, describeWithPostgres, freshDatabase, sql } from '../support/postgres'
import { PASSWORD, startCluster } from '../support/postgres-cluster'
import { ncoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

const branch = payments(3)
const withQuery = (url: string, query: string) => `${url}${url.includes('?') ? '&' : '?'}${query}`
const schemasWithIndex = async (url: string) =>
  (await sql(url, "SELECT schemaname FROM pg_tables WHERE tablename = 'index_state' ORDER BY 1")).map(
    ({ schemaname }) => schemaname,
  )

async function serverOn(url: string, depth: number, data?: string) {
  const server = await startServer({ genesis: branch.genesis, index: postgresqlAt(url), data })
  await server.feed(branch.blocks.slice(0, depth))
  return server
}

describeWithPostgres('an index in a shared database', () => {
  test('is erased without the other tables of its schema', async () => {
    const url = await freshDatabase()
    await sql(url, "CREATE SCHEMA ncoin; CREATE TABLE ncoin.labels AS SELECT 'theirs' AS name")
    const server = await serverOn(url, 1)
    const { id } = server.node.store
    await server.close()
    await eraseDatabase(server.index, id)
    expect(await sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'ncoin'")).toEqual([
      { tablename: 'labels' },
    ])
  })

  test("never takes another program's table for its own", async () => {
    const url = await freshDatabase()
    await sql(url, "CREATE TABLE migrations AS SELECT 'theirs' AS name; CREATE TABLE accounts (id int)")
    const index = postgresqlAt(withQuery(url, 'schema=public'))
    const refusal = /"public" has other tables.*accounts, migrations.*\?schema=/
    await expect(openDatabase(index, 'writer')).rejects.toThrow(refusal)
    await expect(eraseDatabase(index, 'any', true)).rejects.toThrow(refusal)
    expect(await sql(url, 'SELECT name FROM migrations')).toEqual([{ name: 'theirs' }])
    await expect(openDatabase(postgresqlAt(withQuery(url, 'schema=a"b')), 'writer')).rejects.toThrow('It must be')
  })

  test('goes where ?schema= says, beside the index of another node', async () => {
    const url = await freshDatabase()
    const [first, second] = [await serverOn(url, 1), await serverOn(withQuery(url, 'schema=Test-net'), 3)]
    expect(await schemasWithIndex(url)).toEqual(['Test-net', 'ncoin'])
    expect((await first.client.status()).index.depth).toBe(1)
    expect((await second.client.status()).index.depth).toBe(3)
    expect(await auditOf(second)).toEqual([])

    await first.close()
    await serverOn(withQuery(url, 'schema=other'), 0, first.data)
    expect(await schemasWithIndex(url)).toEqual(['Test-net', 'ncoin', 'other'])
  })

  // Each dump is of `ncoin reindex` by that release, on its kept folder. 0.1.0 was given ?schema=app, and ignored it.
  test.each([
    ['0.1.0', 'strict', 'schema=app', 'app'],
    ['0.1.0', 'classic', 'application_name=test', 'ncoin'],
    ['0.3.1', 'finality', 'schema=ncoin', 'ncoin'],
  ])('opens whole as %s wrote it under %s rules, with %s', async (version, rules, query, schema) => {
    const [plainUrl, data, log] = [await freshDatabase(), scratchFolder(), keptLog()]
    const url = withQuery(plainUrl, query)
    const folder = packagePath('tests', 'fixtures', 'folders', version, rules)
    const { now, later, answers } = JSON.parse(readFileSync(join(folder, 'kept.json'), 'utf8'))
    cpSync(join(folder, 'data'), data, { recursive: true })
    await sql(plainUrl, readFileSync(packagePath('tests', 'fixtures', 'postgresql', version, `${rules}.sql`), 'utf8'))
    const tableId = () => sql(plainUrl, "SELECT oid FROM pg_class WHERE relname = 'blocks'")
    const kept = await tableId()

    const server = await startServer({ data, log, now: () => now, index: postgresqlAt(url) })
    await expectKeptAnswers(server.url, answers)
    await server.feed(later)
    expect((await server.client.status()).index.hash).toBe(hashBlock(later.at(-1)))
    expect(await auditOf(server)).toEqual([])
    expect(log.complaints).toEqual([])
    expect([await tableId(), await schemasWithIndex(plainUrl)]).toEqual([kept, [schema]])

    await server.close()
    expect((await ncoin(['reindex', '-d', data, '--database-url', url])).status).toBe(0)
    expect(await schemasWithIndex(plainUrl)).toEqual([schema])
  })
})

describeWithOwnPostgres('sslmode', () => {
  test('means what it does to psql, and gives no warning', async () => {
    const { url } = await startCluster()
    const warnings = vi.spyOn(process, 'emitWarning')
    const ENCRYPTED = handwritten<{ ssl: boolean }>(
      'totals',
      'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()',
    )
    /** Whether the connection is encrypted, or why there is none. A reader and a writer must agree. */
    async function outcome(query: string, base = url) {
      const [ofReader, ofWriter] = await Promise.all(
        (['reader', 'writer'] as const).map((role) =>
          openDatabase(postgresqlAt(withQuery(base, query)), role)
            .then((database) => database.read((session) => session.rows(ENCRYPTED)).finally(() => database.close()))
            .then(([row]) => row!.ssl)
            .catch((error: Error) => error.message),
        ),
      )
      expect(ofWriter, query).toBe(ofReader)
      return ofReader
    }

    for (const mode of ['', 'disable', 'allow', 'prefer']) expect(await outcome(`sslmode=${mode}`), mode).toBe(false)
    expect(await outcome('sslmode=require')).toMatch('does not support SSL')
    expect(await outcome('sslmode=sometimes')).toMatch('must be one of disable, allow')
    expect(await outcome('sslmode=require&sslrootcert=/nowhere')).toMatch('sslrootcert /nowhere: it does not exist')
    expect(await outcome('sslmode=prefer', url.replace(PASSWORD, 'wrong'))).toMatch('password authentication failed')

    const [{ data_directory: folder }] = await sql(url, 'SHOW data_directory')
    for (const name of ['server', 'other']) {
      const request = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=${name}.example`
      execFileSync('openssl', `${request} -keyout ${name}.key -out ${name}.crt`.split(' '), {
        cwd: folder,
        stdio: 'pipe',
      })
    }
    chownSync(join(folder, 'server.key'), statSync(folder).uid, statSync(folder).gid)
    await sql(url, 'ALTER SYSTEM SET ssl = on')
    await sql(url, 'SELECT pg_reload_conf()')
    await until(async () => (await sql(url, 'SHOW ssl'))[0].ssl === 'on')

    const root = (name: string) => `sslrootcert=${join(folder, name)}.crt`
    for (const query of [
      '',
      'sslmode=prefer',
      'sslmode=require',
      `sslmode=verify-ca&${root('server')}`,
      'ssl=no-verify',
    ])
      expect(await outcome(query), query).toBe(true)
    for (const mode of ['disable', 'allow']) expect(await outcome(`sslmode=${mode}`), mode).toBe(false)
    for (const query of ['sslmode=verify-full', 'ssl=true', 'sslaccept=strict', `sslmode=require&${root('other')}`])
      expect(await outcome(query), query).toMatch(/refuses: self.signed certificate/)
    expect(await outcome(`sslmode=verify-full&${root('server')}`)).toMatch('does not match')
    expect(await outcome('sslmode=verify-ca')).toMatch('sslrootcert')

    await sql(url, `COPY (SELECT 'hostssl all all 127.0.0.1/32 scram-sha-256') TO '${join(folder, 'pg_hba.conf')}'`)
    await sql(url, 'SELECT pg_reload_conf()')
    await until(() => sql(url, 'SELECT').then(() => false, Boolean))
    expect(await outcome('sslmode=allow')).toBe(true)
    expect(await outcome('sslmode=disable')).toMatch('no encryption')

    let hasHeard = false
    const listener = new CommitListener(withQuery(url, 'sslmode=require'), () => (hasHeard = true))
    await listener.keepListening()
    await sql(withQuery(url, 'sslmode=no-verify'), 'NOTIFY ncoin_index')
    await until(() => hasHeard)
    await listener.close()
    expect(warnings).not.toHaveBeenCalled()
  })
})
