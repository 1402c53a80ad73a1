import { PoolSummary } from '../../node/pool/pool-summary'
import type { BlockRef, Hash } from '../../node/protocol/types'
import type { Database } from '../database/database'
import { repeatIfCancelled } from '../problem'
import { blockByHash } from '../queries/blocks'
import { feedStep, type FeedStep } from '../queries/feed'
import { Snapshots, type Snapshot } from '../queries/snapshot'
import { PLAIN_SITE, type Site } from '../site'
import { batchNonces } from './gateway/batch-nonces'
import type { CallInput, CallName, CallResult } from './gateway/calls'
import type { CallNode } from './gateway/gateway'
import { withoutHiddenNotes } from './gateway/hiding'
import { OWN_JOB, type Job } from './job'
import { ReadContext, stepsAt, type Step } from './read-context'
import { Readiness } from './readiness'
import { viewOf, type ExplorerView } from './view'

/** One thread's way to the index and the node. */
export class Explorer {
  job: Job = OWN_JOB
  readonly readiness = new Readiness()
  readonly pool: PoolSummary | undefined
  private readonly snapshots = new Snapshots()
  private readonly gateway: CallNode

  constructor(
    private readonly index: Pick<Database, 'read'>,
    callNode: CallNode,
    poolSummary?: SharedArrayBuffer,
    public site: Site = PLAIN_SITE,
  ) {
    this.pool = poolSummary && new PoolSummary(poolSummary)
    this.gateway = batchNonces(callNode)
  }

  /** Rises when a read finds a new state of the index, which can be before this thread is told of that commit. */
  get statesSeen(): number {
    return this.snapshots.statesSeen
  }

  /** The same explorer for one request. Each transaction and each call to the node is then a step of `job`. */
  for(job: Job): Explorer {
    const explorer = Object.create(this) as Explorer
    explorer.job = job
    return explorer
  }

  callNode<Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallResult<Name>> {
    const call = (): Promise<CallResult<Name>> =>
      this.gateway(name, input).then((result) => withoutHiddenNotes(this.site, name, result))
    // A posted transfer mostly waits for the disk, and those that wait together share one write.
    return name === 'submit' ? call() : this.job.step(call)
  }

  /** Runs `use` in one read transaction. Requests call `answer` or `read`, which keep several of these consistent. */
  transact<Result>(use: (snapshot: Snapshot) => Promise<Result>, isLookup?: boolean): Promise<Result> {
    return this.job.step(() => this.index.read((session) => this.snapshots.of(session, this.site).then(use), isLookup))
  }

  /** Makes one answer from one state of the index. `ask` is run again if that state goes while the node is asked. */
  answer<Result>(ask: (context: ReadContext) => Promise<Result>, isLookup?: boolean): Promise<Result> {
    return ReadContext.run(this, ask, isLookup)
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
}
