import { cpSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { DATA_MIGRATIONS } from '../../indexer/database/migrations/data-migrations'
import { appliedMigrations, migrate, type Migrations } from '../../indexer/database/migrations/migrate'
import { openDatabase, postgresqlAt } from '../../indexer/database/open'
import { packagePath } from '../../node/support/package-root'
import { expectToShow, payments } from '../faults/setting'
import { describeWithOwnPostgres, freshDatabase, sql } from '../support/postgres'
import { runProgram } from '../support/postgres-cluster'
import { cleanUpLater, scratchFolder } from '../support/scratch'
import { startServer } from '../support/servers'

async function migrated(migrations?: Migrations, keptDump?: string) {
  const url = await freshDatabase()
  if (keptDump) await sql(url, readFileSync(keptDump, 'utf8'))
  const database = await openDatabase(postgresqlAt(url), 'writer')
  await migrate(database, undefined, migrations)
  const applied = await database.read(appliedMigrations)
  await database.close()
  const { stdout } = await runProgram('pg_dump', ['--schema-only', '--schema=ncoin', url])
  const extensions = await sql(url, "SELECT extname FROM pg_extension WHERE extname <> 'plpgsql'")
  // Each dump has a random key in the lines that start with a backslash.
  return { applied, extensions, schema: stdout.replace(/^\\.*$/gm, '') }
}

describeWithOwnPostgres('a new PostgreSQL index', () => {
  test('has the schema of one that ran every migration and of a released one, and no extension', async () => {
    const folder = scratchFolder()
    const filter = (path: string) => !path.endsWith('baseline.sql')
    cpSync(packagePath('prisma', 'migrations'), folder, { recursive: true, filter })
    const stepwise = await migrated({ folder, data: DATA_MIGRATIONS })
    expect(stepwise).toMatchObject({ extensions: [{ extname: 'pg_trgm' }], schema: expect.stringContaining('gin') })
    expect(await migrated()).toEqual({ ...stepwise, extensions: [] })
    const released = packagePath('tests', 'fixtures', 'postgresql', '0.3.1', 'finality.sql')
    expect(await migrated(undefined, released)).toEqual(stepwise)
  })

  test('is built by a role that owns its schema and may create nothing else', async () => {
    const url = await freshDatabase()
    const role = new URL(url).pathname.slice(1)
    await sql(url, `CREATE ROLE ${role} LOGIN PASSWORD 'secret'; CREATE SCHEMA ncoin AUTHORIZATION ${role}`)
    cleanUpLater(() => sql(url, `DROP OWNED BY ${role}; DROP ROLE ${role}`))
    const asRole = Object.assign(new URL(url), { username: role, password: 'secret' }).href
    await expect(sql(asRole, 'CREATE EXTENSION pg_trgm SCHEMA ncoin')).rejects.toThrow('permission denied')

    const branch = payments(2)
    const server = await startServer({ genesis: branch.genesis, index: postgresqlAt(asRole) })
    await server.feed(branch.blocks)
    await expectToShow(server, branch)
    expect((await server.client.search('fault tests')).total).toBe(10)
    await server.close()
  })
})
