import Libsql from 'libsql'
import { LRUCache } from 'lru-cache'
import { throughGate } from '../../../node/support/native-gate'
import type { Role } from '../database'
import { UnusableIndex } from '../errors'
import { packingOf, type Packing, type Value } from './packing'

/** What a reader's connection calls the index. Only a PRAGMA needs to name it. */
export const ATTACHED = 'ncoin'
const STATEMENTS_KEPT = 200
/** A row or a table that is there already means that the index has lost track of what it holds. */
const DAMAGE =
  /SQLITE_(CORRUPT|NOTADB)|malformed|not a database|no such (table|column)|vtable constructor failed|UNIQUE constraint|already exists/

export interface Prepared {
  statement: Libsql.Statement<[Value[]]>
  /** A second copy for `get`, which would ignore its parameters on a statement that has run `all`. */
  forFirst?: Libsql.Statement<[Value[]]>
  columns: string[]
  packing: Packing | null
}

/** One connection that prepares each statement once. */
export class SqliteConnection {
  private readonly prepared = new LRUCache<string, Prepared>({ max: STATEMENTS_KEPT })
  private readonly db: Libsql.Database
  /** Prisma wraps whatever a driver throws, so the driver's own error is kept here. */
  lastFailure: Error | null = null

  /**
   * libsql keeps a closed database's files open until its last statement is garbage-collected, and Windows cannot remove
   * an open file. So a reader attaches the file to an empty database, and detaching closes it at once. A writer creates
   * tables, which needs the file to be the main database. Its files close when its thread ends.
   */
  constructor(
    path: string,
    private readonly role: Role,
  ) {
    this.db = throughGate(() => new Libsql(role === 'writer' ? path : ':memory:'))
    this.script('PRAGMA busy_timeout = 5000')
    if (role === 'reader') this.run(`ATTACH ? AS ${ATTACHED}`, [path])
  }

  get inTransaction(): boolean {
    return throughGate(() => this.db.inTransaction)
  }

  /** Rows as lists. Integers are numbers: none that we store passes 2^53. */
  query(sql: string, values: Value[]): { columns: string[]; rows: Value[][] } {
    return this.guard(sql, () => {
      const { statement, columns, packing } = this.prepare(sql)
      const unpacked = packing?.unpack(this.first(packing.sql, values).row![0] as string)
      return { columns, rows: unpacked ?? (statement.all(values) as Value[][]) }
    })
  }

  /** The first row alone. Without this, reads by random id lose about a tenth of their rate. */
  first(sql: string, values: Value[]): { columns: string[]; row: Value[] | undefined } {
    return this.guard(sql, () => {
      const prepared = this.prepare(sql)
      prepared.forFirst ??= this.db.prepare<[Value[]]>(sql).raw(true)
      return { columns: prepared.columns, row: prepared.forFirst.get(values) as Value[] | undefined }
    })
  }

  run(sql: string, values: Value[] = []): number {
    return this.guard(sql, () => this.prepare(sql).statement.run(values).changes)
  }

  script(sql: string): void {
    this.guard(sql, () => this.db.exec(sql))
  }

  close(): void {
    this.prepared.clear()
    try {
      if (this.role === 'reader') this.script(`DETACH ${ATTACHED}`)
    } finally {
      throughGate(() => this.db.close())
    }
  }

  private prepare(sql: string): Prepared {
    let prepared = this.prepared.get(sql)
    if (!prepared) {
      const statement = this.db.prepare<[Value[]]>(sql)
      const columns = statement.columns()
      // A writer's statement may give rows and yet be no SELECT.
      const packing = this.role === 'reader' ? packingOf(sql, columns) : null
      prepared = { statement, columns: columns.map(({ name }) => name), packing }
      if (prepared.columns.length > 0) statement.raw(true)
      this.prepared.set(sql, prepared)
    }
    return prepared
  }

  private guard<Result>(sql: string, act: () => Result): Result {
    try {
      return throughGate(act)
    } catch (caught) {
      this.prepared.delete(sql)
      if (caught === this.lastFailure) throw caught
      const error = caught as Error & { code?: string }
      this.lastFailure = DAMAGE.test(`${error.code} ${error.message}`)
        ? new UnusableIndex(`it is damaged (${error.message})`)
        : error
      throw this.lastFailure
    }
  }
}
