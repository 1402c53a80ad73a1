import { BehaviorSubject, Subject } from 'rxjs'
import { UserError } from '../node/protocol/refusal'
import { messageOf } from '../node/support/text'
import type { Log } from '../node/support/log'
import { Repeater } from '../node/support/repeater'
import type { Database } from './database/database'
import { CancelledTransaction, UnreachableDatabase, UnusableIndex } from './database/errors'
import { appliedMigrations, knownMigrations } from './database/migrations/migrate'
import { openPostgresql } from './database/postgresql/postgresql'
import { CommitListener } from './database/postgresql/listener'
import { loadTotals } from './database/state'
import type { IndexAccess, IndexOwner } from './index-connection'

/** Notifications are lost with a connection, and a standby server sends none. */
const POLL_MS = 1000
const NOT_BUILT = 'The database holds no index yet. A node with the same --database-url builds it.'
const OTHER_FORMAT = 'The index has the format of another version. Run the same ncoin as its node.'

/** Watches the index that another process writes to PostgreSQL, and tells a replica's readers when they may read. */
export class IndexWatcher implements IndexOwner {
  readonly commits$ = new Subject<void>()
  readonly access$ = new BehaviorSubject<IndexAccess>({ epoch: 0, refusal: null })
  private readonly migrations = knownMigrations('postgresql').join()
  private readonly listener: CommitListener
  private polling: Repeater | undefined
  private seen = ''
  private trouble: string | null = null

  private constructor(
    private readonly database: Database,
    url: string,
    private readonly log: Log,
  ) {
    this.listener = new CommitListener(url, () => this.commits$.next())
  }

  /** A database that is away or empty is waited for. One that refuses us is an error. */
  static async start(url: string, log: Log): Promise<IndexWatcher> {
    const watcher = new IndexWatcher(await openPostgresql(url, 'reader'), url, log)
    const failure = await watcher.poll()
    if (failure instanceof UserError && !(failure instanceof UnreachableDatabase)) {
      await watcher.close()
      throw failure
    }
    watcher.report(failure)
    watcher.polling = new Repeater(POLL_MS, async () => watcher.report(await watcher.poll()))
    return watcher
  }

  /** Only the node can rebuild the index. The next look finds out whether it has. */
  reportDamage(): void {
    this.refuse(NOT_BUILT)
  }

  async close(): Promise<void> {
    await this.polling?.stop()
    await this.listener.close()
    await this.database.close()
    this.commits$.complete()
  }

  /** Returns what is wrong, if anything is. */
  private async poll(): Promise<unknown> {
    try {
      const { totals, isOurFormat } = await this.database.read(async (session) => {
        await session.dialect.checkTables?.(session)
        const isOurFormat = (await appliedMigrations(session)).join() === this.migrations
        // Another format may lack a column, which would read as no index at all.
        return { isOurFormat, totals: isOurFormat ? await loadTotals(session) : undefined }
      })
      this.refuse(isOurFormat ? null : OTHER_FORMAT)
      const seen = `${totals?.version} ${totals?.tipHash}`
      if (seen !== this.seen) this.commits$.next()
      this.seen = seen
    } catch (error) {
      if (error instanceof CancelledTransaction) return this.access$.value.refusal
      if (!(error instanceof UnusableIndex)) return error
      this.refuse(NOT_BUILT)
    }
    await this.listener.keepListening()
    return this.access$.value.refusal
  }

  private refuse(refusal: string | null): void {
    if (refusal !== this.access$.value.refusal) this.access$.next({ ...this.access$.value, refusal })
  }

  private report(failure: unknown): void {
    const trouble = failure ? messageOf(failure) : null
    if (trouble === this.trouble) return
    this.trouble = trouble
    if (trouble) this.log.warn({}, `The index cannot be read, and this replica keeps trying: ${trouble}`)
    else this.log.info({}, 'The index can be read')
  }
}
