import { Mutex } from 'async-mutex'
import { networkName, rulesOf } from '../../node/consensus/genesis'
import type { Rules } from '../../node/consensus/rules'
import type { BlockRef, Genesis } from '../../node/protocol/types'
import type { AppliedBlock } from '../../node/store/replay'
import type { ChainEvent } from '../../node/stream/events'
import type { NetworkAnswer } from '../answers'
import type { Database, IndexLocation, Session } from '../database/database'
import { ForeignIndex, MovedIndex, UnusableIndex } from '../database/errors'
import { migrate, type FillProgress } from '../database/migrations/migrate'
import { openDatabase } from '../database/open'
import { openTransaction, type OpenTransaction } from '../database/open-transaction'
import { emptyState, finalityColumns, identityOf, loadState, saveState, type IndexState } from '../database/state'
import { AccountCache } from './account-cache'
import { EventWriter } from './event-writer'
import { stepSearch, TRANSACTIONS_BETWEEN_STEPS } from './search-follower'

export interface WriterSetup {
  location: IndexLocation
  genesis: Genesis
  storeId: string
}

/** What the index holds after a commit. */
export interface Progress {
  /** Its depth is -1 in an empty index. */
  tip: BlockRef
  journalCursor: number
  version: number
  /** The last of the node's writes that it is known to hold, or -1. */
  revision: number
  /** How many of its transactions the payload index has still to read. */
  unsearched: number
}

/** What a batch left in the open transaction. */
export interface Written {
  blocks: number
  /** Whether the batch ended at the node's state. */
  isSynced: boolean
  /** Whether the index has no commit yet. */
  isFirst: boolean
  transactionMs: number
}

interface Transaction extends OpenTransaction<Session> {
  rows: EventWriter
  startedAt: number
}

/** The index stores this, so that a replica knows its network without the node. The authorities are genesis's. */
export function describeNetwork({ genesis, genesisHash, name, consensus, reward, currency }: Rules): NetworkAnswer {
  return {
    name: networkName(genesis),
    rules: name,
    consensus: consensus.kind,
    genesis: genesisHash,
    finality: consensus.genesisState.finality !== undefined,
    authorities: genesis.authorities,
    blockInterval: genesis.header.blockInterval ?? null,
    difficulty: consensus.difficulty,
    reward,
    ...currency,
    idleInterval: genesis.header.idleInterval ?? null,
  }
}

/** Whether the event would change nothing in the state, and so needs no commit. */
function isHeldBy(state: IndexState, { journalCursor, finality }: Extract<ChainEvent, { kind: 'synced' }>): boolean {
  const { finalHash, votes } = finalityColumns(finality)
  return journalCursor === state.journalCursor && finalHash === state.finalHash && votes === state.votes
}

/** Writes the stream's events into one transaction after another. After a failure it must be opened anew. */
export class IndexWriter {
  private readonly accounts = new AccountCache()
  private readonly turn = new Mutex()
  private transaction: Transaction | null = null
  private failure: unknown
  private committedDepth: number
  /** The state that the index must still have. The cached accounts and every new id depend on it. */
  private committedIdentity: string | null
  private revision = -1
  private isSynced = false
  private transactionsAtStep: number

  private constructor(
    readonly database: Database,
    private readonly rules: Rules,
    private readonly state: IndexState,
  ) {
    this.committedDepth = state.depth
    this.committedIdentity = identityOf(state)
    this.transactionsAtStep = state.transactions
  }

  /** Brings the tables up to date, and refuses the index of another store. */
  static async open(
    { location, genesis, storeId }: WriterSetup,
    onFilled?: (progress: FillProgress) => void,
  ): Promise<IndexWriter> {
    const database = await openDatabase(location, 'writer', storeId)
    try {
      await migrate(database, onFilled)
      const rules = rulesOf(genesis)
      const state = await database.read(loadState)
      if (state && state.storeId !== storeId)
        throw database.kind === 'sqlite' ? new UnusableIndex('it mirrors another data folder') : new ForeignIndex()
      return new IndexWriter(database, rules, state ?? emptyState(storeId, JSON.stringify(describeNetwork(rules))))
    } catch (error) {
      await database.close()
      throw error
    }
  }

  get progress(): Progress {
    const { tipHash: hash, depth, journalCursor, version, transactions, searched } = this.state
    return {
      tip: { hash, depth },
      journalCursor,
      version,
      revision: this.revision,
      unsearched: transactions - searched,
    }
  }

  write(events: ChainEvent[]): Promise<Written> {
    return this.inTurn(async () => {
      await this.apply(events)
      if (this.transaction && this.state.transactions - this.transactionsAtStep >= TRANSACTIONS_BETWEEN_STEPS)
        await this.stepSearch(this.transaction.handle)
      this.isSynced = events.at(-1)?.kind === 'synced'
      return {
        blocks: events.filter(({ kind }) => kind === 'block').length,
        isSynced: this.isSynced,
        isFirst: this.committedDepth < 0,
        transactionMs: this.transaction ? performance.now() - this.transaction.startedAt : 0,
      }
    })
  }

  /** Null in the middle of a switch. Readers see the depth fall only at the tip of a shorter branch that has won. */
  commit(): Promise<Progress | null> {
    return this.inTurn(async () => {
      if (!this.isSynced && this.state.depth < this.committedDepth) return null
      await this.transaction?.rows.finish()
      await this.transaction?.commit()
      this.committedIdentity = identityOf(this.state)
      this.transaction = null
      this.committedDepth = this.state.depth
      return this.progress
    })
  }

  /** Commits one step of the payload index. Null if it has nothing to read, or if blocks are being written. */
  followSearch(): Promise<Progress | null> {
    return this.inTurn(async () => {
      if (this.transaction || this.progress.unsearched === 0) return null
      await this.transact(async (session) => {
        await this.stepSearch(session)
        if (this.progress.unsearched === 0) await session.dialect.sortNewTokens?.(session)
        await saveState(session, this.state)
      })
      this.committedIdentity = identityOf(this.state)
      return this.progress
    })
  }

  /** Fails unless the index is whole and as it was left. An open transaction has made sure of that already. */
  check(): Promise<void> {
    return this.inTurn(async () => {
      if (this.transaction) return
      await this.database.read(async (session) => {
        await this.checkState(session)
        await session.dialect.checkTables?.(session)
      })
    })
  }

  /** Keeps what can be committed. The rest is written again after the next start. */
  async close(): Promise<void> {
    await this.commit().catch(() => {})
    await this.inTurn(() => Promise.reject(new Error('The index is closed'))).catch(() => {})
    await this.database.close()
  }

  private async apply(events: ChainEvent[]): Promise<void> {
    const { state } = this
    const blocks: AppliedBlock[] = []
    for (const [at, event] of events.entries()) {
      if (event.kind === 'synced') this.revision = event.revision
      if (event.kind === 'synced' && isHeldBy(state, event)) continue
      const { rows } = (this.transaction ??= await this.begin())
      if ('journalCursor' in event) state.journalCursor = event.journalCursor
      switch (event.kind) {
        case 'reorg':
          await rows.rewindTo(event.fork.depth)
          break
        case 'block':
          // A run of blocks shares its statements.
          blocks.push(event.block)
          if (events[at + 1]?.kind !== 'block') await rows.append(blocks.splice(0))
          break
        case 'orphan':
          await rows.addOrphan(event.block)
          break
        case 'pruned':
          await rows.deleteOrphans([event.hash])
          break
        case 'switch':
          await rows.addFork(event)
          break
        default:
          Object.assign(state, finalityColumns(event.finality))
      }
    }
  }

  private stepSearch(session: Session): Promise<void> {
    this.transactionsAtStep = this.state.transactions
    return stepSearch(session, this.state)
  }

  private async checkState(session: Session): Promise<void> {
    if (identityOf(await loadState(session)) !== this.committedIdentity) throw new MovedIndex()
  }

  /** Once the state has been read, no restore can replace its table until the transaction ends. */
  private transact(use: (session: Session) => Promise<void>): Promise<void> {
    return this.database.write((session) => this.checkState(session).then(() => use(session)))
  }

  private async begin(): Promise<Transaction> {
    const opened = await openTransaction<Session>((use) => this.transact(use))
    const rows = new EventWriter(opened.handle, this.rules, this.accounts, this.state)
    return { ...opened, rows, startedAt: performance.now() }
  }

  /** Runs calls in the order that they came. A failure rolls the transaction back, and fails every later call. */
  private inTurn<Result>(act: () => Promise<Result>): Promise<Result> {
    return this.turn.runExclusive(async () => {
      if (this.failure) throw this.failure
      try {
        return await act()
      } catch (error) {
        this.failure = (await this.transaction?.rollBack(error).catch((cause: unknown) => cause)) ?? error
        throw this.failure
      }
    })
  }
}
