/** A transaction that stays open between calls. */
export interface OpenTransaction<Handle> {
  handle: Handle
  commit(): Promise<void>
  /** Rolls back, and rejects with the database's own account of `cause`. */
  rollBack(cause: unknown): Promise<void>
}

/** Prisma runs a transaction around a callback. This keeps that callback waiting until the caller commits or rolls back. */
export function openTransaction<Handle>(
  transact: (use: (handle: Handle) => Promise<void>) => Promise<void>,
): Promise<OpenTransaction<Handle>> {
  return new Promise((opened, failedToOpen) => {
    const ended: Promise<void> = transact(
      (handle) =>
        new Promise<void>((resolve, reject) =>
          opened({ handle, commit: () => (resolve(), ended), rollBack: (cause) => (reject(cause), ended) }),
        ),
    )
    ended.catch(failedToOpen)
  })
}
