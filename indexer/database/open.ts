import { join } from 'node:path'
import type { Database, IndexLocation, Role } from './database'

export function sqliteIn(dataFolder: string): IndexLocation {
  return { kind: 'sqlite', path: join(dataFolder, 'index.sqlite') }
}

export function postgresqlAt(url: string): IndexLocation {
  return { kind: 'postgresql', url }
}

export async function openDatabase(location: IndexLocation, role: Role): Promise<Database> {
  return location.kind === 'sqlite'
    ? (await import('./sqlite')).openSqlite(location.path, role)
    : (await import('./postgresql')).openPostgresql(location.url, role)
}

/** No writer may have it open. With `onlyOfStore`, a database that others can reach keeps another store's index. */
export async function eraseDatabase(location: IndexLocation, onlyOfStore?: string): Promise<void> {
  if (location.kind === 'sqlite') await (await import('./sqlite')).eraseSqlite(location.path)
  else await (await import('./postgresql')).erasePostgresql(location.url, onlyOfStore)
}
