import { spawnSync } from 'node:child_process'
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test, vi } from 'vitest'
import type { Database } from '../../indexer/database/database'
import {
  appliedMigrations,
  migrate,
  type FillProgress,
  type Migrations,
} from '../../indexer/database/migrations/migrate'
import { openDatabase } from '../../indexer/database/open'
import { loadState, loadTotals } from '../../indexer/database/state'
import { auditOf } from '../support/audits'
import { ask } from '../support/http'
import { keptLog } from '../support/logs'
import { describeOnBothDatabases, indexFor } from '../support/postgres'
import { cleanUpLater, scratchFolder } from '../support/scratch'
import { startServer } from '../support/servers'
import { failingMigrations, FILLED, fillingMigrations, rebuildingMigrations } from './fixture-migrations'

// A server here has the migrations that the test gives it. That needs its writer on this thread.
const version = vi.hoisted(() => ({ migrations: undefined as Migrations | undefined }))
vi.mock('../../indexer/writer/writer-thread', () => import('../soak/writer-in-thread'))
vi.mock('../../indexer/database/migrations/migrate', async (original) => {
  const real = await original<typeof import('../../indexer/database/migrations/migrate')>()
  return {
    ...real,
    migrate: (database, onProgress, given = version.migrations) => real.migrate(database, onProgress, given),
  }
})

const KEPT = fileURLToPath(new URL('../fixtures/folders/0.1.0/strict', import.meta.url))
const { now, answers } = JSON.parse(readFileSync(join(KEPT, 'kept.json'), 'utf8'))

async function serve(data: string, migrations?: Migrations) {
  version.migrations = migrations
  const log = keptLog()
  const server = await startServer({ data, log, now: () => now }).finally(() => (version.migrations = undefined))
  return { ...server, log }
}

/** The kept folder. For PostgreSQL, its chain is indexed there first. */
async function keptIndex() {
  const data = scratchFolder()
  cpSync(join(KEPT, 'data'), data, { recursive: true })
  const location = await indexFor(data)
  if (location.kind === 'postgresql') await (await serve(data)).close()
  const reader = await openDatabase(location, 'reader')
  cleanUpLater(() => reader.close())
  const migrateWith = async (migrations?: Migrations, onProgress?: (progress: FillProgress) => void) => {
    const writer = await openDatabase(location, 'writer')
    await migrate(writer, onProgress, migrations).finally(() => writer.close())
  }
  return { data, location, reader, migrateWith }
}

async function fillCounts(reader: Database, table: string) {
  const rows = await reader.read((session) => session.rows(`SELECT fills FROM ${table} ORDER BY id`))
  return rows.map(({ fills }) => fills)
}

async function expectKeptAnswers(server: Awaited<ReturnType<typeof serve>>) {
  for (const [path, answer] of Object.entries(answers))
    expect((await ask(server.url, `/api/v1${path}`)).json, path).toMatchObject(answer as object)
  expect(await auditOf(server)).toEqual([])
  await server.close()
}

describeOnBothDatabases('a migration of the kept index', () => {
  test('goes on after a kill, fills each row once, and shows readers nothing until it is done', async () => {
    const { data, location, reader, migrateWith } = await keptIndex()
    await migrateWith()
    const before = (await reader.read(loadState))!
    const script = fileURLToPath(new URL('killed-migration.ts', import.meta.url))
    const killed = spawnSync(process.execPath, ['--import', 'tsx', script, JSON.stringify(location), scratchFolder()])
    expect(killed.signal, String(killed.stderr)).toBe('SIGKILL')

    expect((await fillCounts(reader, 'transactions')).join('')).toMatch(/^1+0+$/)
    expect(await reader.read(loadTotals)).toBeUndefined()
    await expect(migrateWith()).rejects.toThrow('from a newer version')

    const [progress, totalsSeen]: [FillProgress[], unknown[]] = [[], []]
    const migrations = fillingMigrations(scratchFolder(), async () => totalsSeen.push(await reader.read(loadTotals)))
    await migrateWith(migrations, (each) => progress.push(each))
    expect(progress[0]).toEqual({
      migration: '9001_fill_transactions',
      done: 12,
      total: before.transactions - before.lowestTransactionId,
    })
    expect(progress.at(-1)).toEqual({
      migration: '9002_fill_accounts',
      done: progress.at(-1)!.total,
      total: expect.any(Number),
    })
    expect(totalsSeen).toEqual(progress.map(() => undefined))
    for (const table of Object.keys(FILLED))
      expect(new Set(await fillCounts(reader, table)), table).toEqual(new Set([1]))
    expect(await reader.read(loadState)).toEqual({ ...before, version: before.version + 1 })

    const server = await serve(data, migrations)
    expect(server.log.complaints).toEqual([])
    await expectKeptAnswers(server)
    expect(totalsSeen).toHaveLength(progress.length)
  })

  test('rebuilds it from the store when asked to, and only once', async () => {
    const { data } = await keptIndex()
    const migrations = rebuildingMigrations(scratchFolder())
    const server = await serve(data, migrations)
    expect(server.log.complaints).toEqual([
      expect.stringContaining('Rebuilding the index, because the migration 9000_rebuild'),
    ])
    expect(await server.indexer.read(appliedMigrations)).toContain('9000_rebuild')
    await expectKeptAnswers(server)
    const again = await serve(data, migrations)
    expect(again.log.complaints).toEqual([])
    await again.close()
  })

  test('changes nothing if one of its scripts fails', async () => {
    const { reader, migrateWith } = await keptIndex()
    const before = await reader.read(appliedMigrations)
    await expect(migrateWith(failingMigrations(scratchFolder()))).rejects.toThrow('TABEL')
    expect(await reader.read(appliedMigrations)).toEqual(before)
    await expect(reader.read((session) => session.rows('SELECT extra FROM blocks'))).rejects.toThrow('extra')
  })

  test('of an empty database needs neither fill nor rebuild', async () => {
    for (const migrationsIn of [fillingMigrations, rebuildingMigrations]) {
      const writer = await openDatabase(await indexFor(scratchFolder()), 'writer')
      const onProgress = vi.fn()
      await migrate(writer, onProgress, migrationsIn(scratchFolder()))
      expect(onProgress).not.toHaveBeenCalled()
      expect((await writer.read(appliedMigrations)).at(-1)).toMatch(/^900/)
      await writer.close()
    }
  })
})
