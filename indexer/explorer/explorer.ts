import { PoolSummary } from '../../node/pool/pool-summary'
import type { BlockRef, Hash } from '../../node/protocol/types'
import { repeatIfCancelled } from '../cancelled-read'
import type { Database, Session } from '../database/database'
import { loadTotals } from '../database/state'
import { Problem } from '../problem'
import { blockByHash } from '../queries/blocks'
import { feedStep, type FeedStep } from '../queries/feed'
import { Snapshots, type Snapshot } from '../queries/snapshot'
import { NO_NAMES, type Names } from '../search/names'
import { batchNonces } from './gateway/batch-nonces'
import type { CallNode } from './gateway/gateway'
import { OWN_JOB, type Job } from './job'
import { Readiness } from './readiness'
import { ReadContext } from './read-context'
import { stepsAt, type Step } from './steps'
import { viewOf, type ExplorerView } from './view'

/** An index that someone else keeps up to date. */
export type IndexReader = Pick<Database, 'read'>

type Transact = <Result>(use: (snapshot: Snapshot) => Promise<Result>, isLookup?: boolean) => Promise<Result>

/** One thread's way to the index and the node. */
export class Explorer {
  readonly callNode: CallNode
  /** Rises when a read finds a new state of the index, which can be before the news of that commit comes. */
  statesSeen = 0
  private readonly job: Job = OWN_JOB
  private readonly transact: Transact = (use, isLookup) => this.snapshot(use, isLookup)
  private indexVersion = -1
  private latest: { session: Session; snapshot: Promise<Snapshot> } | undefined
  private readonly snapshots: Snapshots
  private readonly readiness = new Readiness()
  private readonly pool: PoolSummary | undefined

  constructor(
    private readonly index: IndexReader,
    callNode: CallNode,
    poolSummary?: SharedArrayBuffer,
    readonly names: Names = NO_NAMES,
  ) {
    this.pool = poolSummary && new PoolSummary(poolSummary)
    this.snapshots = new Snapshots(names)
    this.callNode = batchNonces(callNode)
  }

  /** The same explorer for one request. Each transaction and each call to the node is then a step of `job`. */
  for(job: Job): Explorer {
    const transact: Transact = (use, isLookup) => job.step(() => this.transact(use, isLookup))
    // A posted transfer mostly waits for the disk, and those that wait together share one write.
    const callNode: CallNode = (name, input) =>
      name === 'submit' ? this.callNode(name, input) : job.step(() => this.callNode(name, input))
    return Object.assign(Object.create(this) as Explorer, { job, transact, callNode })
  }

  /** Makes one answer from one state of the index. `ask` is run again if that state goes while the node is asked. */
  answer<Result>(ask: (context: ReadContext) => Promise<Result>, isLookup?: boolean): Promise<Result> {
    const { job, callNode, pool, readiness } = this
    const transact: Step = (use) => this.transact(use, isLookup)
    return ReadContext.run({ job, transact, callNode, pool, readiness }, ask)
  }

  /** The same for several endpoints. Never call it from inside `ask`, and do not keep the view. */
  read<Result>(ask: (view: ExplorerView) => Promise<Result>): Promise<Result> {
    return this.answer((context) => ask(viewOf(context)))
  }

  /** For a long read of what one block fixes, such as a download. A step may be run more than once. */
  stepsAt(block: BlockRef): Step {
    return stepsAt((use) => this.readAlone(use), block)
  }

  feedStep(seen: Hash, withTransactions: boolean): Promise<FeedStep | null> {
    return this.readAlone((snapshot) => feedStep(snapshot, seen, withTransactions))
  }

  /** Reads a state of the index that holds the node's block `tip`. Null unless that block is canonical in the index. */
  onBranchOf<Result>(tip: Hash, use: (snapshot: Snapshot) => Promise<Result>): Promise<Result | null> {
    return this.readAlone(async (snapshot) =>
      (await blockByHash(snapshot, tip))?.answer.canonical ? use(snapshot) : null,
    )
  }

  private readAlone<Result>(use: (snapshot: Snapshot) => Promise<Result>): Promise<Result> {
    return repeatIfCancelled(() => this.transact(use))
  }

  private snapshot<Result>(use: (snapshot: Snapshot) => Promise<Result>, isLookup?: boolean): Promise<Result> {
    return this.index.read(async (session) => {
      if (!session.isShared) return use(await this.snapshotOf(session))
      if (this.latest?.session !== session) this.latest = { session, snapshot: this.snapshotOf(session) }
      return use(await this.latest.snapshot)
    }, isLookup)
  }

  private async snapshotOf(session: Session): Promise<Snapshot> {
    const totals = await loadTotals(session)
    if (!totals) throw new Problem('unavailable', 'The index is being built. Try again shortly.')
    if (totals.version !== this.indexVersion) this.statesSeen++
    this.indexVersion = totals.version
    return this.snapshots.of(session, totals)
  }
}
