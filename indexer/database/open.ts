import { join } from 'node:path'
import type { Database, IndexLocation, Role } from './database'

export function sqliteIn(dataFolder: string): IndexLocation {
  return { kind: 'sqlite', path: join(dataFolder, 'index.sqlite') }
}

export async function openDatabase(location: IndexLocation, role: Role): Promise<Database> {
  return (await import('./sqlite')).openSqlite(location.path, role)
}

/** Nothing may have it open. */
export async function eraseDatabase(location: IndexLocation): Promise<void> {
  await (await import('./sqlite')).eraseSqlite(location.path)
}
