import {
  BehaviorSubject,
  filter,
  firstValueFrom,
  merge,
  ReplaySubject,
  Subject,
  timer,
  type Observable,
  type Subscription,
} from 'rxjs'
import type { FullNode } from '../node/full-node'
import { UserError } from '../node/protocol/refusal'
import { causeOf } from '../node/support/system-error'
import {
  ForeignIndex,
  UnreachableDatabase,
  UnusableIndex,
  type Database,
  type IndexLocation,
  type Session,
} from './database/database'
import { eraseDatabase, openDatabase } from './database/open'
import type { IndexReader } from './explorer/explorer'
import { Problem } from './problem'
import { blocksBehind, LAG } from './explorer/readiness'
import { chainSourceOf, storeIdOf } from './writer/chain-source'
import type { Progress } from './writer/follower'
import { WriterThread } from './writer/writer-thread'

const RETRY_MS = { first: 250, longest: 5000 }

interface Standing {
  progress: Progress | null
  /** Why the last attempt failed. */
  stalled: string | null
  /** How many of the node's writes the index is known to hold. */
  seenWrites: number
}

/** Keeps an index in step with a node: it wakes the writer, retries what fails, and rebuilds what is unusable. */
export class Indexer implements IndexReader {
  private readonly standing = new BehaviorSubject<Standing>({ progress: null, stalled: null, seenWrites: -1 })
  private readonly commits = new Subject<void>()
  private readonly wake = new Subject<void>()
  private readonly stop = new ReplaySubject<void>(1)
  readonly commits$: Observable<void> = this.commits.asObservable()

  private writer: WriterThread | null = null
  private reader: Promise<Database> | null = null
  private unusable: UnusableIndex | null = null
  private following: Subscription | undefined
  private running: Promise<void> | undefined
  /** Whether the writer found the index to be this store's when it last looked. */
  private isOurs = false
  private stopped = false
  private writes = 0
  private behindSince = -Infinity

  private constructor(
    private readonly node: FullNode,
    private readonly location: IndexLocation,
  ) {}

  /**
   * Resolves once the index can be read, which may be long before it has caught up.
   * With `patient`, it also resolves if the database is away, and keeps trying.
   */
  static async start(
    node: FullNode,
    location: IndexLocation,
    { patient = false }: { patient?: boolean } = {},
  ): Promise<Indexer> {
    const indexer = new Indexer(node, location)
    const open = async (): Promise<void> => {
      await indexer.openWriter()
      if (!indexer.progress) await indexer.advance()
    }
    try {
      await open().catch((error: unknown) => {
        if (!(error instanceof UnusableIndex)) throw error
        indexer.unusable = error
        return open()
      })
    } catch (error) {
      if (patient && error instanceof UnreachableDatabase) await indexer.noteFailure(error)
      else {
        await indexer.close()
        throw error instanceof UserError ? error : new UserError(`Cannot open the index: ${causeOf(error)}`)
      }
    }
    indexer.following = node.chain.writes$.subscribe(() => indexer.noteWrite())
    indexer.running = indexer.run()
    return indexer
  }

  get progress(): Progress | null {
    return this.standing.value.progress
  }

  /** Why the index does not show the node's state, as sentences. */
  problems(): string[] {
    const { progress, stalled, seenWrites } = this.standing.value
    if (stalled) return [`The index is stalled: ${stalled}.`]
    const behind = this.node.chain.tip.depth - (progress?.tip.depth ?? -1)
    if (seenWrites === this.writes || (performance.now() - this.behindSince < LAG.ms && behind < LAG.blocks)) return []
    return [behind > 0 ? blocksBehind(behind) : 'The index is catching up with the node.']
  }

  /** Resolves once the index holds all that the node has written so far. Rejects if an attempt fails meanwhile. */
  async catchUp(): Promise<void> {
    const { writes } = this
    const before = this.standing.value
    const { stalled } = await firstValueFrom(
      this.standing.pipe(filter((now) => (now.stalled === null ? now.seenWrites >= writes : now !== before))),
    )
    if (stalled) throw new UserError(`The index is stalled: ${stalled}`)
  }

  async read<Result>(use: (session: Session) => Promise<Result>): Promise<Result> {
    if (this.unusable || this.stopped)
      throw new Problem('unavailable', 'The index is being rebuilt or closed. Try again shortly.')
    if (!this.isOurs) throw new Problem('unavailable', this.problems().join(' ') || 'The index is not open yet.')
    const opening = (this.reader ??= openDatabase(this.location, 'reader'))
    opening.catch(() => (this.reader = null))
    try {
      return await (await opening).read(use)
    } catch (error) {
      if (error instanceof UnreachableDatabase) throw new Problem('unavailable', `${error.message}.`)
      if (!(error instanceof UnusableIndex)) throw error
      this.unusable ??= error
      this.wake.next()
      throw new Problem('unavailable', 'The index is damaged and is being rebuilt. Try again shortly.')
    }
  }

  async close(): Promise<void> {
    this.stopped = true
    this.stop.next()
    this.following?.unsubscribe()
    await this.running
    await this.closeConnections()
    this.commits.complete()
  }

  private noteWrite(): void {
    if (this.writes++ === this.standing.value.seenWrites) this.behindSince = performance.now()
    this.writer?.wake()
    this.wake.next()
  }

  private async run(): Promise<void> {
    let retryMs = RETRY_MS.first
    while (!this.stopped) {
      try {
        if (this.unusable || !this.writer) await this.openWriter()
        await this.advance()
        retryMs = RETRY_MS.first
        if (this.standing.value.seenWrites === this.writes && !this.unusable)
          await firstValueFrom(merge(this.wake, this.stop, this.writer!.failed$))
      } catch (error) {
        await this.noteFailure(error)
        await firstValueFrom(merge(timer(retryMs), this.stop))
        retryMs = Math.min(retryMs * 2, RETRY_MS.longest)
      }
    }
  }

  private async advance(): Promise<void> {
    const { writes } = this
    const startedAt = performance.now()
    const progress = await this.writer!.advance()
    const before = this.standing.value
    if (before.stalled) this.node.log.info({ depth: progress.tip.depth }, 'The index moves again')
    if (progress.caughtUp) this.behindSince = startedAt
    this.standing.next({ progress, stalled: null, seenWrites: progress.caughtUp ? writes : before.seenWrites })
    if (progress.version !== before.progress?.version || before.stalled) this.commits.next()
  }

  private async openWriter(): Promise<void> {
    const { node, location, unusable } = this
    if (unusable) {
      node.log.warn({}, `Rebuilding the index, because ${unusable.message}`)
      await this.closeConnections()
      await eraseDatabase(location, storeIdOf(node.store))
      this.behindSince = -Infinity
    }
    this.writer = new WriterThread(
      { location, genesis: node.rules.genesis, storeId: storeIdOf(node.store) },
      chainSourceOf(node.store),
    )
    const progress = await this.writer.open()
    this.isOurs = true
    // Only the damage that was known before is gone with the old files.
    if (this.unusable === unusable) this.unusable = null
    const seenWrites = progress?.caughtUp && !this.running ? this.writes : -1
    this.standing.next({ ...this.standing.value, progress, seenWrites })
  }

  private async noteFailure(error: unknown): Promise<void> {
    const stalled = causeOf(error)
    if (error instanceof ForeignIndex) this.isOurs = false
    if (error instanceof UnusableIndex) this.unusable = error
    else if (stalled !== this.standing.value.stalled)
      this.node.log.error({}, `The index is stalled, and keeps trying: ${stalled}`)
    this.standing.next({ ...this.standing.value, stalled })
    this.commits.next()
    const { writer } = this
    this.writer = null
    await writer?.close()
  }

  private async closeConnections(): Promise<void> {
    const { reader, writer } = this
    this.reader = this.writer = null
    await (await reader?.catch(() => null))?.close()
    await writer?.close()
  }
}
