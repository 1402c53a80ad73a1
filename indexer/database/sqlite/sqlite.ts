import { statSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { setImmediate } from 'node:timers/promises'
import { Mutex } from 'async-mutex'
import { PrismaClient } from '../../../prisma/generated/sqlite/client'
import { PRISMA_OPTIONS, type Database, type Parameter, type Role, type Session } from '../database'
import { UnusableIndex } from '../errors'
import { shareReads } from '../shared-reads'
import { sqliteAdapter } from './adapter'
import { ATTACHED, SqliteConnection } from './connection'
import { DIALECT } from './dialect'
import type { Value } from './packing'

const SETTINGS: Record<Role, string> = {
  // NORMAL keeps the file sound through a power cut. A commit that it loses is replayed from the store.
  writer: `PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
           PRAGMA cache_size = -49152; PRAGMA journal_size_limit = 16777216`,
  // Every commit empties a reader's cache, and growing a large one costs more than reading from the system's own.
  reader: `PRAGMA ${ATTACHED}.cache_size = -24576; PRAGMA query_only = ON`,
}

const toValue = (parameter: Parameter): Value => (typeof parameter === 'number' ? BigInt(parameter) : parameter)

function toRow(columns: string[], values: Value[]): Record<string, Value> {
  const row: Record<string, Value> = {}
  for (let at = 0; at < columns.length; at++) row[columns[at]!] = values[at]!
  return row
}

function sessionOn(connection: SqliteConnection): Session & { prisma: PrismaClient } {
  // The client loads its query compiler at the first typed call, so a thread that makes none does not pay for it.
  const prisma = new PrismaClient({ ...PRISMA_OPTIONS, adapter: sqliteAdapter(connection) })
  return {
    prisma,
    dialect: DIALECT,
    async rows<Row>(sql: string, ...parameters: Parameter[]): Promise<Row[]> {
      const { columns, rows } = connection.query(sql, parameters.map(toValue))
      return rows.map((values) => toRow(columns, values) as Row)
    },
    async row<Row>(sql: string, ...parameters: Parameter[]): Promise<Row | undefined> {
      const { columns, row } = connection.first(sql, parameters.map(toValue))
      return row && (toRow(columns, row) as Row)
    },
    run: async (sql, ...parameters) => void (await prisma.$executeRawUnsafe(sql, ...parameters)),
    script: async (sql) => connection.script(sql),
  }
}

/** Under a writer, this changes only in its own commits. They go to the log, and now and then on to this file. */
function stampOf(path: string): string {
  const file = statSync(path, { throwIfNoEntry: false })
  return `${file?.ino} ${file?.size} ${file?.mtimeMs}`
}

export function openSqlite(path: string, role: Role): Database {
  const connection = new SqliteConnection(path, role)
  try {
    connection.script(SETTINGS[role])
  } catch (error) {
    connection.close()
    throw error
  }
  const session = sessionOn(connection)
  const mutex = new Mutex()
  let closed = false
  let stamp = role === 'writer' ? stampOf(path) : null
  const isChanged = (): boolean => stamp !== null && stamp !== stampOf(path)

  /** SQLite would not notice, and would mix the other file's pages with those of its log. */
  function checkFile(): void {
    if (isChanged()) throw new UnusableIndex('another program has changed its file')
  }

  function commit(): void {
    try {
      connection.run('COMMIT')
    } finally {
      stamp &&= stampOf(path)
    }
  }

  const transact = <Result>(begin: string, use: (session: Session) => Promise<Result>): Promise<Result> =>
    mutex.runExclusive(async () => {
      if (closed) throw new Error('The index is closed')
      connection.lastFailure = null
      checkFile()
      connection.run(begin)
      try {
        const result = await use(session)
        checkFile()
        commit()
        return result
      } catch (error) {
        if (connection.inTransaction) connection.run('ROLLBACK')
        throw error
      }
    })
  const sharedRead = shareReads<Session>((use) => transact('BEGIN', () => use({ ...session })))
  const throwCause = (error: Error): never => {
    throw (error.name.startsWith('PrismaClient') && connection.lastFailure) || error
  }

  return {
    kind: 'sqlite',
    read: (use) => sharedRead(use).catch(throwCause),
    write: (use) => transact('BEGIN IMMEDIATE', use).catch(throwCause),
    close: async (): Promise<void> => {
      // Reads that were asked for before this get their turn first.
      await setImmediate()
      await mutex.runExclusive(async () => {
        if (closed) return
        closed = true
        await session.prisma.$disconnect()
        const isSpoiled = isChanged()
        try {
          if (role === 'writer') connection.script('PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE)')
        } catch {
          // The log only stays a while longer: the next writer folds it in.
        }
        connection.close()
        // The next start could not tell that the file and its log do not belong together.
        if (isSpoiled) await eraseSqlite(path)
      })
    },
  }
}

export async function eraseSqlite(path: string): Promise<void> {
  // The main file goes first. SQLite discards a log that has no database, but would open a database without its log.
  for (const suffix of ['', '-wal', '-shm']) await rm(path + suffix, { force: true })
}
