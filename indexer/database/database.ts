import type { Prisma } from '../../prisma/generated/sqlite/client'
import type { Clue } from '../search/tokens'
import type { Sql } from './handwritten'

export type Parameter = number | string | Uint8Array
export type ColumnType = 'integer' | 'text' | 'bytes'
/** SQL column names with their types, in the order of the values in a JSON row. */
export type Columns = Record<string, ColumnType>

/** The transactions from the id `lowest` on whose payloads may match, newest first. */
export interface Candidates {
  ids: number[]
  lowest: number
}

/** All the SQL that differs between databases. */
export interface Dialect {
  /** A SELECT of these columns from one parameter: a JSON list of rows, each a list, with bytes in hex. */
  jsonRows(columns: Columns): string
  /** A SELECT of `n`: each integer of one parameter, which `integerList` makes. */
  integerRows: string
  /** The same, with each one's `place` in the list, from 0. */
  placedIntegers: string
  /** Follows a column, and holds if it is one of those integers. */
  amongIntegers: string
  /** The SQL type of a column of bytes. */
  bytesType: string
  /** An expression of bytes, as text in hex. */
  hexOf(bytes: string): string
  /** The column of `payload_search` that holds the transaction's id. */
  searchId: string
  /** At most `limit` of the newest transactions below an id whose payloads have the clues. */
  findCandidates(session: Session, clues: Clue[], below: number, limit: number): Promise<Candidates>
  /** Called when the payload index has caught up, if the database leaves work that would slow searches. */
  sortNewTokens?(session: Session): Promise<void>
  /** Throws `UnusableIndex` if a restore has left tables unfinished, where one can. */
  checkTables?(session: Session): Promise<void>
}

/** Prisma's client without its raw calls, so that all hand-written SQL goes through a `Session` and is listed. */
export type TypedClient = Omit<Prisma.TransactionClient, `$${string}`>

export const PRISMA_OPTIONS = {
  // Any other format takes a stack trace at every call.
  errorFormat: 'minimal',
  // Each `skip` and `take` makes a plan of its own, so visitors could fill the default cache of a thousand.
  queryPlanCacheMaxSize: 100,
} as const

/** One transaction. Each read transaction gets a new object. Hand-written SQL has `?` for each parameter. */
export interface Session {
  readonly prisma: TypedClient
  readonly dialect: Dialect
  /** Reads with a prepared statement of the driver. Integers come as numbers. */
  rows<Row>(sql: Sql<Row>, ...parameters: Parameter[]): Promise<Row[]>
  /** The same for a statement that finds one row at most. */
  row<Row>(sql: Sql<Row>, ...parameters: Parameter[]): Promise<Row | undefined>
  /** Writes with Prisma's raw call. */
  run(sql: Sql, ...parameters: Parameter[]): Promise<void>
  /** Changes the tables themselves. Prisma's raw call would take only one statement. */
  script(sql: Sql): Promise<void>
}

export interface Database {
  /** Names its folder in prisma/migrations. */
  readonly kind: IndexLocation['kind']
  /** Resolves if a writer's connection ends by itself. */
  readonly lost?: Promise<Error>
  /**
   * Everything that `use` reads is from one committed state. A read that `isLookup` finds a few rows by their keys, so
   * others can share its transaction and not be held up.
   */
  read<Result>(use: (session: Session) => Promise<Result>, isLookup?: boolean): Promise<Result>
  /** Everything that `use` writes is committed together, or not at all. */
  write<Result>(use: (session: Session) => Promise<Result>): Promise<Result>
  close(): Promise<void>
}

/** Plain data, so that it can be handed to a worker. */
export type IndexLocation = { kind: 'sqlite'; path: string } | { kind: 'postgresql'; url: string }

export type Role = 'reader' | 'writer'
