import { UserError } from '../../node/protocol/refusal'
import type { Prisma } from '../../prisma/generated/sqlite/client'

export type Parameter = number | string | Uint8Array
export type ColumnType = 'integer' | 'text' | 'bytes'
/** Column names with their types, in the order of a bulk row's values. */
export type Columns = Record<string, ColumnType>

/** All the SQL that differs between databases. */
export interface Dialect {
  /** A SELECT of these columns from one parameter: a JSON list of rows, each a list, with bytes in hex. */
  jsonRows(columns: Columns): string
  /** Follows a column, and holds if it is one of the integers of one parameter, which `integerList` makes. */
  amongIntegers: string
  /** The column of `payload_search` that holds the transaction's id. */
  searchId: string
  /** The condition on `payload_search` for one parameter, which `searchPattern` makes. */
  searchCondition: string
  searchPattern(text: string): string
  /** What `payload_search` is given for a folded payload. */
  searchDocument(text: string): string
}

/** One transaction. Raw SQL has `?` for each parameter, and gives integers as numbers. */
export interface Session {
  readonly prisma: Prisma.TransactionClient
  readonly dialect: Dialect
  /** Set if several reads share the transaction. This object then stands for that transaction alone. */
  readonly isShared?: true
  rows<Row>(sql: string, ...parameters: Parameter[]): Promise<Row[]>
  run(sql: string, ...parameters: Parameter[]): Promise<void>
  /** Several statements without parameters. */
  script(sql: string): Promise<void>
}

export interface Database {
  /** Names its folder in prisma/migrations. */
  readonly kind: IndexLocation['kind']
  /** Resolves if a writer's connection ends by itself. */
  readonly lost?: Promise<Error>
  /** Everything that `use` reads is from one committed state. */
  read<Result>(use: (session: Session) => Promise<Result>): Promise<Result>
  /** Everything that `use` writes is committed together, or not at all. */
  write<Result>(use: (session: Session) => Promise<Result>): Promise<Result>
  close(): Promise<void>
}

/** Plain data, so that it can be handed to a worker. */
export type IndexLocation = { kind: 'sqlite'; path: string } | { kind: 'postgresql'; url: string }

export type Role = 'reader' | 'writer'

/** The index cannot be used as it is, and is rebuilt from the store. */
export class UnusableIndex extends Error {
  override name = 'UnusableIndex'
}

/** The database's server is away. Trying again later may work. */
export class UnreachableDatabase extends UserError {
  override name = 'UnreachableDatabase'
}

/** Others may depend on the index in a database server, so only the operator can have it replaced. */
export class ForeignIndex extends UserError {
  override name = 'ForeignIndex'

  constructor() {
    super(
      'The PostgreSQL database holds the index of another data folder. Choose another database, or replace that index with "ncoin reindex" and the same -d and --database-url',
    )
  }
}
