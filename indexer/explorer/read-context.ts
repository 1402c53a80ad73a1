import type { PoolSummary } from '../../node/pool/pool-summary'
import type { BlockRef } from '../../node/protocol/types'
import { openTransaction, type OpenTransaction } from '../database/open-transaction'
import { CancelledRead, Problem } from '../problem'
import { blockAt } from '../queries/blocks'
import type { Snapshot } from '../queries/snapshot'
import type { CallInput, CallName, CallResult } from './gateway/calls'
import type { CallNode } from './gateway/gateway'
import type { Job } from './job'
import type { Readiness } from './readiness'

/** From this attempt on the node's answers are reused, so that the read fits into one transaction. */
const REUSING_ATTEMPT = 3
const LAST_ATTEMPT = 10

/** Runs `use` in one read transaction. A long read takes many short ones, so that other requests get their turn. */
export type Step = <Result>(use: (snapshot: Snapshot) => Promise<Result>) => Promise<Result>

class BlockReplaced extends Error {}

/** Steps that fail unless `block` is canonical. All that they read at or below it is therefore of one chain. */
export function stepsAt(transact: Step, { depth, hash }: BlockRef): Step {
  return (use) =>
    transact(async (snapshot) => {
      if ((await blockAt(snapshot, depth))?.answer.hash !== hash) throw new BlockReplaced(`A fork replaced ${hash}`)
      return use(snapshot)
    })
}

/** What a read needs of the Explorer. */
export interface Sources {
  job: Job
  transact<Result>(use: (snapshot: Snapshot) => Promise<Result>, isLookup?: boolean): Promise<Result>
  callNode: CallNode
  pool?: PoolSummary
  readiness: Readiness
}

function keepsChanging(): Problem {
  return new Problem('unavailable', 'The index kept changing while this was read. Try again shortly.')
}

/**
 * The making of one answer or one page, from the index and the node, one step at a time. It keeps two promises:
 *
 * - No transaction is open while the node is asked. `askNode` ends it, and the next `query` begins another.
 * - All queries see one state of the index. If a later transaction finds another, the read starts over.
 *
 * It also starts over if the database cancels its transaction.
 */
export class ReadContext {
  private transaction: OpenTransaction<Snapshot> | null = null
  /** The state of the index that the first query saw. */
  private state: Pick<Snapshot['totals'], 'version' | 'tipHash'> | undefined
  private isOutdated = false
  private isBusy = false
  private isOver = false

  private constructor(
    readonly sources: Sources,
    private readonly transact: Step,
    private readonly nodeAnswers: Map<string, Promise<unknown>>,
    private readonly longReads: Map<string, unknown>,
  ) {}

  /** `ask` may be run more than once. */
  static async run<Result>(
    sources: Sources,
    ask: (context: ReadContext) => Promise<Result>,
    isLookup?: boolean,
  ): Promise<Result> {
    const transact: Step = (use) => sources.transact(use, isLookup)
    const nodeAnswers = new Map<string, Promise<unknown>>()
    const longReads = new Map<string, unknown>()
    for (let attempt = 1; attempt <= LAST_ATTEMPT; attempt++) {
      if (attempt > 1 && attempt < REUSING_ATTEMPT) nodeAnswers.clear()
      const context = new ReadContext(sources, transact, nodeAnswers, longReads)
      try {
        const result = await ask(context)
        // `ask` may have caught the error that told it to stop.
        if (!context.isOutdated) return result
      } catch (error) {
        if (!context.isOutdated) throw error
      } finally {
        context.isOver = true
        if (!context.isBusy) await context.endTransaction()
      }
    }
    throw keepsChanging()
  }

  /** The snapshot is good only until `use` returns. */
  async query<Result>(use: (snapshot: Snapshot) => Result | Promise<Result>): Promise<Result> {
    this.startStep()
    try {
      const { handle: snapshot } = (this.transaction ??= await openTransaction<Snapshot>(this.transact))
      const { version, tipHash } = (this.state ??= snapshot.totals)
      this.isOutdated ||= version !== snapshot.totals.version || tipHash !== snapshot.totals.tipHash
      if (this.isOutdated) throw keepsChanging()
      return await use(snapshot)
    } catch (error) {
      // Rolling back gives the driver's own error, which Prisma has wrapped.
      const cause = (await this.endTransaction({ error })?.catch((own: unknown) => own)) ?? error
      this.isOutdated ||= cause instanceof CancelledRead
      throw cause
    } finally {
      await this.endStep()
    }
  }

  async askNode<Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallResult<Name>> {
    this.startStep()
    try {
      const key = name + JSON.stringify(input)
      if (!this.nodeAnswers.has(key)) {
        await this.endTransaction()
        this.nodeAnswers.set(key, this.sources.callNode(name, input))
      }
      return (await this.nodeAnswers.get(key)) as CallResult<Name>
    } finally {
      await this.endStep()
    }
  }

  /**
   * A long read, in transactions of its own. It may read only what `block` fixes, and the read starts over if a fork
   * replaces that. If it starts over for a new block instead, the result under `key` is kept, or a read that takes
   * longer than a block would never end. So the result must say which block it is as of.
   */
  async inSteps<Result>(key: string, block: BlockRef, read: (step: Step) => Promise<Result>): Promise<Result> {
    this.startStep()
    try {
      if (!this.longReads.has(key)) {
        await this.endTransaction()
        this.longReads.set(key, await read(stepsAt(this.transact, block)))
      }
      return this.longReads.get(key) as Result
    } catch (error) {
      this.isOutdated ||= error instanceof BlockReplaced || error instanceof CancelledRead
      throw error
    } finally {
      await this.endStep()
    }
  }

  private startStep(): void {
    if (this.isBusy || this.isOver) throw new Error('A read takes one step at a time, and none after its end')
    this.isBusy = true
  }

  /** A step that nobody waited for can outlast the read, and must not leave its transaction open. */
  private endStep(): Promise<void> | undefined {
    this.isBusy = false
    return this.isOver ? this.endTransaction() : undefined
  }

  private endTransaction(failure?: { error: unknown }): Promise<void> | undefined {
    const { transaction } = this
    this.transaction = null
    return failure ? transaction?.rollBack(failure.error) : transaction?.commit()
  }
}
