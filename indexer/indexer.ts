import {
  BehaviorSubject,
  defer,
  distinctUntilChanged,
  filter,
  firstValueFrom,
  map,
  merge,
  retry,
  skip,
  Subject,
  Subscription,
  switchMap,
  timer,
  type Observable,
} from 'rxjs'
import type { FullNode } from '../node/full-node'
import { UserError } from '../node/protocol/refusal'
import { isKnown } from '../node/stream/cursor'
import { causeOf } from '../node/support/system-error'
import type { IndexLocation, Session } from './database/database'
import { ForeignIndex, MovedIndex, RestoreUnderWay, UnreachableDatabase, UnusableIndex } from './database/errors'
import type { FillProgress } from './database/migrations/migrate'
import { eraseDatabase } from './database/open'
import { blocksBehind, LAG } from './explorer/readiness'
import { IndexConnection, type IndexAccess, type IndexOwner } from './index-connection'
import { mirrorChain, TRANSACTION_MS } from './pipeline'
import type { Progress } from './writer/index-writer'
import { WriterThread } from './writer/writer-thread'

const RETRY_MS = { first: 250, longest: 5000 }

interface IndexerState {
  /** Null while the index is empty. */
  progress: Progress | null
  /** What ended the last attempt, until a commit succeeds. */
  failure: Error | null
}

/** Keeps an index in step with a node: it runs the pipeline, retries what fails, and rebuilds what is unusable. */
export class Indexer implements IndexOwner {
  private readonly state = new BehaviorSubject<IndexerState>({ progress: null, failure: null })
  private readonly access = new BehaviorSubject<IndexAccess>({ epoch: 0, refusal: 'The index is not open yet.' })
  readonly access$: Observable<IndexAccess> = this.access.asObservable()
  /** Emits after each commit, and when the index stalls or moves again. */
  readonly commits$: Observable<unknown> = this.state.pipe(
    map(({ progress, failure }) => `${progress?.version} ${failure?.message}`),
    distinctUntilChanged(),
    skip(1),
  )
  /** Awaited before the index is removed, so that the readers on other threads can let go of it. */
  beforeErase: (() => Promise<void>) | undefined

  private readonly subscription = new Subscription()
  private readonly connection: IndexConnection
  /** Fails the attempt that is under way. */
  private interruption = new Subject<never>()
  /** Why the index must be rebuilt before the next attempt. */
  private damage: UnusableIndex | null = null
  private writer: WriterThread | null = null
  private opening: Promise<unknown> = Promise.resolve()
  private hasStarted = false
  private filledTenths = -1
  /** Since when the node has held a write that the index lacks. Null while it holds none. */
  private behindSince: number | null = -Infinity

  private constructor(
    private readonly node: FullNode,
    private readonly location: IndexLocation,
    private readonly transactionMs: number,
  ) {
    this.connection = new IndexConnection(location, this)
  }

  /**
   * Resolves once the index can be read, which may be long before it has caught up.
   * With `patient`, it also resolves if the database is away, and keeps trying.
   */
  static async start(
    node: FullNode,
    location: IndexLocation,
    { patient = false, transactionMs = TRANSACTION_MS.serving }: { patient?: boolean; transactionMs?: number } = {},
  ): Promise<Indexer> {
    const indexer = new Indexer(node, location, transactionMs)
    indexer.follow()
    const { failure } = await indexer.until(({ progress, failure }) => progress !== null || failure !== null)
    if (failure && !(patient && failure instanceof UnreachableDatabase)) {
      await indexer.close()
      throw failure instanceof UserError ? failure : new UserError(`Cannot open the index: ${causeOf(failure)}`)
    }
    indexer.hasStarted = true
    if (failure) indexer.logStall(failure)
    return indexer
  }

  get progress(): Progress | null {
    return this.state.value.progress
  }

  /** Why the index does not show the node's state, as sentences. */
  problems(): string[] {
    const { progress, failure } = this.state.value
    if (failure) return [`The index is stalled: ${causeOf(failure)}.`]
    const { refusal } = this.access.value
    if (refusal !== null) return [refusal]
    if (this.behindSince === null) return []
    const behind = this.node.chain.tip.depth - (progress?.tip.depth ?? -1)
    if (performance.now() - this.behindSince < LAG.ms && behind < LAG.blocks) return []
    return [behind > 0 ? blocksBehind(behind) : 'The index is catching up with the node.']
  }

  /** Resolves once all that the node has written so far is indexed and searchable. Rejects if an attempt fails. */
  async catchUp(): Promise<void> {
    const { revision } = this.node.chain
    const before = this.state.value.failure
    const { failure } = await this.until(({ progress, failure }) =>
      failure ? failure !== before : progress !== null && progress.revision >= revision && progress.unsearched === 0,
    )
    if (failure) throw new UserError(`The index is stalled: ${causeOf(failure)}`)
  }

  /** Reads on the node's thread, which suits tools. A server has an IndexConnection on a thread of its own. */
  read<Result>(use: (session: Session) => Promise<Result>): Promise<Result> {
    return this.connection.read(use)
  }

  /** A reader has found the index unusable. */
  reportDamage(cause: string): void {
    this.interruption.error(this.noteDamage(new UnusableIndex(cause)))
  }

  async close(): Promise<void> {
    this.subscription.unsubscribe()
    await this.opening.catch(() => {})
    this.refuse('The index is closed.')
    await this.connection.close()
    await this.closeWriter()
    this.state.complete()
    this.access.complete()
  }

  private follow(): void {
    const commits$ = defer(() => (this.opening = this.open())).pipe(
      switchMap((mirror$) => merge(mirror$, this.interruption)),
      retry({ resetOnSuccess: true, delay: (error: Error, attempt) => this.recover(error, attempt) }),
    )
    this.subscription.add(commits$.subscribe((progress) => this.committed(progress)))
    this.subscription.add(this.node.chain.writes$.subscribe(() => (this.behindSince ??= performance.now())))
  }

  /** Starts a writer, on a new index if the old one is unusable. Returns the pipeline from where that index stands. */
  private async open(): Promise<Observable<Progress>> {
    const { node, location } = this
    await this.closeWriter()
    if (this.damage) await this.erase(this.damage)
    this.interruption = new Subject()
    const setup = { location, genesis: node.rules.genesis, storeId: node.store.id }
    const writer = (this.writer = new WriterThread(setup, (fill) => this.logFill(fill)))
    const progress = await writer.open()
    const isEmpty = progress.tip.depth < 0
    const position = { hash: isEmpty ? null : progress.tip.hash, journalCursor: progress.journalCursor }
    if (!isKnown(node.store, position)) throw new UnusableIndex('it is ahead of the store')
    this.noteOpened(progress)
    if (!this.damage) this.access.next({ ...this.access.value, refusal: null })
    this.state.next({ ...this.state.value, progress: isEmpty ? null : progress })
    return merge(writer.watch(), mirrorChain(node.stream, position, writer.calls, this.transactionMs))
  }

  /** After a restore or a failover the index may lack anything, even if the node has written nothing new. */
  private noteOpened({ version, tip }: Progress): void {
    this.behindSince = -Infinity
    const left = this.progress
    // A writer that fails may have made one more commit than it could tell of.
    if (!left || version >= left.version) return
    const depths = { depth: tip.depth, leftAt: left.tip.depth }
    this.node.log.warn(depths, 'The index is not where this node left it, as after a restore. Catching up from there')
    // Readers connect anew, since a failover may have left them with the former server.
    this.access.next({ ...this.access.value, epoch: this.access.value.epoch + 1 })
  }

  private committed(progress: Progress): void {
    const before = this.state.value
    if (before.failure) this.node.log.info({ depth: progress.tip.depth }, 'The index moves again')
    if (progress.revision !== (before.progress?.revision ?? -1))
      this.behindSince = progress.revision === this.node.chain.revision ? null : performance.now()
    this.state.next({ progress, failure: null })
  }

  /** Says what went wrong, and emits when it is time to try again. */
  private recover(error: Error, attempt: number): Observable<unknown> {
    if (error instanceof UnusableIndex) this.noteDamage(error)
    if (error instanceof MovedIndex) this.refuse('The index has been replaced. Try again shortly.')
    // A rebuild or a new writer usually cures those, so the index counts as stalled only if it does not.
    if ((error instanceof UnusableIndex || error instanceof MovedIndex) && attempt === 1) return timer(0)
    // What looked like damage was the restore. The index is judged again once that has ended.
    if (error instanceof RestoreUnderWay) this.damage = null
    if (error instanceof ForeignIndex || error instanceof RestoreUnderWay)
      this.refuse(`The index is stalled: ${error.message}.`)
    else if (this.access.value.refusal && !this.damage) this.refuse(`The index is stalled: ${causeOf(error)}.`)
    if (this.hasStarted && error.message !== this.state.value.failure?.message) this.logStall(error)
    this.state.next({ ...this.state.value, failure: error })
    return timer(Math.min(RETRY_MS.first * 2 ** (attempt - 1), RETRY_MS.longest))
  }

  private noteDamage(damage: UnusableIndex): UnusableIndex {
    this.refuse('The index is being rebuilt. Try again shortly.')
    return (this.damage ??= damage)
  }

  private async erase(damage: UnusableIndex): Promise<void> {
    this.node.log.warn({}, `Rebuilding the index, because ${damage.message}`)
    this.access.next({ ...this.access.value, epoch: this.access.value.epoch + 1 })
    this.state.next({ ...this.state.value, progress: null })
    this.behindSince = -Infinity
    await Promise.allSettled([this.connection.release(), this.beforeErase?.()])
    await eraseDatabase(this.location, this.node.store.id)
    this.damage = null
  }

  private async closeWriter(): Promise<void> {
    await this.writer?.close()
    this.writer = null
  }

  private refuse(refusal: string): void {
    this.access.next({ ...this.access.value, refusal })
  }

  private logFill({ migration, done, total }: FillProgress): void {
    const tenths = Math.floor((10 * done) / total)
    if (tenths !== this.filledTenths) this.node.log.info({ migration }, `Upgrading the index: ${tenths * 10}%`)
    this.filledTenths = tenths
  }

  private logStall(failure: Error): void {
    this.node.log.error({}, `The index is stalled, and keeps trying: ${causeOf(failure)}`)
  }

  private until(holds: (state: IndexerState) => boolean): Promise<IndexerState> {
    return firstValueFrom(this.state.pipe(filter(holds)))
  }
}
