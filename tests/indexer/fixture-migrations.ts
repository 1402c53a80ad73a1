// Migrations that only tests have, on top of the shipped ones.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DATA_MIGRATIONS, type Fill } from '../../indexer/database/migrations/data-migrations'
import type { Migrations } from '../../indexer/database/migrations/migrate'
import { packagePath } from '../../node/support/package-root'

export const FILLED = { blocks: 'Block', transactions: 'Transaction', accounts: 'Account' } as const

function withShipped(folder: string, scripts: Record<string, string>, data: Migrations['data']): Migrations {
  cpSync(packagePath('prisma', 'migrations'), folder, { recursive: true })
  for (const kind of ['sqlite', 'postgresql']) {
    for (const [name, script] of Object.entries(scripts)) {
      mkdirSync(join(folder, kind, name), { recursive: true })
      writeFileSync(join(folder, kind, name, 'migration.sql'), script)
    }
  }
  return { folder, data: { ...DATA_MIGRATIONS, ...data } }
}

/** Three tables get a column that counts how often the row was filled. `beforeCommit` runs inside each batch. */
export function fillingMigrations(folder: string, beforeCommit: (table: string, low: number) => unknown = () => {}) {
  const [scripts, data] = [{}, {}]
  for (const [at, [table, over]] of Object.entries(FILLED).entries()) {
    const name = `900${at}_fill_${table}`
    scripts[name] = `ALTER TABLE ${table} ADD COLUMN fills BIGINT NOT NULL DEFAULT 0`
    data[name] = {
      kind: 'fill',
      over,
      batchSize: 4,
      async fill(session, { low, high }) {
        await session.run(`UPDATE ${table} SET fills = fills + 1 WHERE id BETWEEN ? AND ?`, low, high)
        await beforeCommit(table, low)
      },
    } satisfies Fill
  }
  return withShipped(folder, scripts, data)
}

export function rebuildingMigrations(folder: string) {
  const scripts = { '9000_rebuild': 'ALTER TABLE blocks ADD COLUMN extra BIGINT' }
  return withShipped(folder, scripts, { '9000_rebuild': { kind: 'rebuild' } })
}

export function failingMigrations(folder: string) {
  const scripts = { '9000_good': 'ALTER TABLE blocks ADD COLUMN extra BIGINT', '9001_bad': 'ALTER TABEL blocks' }
  return withShipped(folder, scripts, {})
}
