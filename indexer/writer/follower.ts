import { networkName } from '../../node/consensus/genesis'
import type { Rules } from '../../node/consensus/rules'
import type { BlockRef } from '../../node/protocol/types'
import { withEffects } from '../../node/store/replay'
import type { NetworkAnswer } from '../answers'
import { ForeignIndex, UnusableIndex, type Database, type Session } from '../database/database'
import { emptyState, loadState, type IndexState } from '../database/state'
import type { ChainSource, Position, Step } from './chain-source'
import { AccountCache } from './account-cache'
import { EventWriter } from './event-writer'

/** A longer transaction writes each page of the indexes less often, but keeps readers waiting for its blocks. */
const TRANSACTION_MS = 3000
/** A step of this many blocks means that the node is catching up, so more will follow within `LINGER_MS`. */
const BULK_BLOCKS = 8
const LINGER_MS = 200

export interface Progress {
  tip: BlockRef
  version: number
  /** Whether this commit reached the node's state as it was when last read. */
  caughtUp: boolean
}

export interface FollowerOptions {
  database: Database
  rules: Rules
  storeId: string
  source: ChainSource
}

export function describeNetwork({ genesis, genesisHash, name, consensus }: Rules): NetworkAnswer {
  return {
    name: networkName(genesis),
    rules: name,
    consensus: consensus.kind,
    genesis: genesisHash,
    authorities: genesis.authorities,
    blockInterval: genesis.header.blockInterval ?? null,
    difficulty: genesis.header.difficulty ?? null,
  }
}

/** Follows the node by hash, back and forward. Start-up, catching up, a fork and recovery are all `advance`. */
export class Follower {
  private readonly accounts = new AccountCache()
  private committed: IndexState | null = null
  private endLinger: (() => void) | undefined

  constructor(private readonly options: FollowerOptions) {}

  /** Commits one transaction's worth of the way to the node's state. */
  async advance(): Promise<Progress> {
    try {
      const state = { ...(this.committed ?? (await this.load())) }
      const step = await this.next(state)
      const caughtUp =
        isIdle(step, state) || (await this.options.database.write((session) => this.writeFrom(step, session, state)))
      this.committed = state
      return { tip: { hash: state.tipHash, depth: state.depth }, version: state.version, caughtUp }
    } catch (error) {
      // Whether a failed commit took effect is for the database to say.
      this.committed = null
      this.accounts.forget()
      throw error
    }
  }

  /** The node has written something. That is only ever a reason to look. */
  wake(): void {
    this.endLinger?.()
  }

  /** Where the index stands, without moving it. Null if it is empty. Throws if it cannot follow this store. */
  async position(): Promise<Progress | null> {
    const state = (this.committed ??= await this.load())
    const caughtUp = isIdle(await this.next(state), state)
    return state.depth < 0
      ? null
      : { tip: { hash: state.tipHash, depth: state.depth }, version: state.version, caughtUp }
  }

  private async load(): Promise<IndexState> {
    const { database, storeId, rules } = this.options
    const state = await database.read(loadState)
    if (state && state.storeId !== storeId)
      throw database.kind === 'sqlite' ? new UnusableIndex('it mirrors another data folder') : new ForeignIndex()
    return state ?? emptyState(storeId, JSON.stringify(describeNetwork(rules)))
  }

  /** Lets the node read the following step while this one is being written. */
  private readAhead({ blocks, journalCursor }: Step): Promise<Step> | null {
    const following = blocks.length > 0 ? this.next({ tipHash: blocks.at(-1)!.hash, journalCursor }) : null
    // If the transaction ends first, nobody waits for it.
    following?.catch(() => {})
    return following
  }

  private async next({ tipHash, journalCursor }: Position): Promise<Step> {
    const step = await this.options.source({ tipHash, journalCursor })
    if (!step) throw new UnusableIndex('it is ahead of the store')
    return step
  }

  /** Without RxJS, whose loading would be a quarter of this thread's start. */
  private async linger(): Promise<void> {
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => (timer = setTimeout((this.endLinger = resolve), LINGER_MS)))
    clearTimeout(timer)
  }

  private async writeFrom(first: Step, session: Session, state: IndexState): Promise<boolean> {
    const writer = new EventWriter(session, this.options.rules, this.accounts, state)
    const shownDepth = state.depth
    // A new index commits at once, so that there is something to serve.
    const deadline = shownDepth < 0 ? 0 : performance.now() + TRANSACTION_MS
    let step = first
    for (;;) {
      const following = step.more ? this.readAhead(step) : null
      await this.writeStep(writer, step, state)
      // Readers never see a switch that has undone more than it has replaced.
      const isMidSwitch = step.more && state.depth < shownDepth
      if (!isMidSwitch && performance.now() > deadline) break
      if (!step.more && step.blocks.length < BULK_BLOCKS) break
      step = await (following ?? this.next(state))
      if (!isIdle(step, state)) continue
      await this.linger()
      step = await this.next(state)
    }
    await writer.finish()
    return !step.more
  }

  private async writeStep(writer: EventWriter, step: Step, state: IndexState): Promise<void> {
    const { rules } = this.options
    await writer.rewindTo(step.forkDepth)
    await writer.append(step.blocks.map((block) => withEffects(rules, block)))
    for (const event of step.events) {
      if (event.kind === 'switch') await writer.addFork(event)
      else if (event.kind === 'pruned') await writer.deleteOrphans([event.hash])
      else await writer.addOrphan(withEffects(rules, event.block))
    }
    state.journalCursor = step.journalCursor
  }
}

function isIdle({ forkDepth, blocks, journalCursor }: Step, state: IndexState): boolean {
  return forkDepth === state.depth && blocks.length === 0 && journalCursor === state.journalCursor
}
