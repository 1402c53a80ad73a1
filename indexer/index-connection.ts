import type { Observable, Subscription } from 'rxjs'
import type { Database, IndexLocation, Session } from './database/database'
import { CancelledTransaction, SharedConnections, UnreachableDatabase, UnusableIndex } from './database/errors'
import { openDatabase } from './database/open'
import { CancelledRead, Problem } from './problem'

/** Whether the index may be read. */
export interface IndexAccess {
  /** Rises when the index is replaced. A connection from before that shows the old one. */
  epoch: number
  /** Why it may not be read, as a sentence. */
  refusal: string | null
}

/** What a reader needs of the Indexer, which may be on another thread. */
export interface IndexOwner {
  /** Emits after each commit. */
  commits$: Observable<unknown>
  /** Emits the current value at once. */
  access$: Observable<IndexAccess>
  reportDamage(cause: string): void
}

/** One thread's connection for reading the index. It is opened by the first read. */
export class IndexConnection {
  private readonly subscription: Subscription
  private access: IndexAccess = { epoch: 0, refusal: 'The index is not open yet.' }
  private database: Promise<Database> | null = null
  private releasing: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly location: IndexLocation,
    private readonly owner: Omit<IndexOwner, 'commits$'>,
  ) {
    this.subscription = owner.access$.subscribe((access) => {
      if (access.epoch !== this.access.epoch) void this.release()
      this.access = access
    })
  }

  async read<Result>(use: (session: Session) => Promise<Result>, isLookup?: boolean): Promise<Result> {
    const { epoch, refusal } = this.access
    if (refusal !== null) throw new Problem('unavailable', refusal)
    try {
      return await (await (this.database ??= this.open())).read(use, isLookup)
    } catch (error) {
      if (error instanceof CancelledTransaction) throw new CancelledRead()
      if (error instanceof UnreachableDatabase || error instanceof SharedConnections)
        throw new Problem('unavailable', `${error.message}.`)
      if (!(error instanceof UnusableIndex)) throw error
      // Damage in an index that has been replaced since is no reason to rebuild again.
      if (epoch === this.access.epoch) this.owner.reportDamage(error.message)
      throw new Problem('unavailable', 'The index is damaged and is being rebuilt. Try again shortly.')
    }
  }

  /** Lets go of the database, once the reads under way have ended. The next read opens it again. */
  async release(): Promise<void> {
    const closing = this.database?.then((database) => database.close())
    this.database = null
    await (this.releasing = Promise.allSettled([this.releasing, closing]).then(() => {}))
  }

  close(): Promise<void> {
    this.subscription.unsubscribe()
    this.access = { ...this.access, refusal: 'The index is closed.' }
    return this.release()
  }

  private open(): Promise<Database> {
    const opening = openDatabase(this.location, 'reader')
    opening.catch(() => (this.database = null))
    return opening
  }
}
