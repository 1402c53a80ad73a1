import { Subject, type Observable } from 'rxjs'
import { UserError } from '../node/protocol/refusal'
import { messageOf } from '../node/protocol/text'
import type { Log } from '../node/support/log'
import { Repeater } from '../node/support/repeater'
import { UnreachableDatabase, UnusableIndex, type Database, type Session } from './database/database'
import { appliedMigrations, knownMigrations } from './database/migrate'
import { openPostgresql } from './database/postgresql'
import { CommitListener } from './database/postgresql-listener'
import { loadTotals } from './database/state'
import type { IndexReader } from './explorer/explorer'
import { Problem } from './problem'

/** Notifications are lost with a connection, and a standby server sends none. */
const POLL_MS = 1000
const NOT_BUILT = 'The database holds no index yet. A node with the same --database-url builds it.'

/** Reads the index that another process writes to PostgreSQL. */
export class ReplicaReader implements IndexReader {
  private readonly commits = new Subject<void>()
  readonly commits$: Observable<void> = this.commits.asObservable()
  private readonly migrations = knownMigrations('postgresql').join()
  private readonly listener: CommitListener
  private polling: Repeater | undefined
  private seen = ''
  private isOtherFormat = false
  private trouble: string | null = null

  private constructor(
    private readonly database: Database,
    url: string,
    private readonly log: Log,
  ) {
    this.listener = new CommitListener(url, () => this.commits.next())
  }

  /** A database that is away or empty is waited for. One that refuses us is an error. */
  static async start(url: string, log: Log): Promise<ReplicaReader> {
    const reader = new ReplicaReader(await openPostgresql(url, 'reader'), url, log)
    const failure = await reader.poll()
    if (failure instanceof UserError && !(failure instanceof UnreachableDatabase)) {
      await reader.close()
      throw failure
    }
    reader.report(failure)
    reader.polling = new Repeater(POLL_MS, async () => reader.report(await reader.poll()))
    return reader
  }

  async read<Result>(use: (session: Session) => Promise<Result>): Promise<Result> {
    if (this.isOtherFormat) throw otherFormat()
    try {
      return await this.database.read(use)
    } catch (error) {
      if (error instanceof UnreachableDatabase) throw new Problem('unavailable', `${error.message}.`)
      throw error instanceof UnusableIndex ? new Problem('unavailable', NOT_BUILT) : error
    }
  }

  async close(): Promise<void> {
    await this.polling?.stop()
    await this.listener.close()
    await this.database.close()
    this.commits.complete()
  }

  /** Returns what is wrong, if anything is. */
  private async poll(): Promise<unknown> {
    await this.listener.keepListening()
    try {
      const { totals, applied } = await this.database.read(async (session) => ({
        totals: await loadTotals(session),
        applied: await appliedMigrations(session),
      }))
      this.isOtherFormat = applied.join() !== this.migrations
      const seen = `${totals?.version} ${totals?.tipHash}`
      if (seen !== this.seen) this.commits.next()
      this.seen = seen
      return this.isOtherFormat ? otherFormat() : null
    } catch (error) {
      return error instanceof UnusableIndex ? new Problem('unavailable', NOT_BUILT) : error
    }
  }

  private report(failure: unknown): void {
    const trouble = failure ? messageOf(failure) : null
    if (trouble === this.trouble) return
    this.trouble = trouble
    if (trouble) this.log.warn({}, `The index cannot be read, and this replica keeps trying: ${trouble}`)
    else this.log.info({}, 'The index can be read')
  }
}

function otherFormat(): Problem {
  return new Problem('unavailable', 'The index has the format of another version. Run the same ncoin as its node.')
}
