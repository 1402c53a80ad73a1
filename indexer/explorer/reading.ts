import { openTransaction, type OpenTransaction } from '../database/open-transaction'
import { Problem } from '../problem'
import type { Snapshot } from '../queries/snapshot'
import type { CallInput, CallName, CallResult } from './gateway/calls'
import type { CallNode } from './gateway/gateway'

/** From this attempt on the node's answers are reused, so that the reading fits into one transaction. */
const REUSING_ATTEMPT = 3
const LAST_ATTEMPT = 10

/** Runs `use` in one read transaction of the index. */
export type Transact = (use: (snapshot: Snapshot) => Promise<void>) => Promise<void>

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
  private state: string | undefined
  private isOutdated = false
  private isBusy = false
  private isOver = false

  private constructor(
    private readonly transact: Transact,
    private readonly callNode: CallNode,
    private readonly nodeAnswers: Map<string, Promise<unknown>>,
  ) {}

  /** `ask` may be run more than once. */
  static async run<Result>(
    transact: Transact,
    callNode: CallNode,
    ask: (reading: Reading) => Promise<Result>,
  ): Promise<Result> {
    const nodeAnswers = new Map<string, Promise<unknown>>()
    for (let attempt = 1; attempt <= LAST_ATTEMPT; attempt++) {
      if (attempt < REUSING_ATTEMPT) nodeAnswers.clear()
      const reading = new Reading(transact, callNode, nodeAnswers)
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
      const { handle: snapshot } = (this.transaction ??= await openTransaction(this.transact))
      const state = `${snapshot.totals.version} ${snapshot.totals.tipHash}`
      this.isOutdated ||= state !== (this.state ??= state)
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
        this.nodeAnswers.set(key, this.callNode(name, input))
      }
      return (await this.nodeAnswers.get(key)) as CallResult<Name>
    } finally {
      await this.endStep()
    }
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
