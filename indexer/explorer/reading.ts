import type { PoolSummary } from '../../node/pool/pool-summary'
import type { Address } from '../../node/protocol/types'
import { openTransaction, type OpenTransaction } from '../database/open-transaction'
import { Problem } from '../problem'
import type { Snapshot } from '../queries/snapshot'
import type { CallInput, CallName, CallResult } from './gateway/calls'
import type { CallNode } from './gateway/gateway'

/** From this attempt on the node's answers are reused, so that the reading fits into one transaction. */
const REUSING_ATTEMPT = 3
const LAST_ATTEMPT = 10

export interface Sources {
  /** Runs `use` in one read transaction of the index. */
  transact: (use: (snapshot: Snapshot) => Promise<void>) => Promise<void>
  callNode: CallNode
  pool?: PoolSummary
}

function keepsChanging(): Problem {
  return new Problem('unavailable', 'The index kept changing while this was read. Try again shortly.')
}

/**
 * The making of one answer or one page, from the index and the node, one step at a time. It keeps two promises:
 *
 * - No transaction is open while the node is asked. `askNode` ends it, and the next `query` begins another.
 * - All queries see one state of the index. If a later transaction finds another, the reading starts over.
 */
export class Reading {
  private transaction: OpenTransaction<Snapshot> | null = null
  /** The state of the index that the first query saw. */
  private state: Pick<Snapshot['totals'], 'version' | 'tipHash'> | undefined
  private isOutdated = false
  private isBusy = false
  private isOver = false

  private constructor(
    private readonly sources: Sources,
    private readonly nodeAnswers: Map<string, Promise<unknown>>,
  ) {}

  /** `ask` may be run more than once. */
  static async run<Result>(sources: Sources, ask: (reading: Reading) => Promise<Result>): Promise<Result> {
    const nodeAnswers = new Map<string, Promise<unknown>>()
    for (let attempt = 1; attempt <= LAST_ATTEMPT; attempt++) {
      if (attempt < REUSING_ATTEMPT) nodeAnswers.clear()
      const reading = new Reading(sources, nodeAnswers)
      try {
        const result = await ask(reading)
        // `ask` may have caught the error that told it to stop.
        if (!reading.isOutdated) return result
      } catch (error) {
        if (!reading.isOutdated) throw error
      } finally {
        reading.isOver = true
        if (!reading.isBusy) await reading.endTransaction()
      }
    }
    throw keepsChanging()
  }

  /** The snapshot is good only until `use` returns. */
  async query<Result>(use: (snapshot: Snapshot) => Result | Promise<Result>): Promise<Result> {
    this.startStep()
    try {
      const { handle: snapshot } = (this.transaction ??= await openTransaction(this.sources.transact))
      const { version, tipHash } = (this.state ??= snapshot.totals)
      this.isOutdated ||= version !== snapshot.totals.version || tipHash !== snapshot.totals.tipHash
      if (this.isOutdated) throw keepsChanging()
      return await use(snapshot)
    } catch (error) {
      await this.endTransaction({ error })
      throw error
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

  /** Whether the pool is known to add nothing to what the queries so far have shown of these senders. */
  hasNothingPending(senders: Address[]): boolean {
    return this.state !== undefined && (this.sources.pool?.holdsNothingFrom(senders, this.state.tipHash) ?? false)
  }

  private startStep(): void {
    if (this.isBusy || this.isOver) throw new Error('A reading takes one step at a time, and none after its end')
    this.isBusy = true
  }

  /** A step that nobody waited for can outlast the reading, and must not leave its transaction open. */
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
