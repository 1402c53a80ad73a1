import { join } from 'node:path'
import type { Database, IndexLocation, Role } from './database'

export function sqliteIn(dataFolder: string): IndexLocation {
  return { kind: 'sqlite', path: join(dataFolder, 'index.sqlite') }
}

export function postgresqlAt(url: string): IndexLocation {
  return { kind: 'postgresql', url }
}

/** A writer names its store, so that it can take over an index that an earlier version put elsewhere. */
export async function openDatabase(location: IndexLocation, role: Role, storeId?: string): Promise<Database> {
  return location.kind === 'sqlite'
    ? (await import('./sqlite/sqlite')).openSqlite(location.path, role)
    : (await import('./postgresql/postgresql')).openPostgresql(location.url, role, storeId)
}

/** No writer may have it open. A database that others can reach keeps another store's index, unless `ofAnyStore`. */
export async function eraseDatabase(location: IndexLocation, storeId: string, ofAnyStore = false): Promise<void> {
  if (location.kind === 'sqlite') await (await import('./sqlite/sqlite')).eraseSqlite(location.path)
  else await (await import('./postgresql/postgresql')).erasePostgresql(location.url, storeId, ofAnyStore)
}
