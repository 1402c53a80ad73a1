import { readdirSync, readFileSync } from 'node:fs'
import { UserError } from '../../node/protocol/refusal'
import { packagePath } from '../../node/support/package-root'
import type { Database } from './database'

export function knownMigrations(kind: Database['kind']): string[] {
  return readdirSync(packagePath('prisma', 'migrations', kind)).sort()
}

/** Brings the tables up to date in one transaction, so that a crash leaves the old format or the new. */
export async function migrate(database: Database): Promise<void> {
  const folder = packagePath('prisma', 'migrations', database.kind)
  const known = knownMigrations(database.kind)
  await database.write(async (session) => {
    await session.script('CREATE TABLE IF NOT EXISTS migrations (name TEXT NOT NULL PRIMARY KEY)')
    const applied = (await session.prisma.migration.findMany()).map(({ name }) => name)
    const newer = applied.find((name) => !known.includes(name))
    if (newer)
      throw new UserError(
        `The index is from a newer version (it has the migration ${newer}). Upgrade ncoin, or run "ncoin reindex"`,
      )
    for (const name of known.filter((name) => !applied.includes(name))) {
      await session.script(readFileSync(`${folder}/${name}/migration.sql`, 'utf8'))
      await session.prisma.migration.create({ data: { name } })
    }
  })
}
