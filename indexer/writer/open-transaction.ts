import type { Database, Session } from '../database/database'

/** A write transaction that stays open between calls. */
export interface OpenTransaction {
  session: Session
  commit(): Promise<void>
  /** Rolls back, and rejects with the database's own account of `cause`. */
  rollBack(cause: unknown): Promise<void>
}

export function beginTransaction(database: Database): Promise<OpenTransaction> {
  return new Promise((opened, failedToOpen) => {
    const ended: Promise<void> = database.write(
      (session) =>
        new Promise<void>((resolve, reject) =>
          opened({ session, commit: () => (resolve(), ended), rollBack: (cause) => (reject(cause), ended) }),
        ),
    )
    ended.catch(failedToOpen)
  })
}
