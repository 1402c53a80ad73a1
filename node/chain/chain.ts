import { Mutex } from 'async-mutex'
import { LRUCache } from 'lru-cache'
import { Subject, type Observable } from 'rxjs'
import { tipOf, type ConsensusState, type ProducedHeader, type Tip } from '../consensus/consensus'
import { compareRanks } from '../consensus/finality/contradiction'
import { statelessFault, type Inspection } from '../consensus/inspect'
import { isFault, type Rules } from '../consensus/rules'
import { producedHeader } from '../consensus/validate'
import type { Limits } from '../protocol/limits'
import { fault } from '../protocol/refusal'
import type { Account, Address, Block, BlockRef, Hash } from '../protocol/types'
import type { ChainRecord, FinalBlock, SigningRecord } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { Store } from '../store/store'
import { Pace } from '../support/pace'
import { BranchState } from './branch-state'
import { ChainBatch, Extension } from './chain-batch'
import { ConsensusStates } from './consensus-states'
import { DoubleSigning } from './double-signing'
import { bestTipThrough, FinalityGuard, keepsCheckpoint } from './finality-guard'
import { haltReasonAt, noteHalt } from './halting'
import { isAccepted, type ChainChange, type Outcome } from './outcome'
import { putSideBlock, putSwitch, SideBlockLimit, writeTransactionsAhead } from './side-blocks'
import { SigningRecords } from './signing-records'
import { isStateCopyDepth, writeStateCopy } from './state-copy'
import { SurplusBlocks } from './surplus-blocks'
import { BlockValidator, type Candidate, type Valid } from './validator'

/** A side branch that keeps growing needs its state for each block, and working it out anew costs its whole length. */
const BRANCH_STATES = { max: 4, ttl: 120_000 }
const ACCOUNTS_KEPT = 100_000
const NEAR_BLOCKS = 8

export interface ChainOptions {
  rules: Rules
  store: Store
  limits: Limits
  now: () => number
  checkpoint?: Hash
}

export interface AddOptions {
  /** The peer that sent them. It comes back in the change, so that gossip need not echo. */
  source?: object
  /** The blocks are part of a branch that should win once it is whole, so it is not pruned meanwhile. */
  fetchingToWin?: boolean
  /** The blocks are a backup's orphans: they are kept wherever they fork, and no switch is made to them. */
  asOrphans?: boolean
  /** This node has signed them. */
  isOwn?: boolean
}

type Arrival = AddOptions & { isSide: boolean }

/** A peer's block forks far back. Undoing the chain that far can take long, and must not keep other blocks waiting. */
interface FarParent {
  status: 'far'
  parent: Hash
}

/** The one writer of blocks. Every source of them ends in `add`. */
export class Chain {
  private readonly changes = new Subject<ChainChange>()
  private readonly writes = new Subject<void>()
  private readonly validated = new Subject<Valid>()
  private readonly othersHeaders = new Subject<ProducedHeader>()
  /** Emits after the tip has moved on disk. */
  readonly changes$: Observable<ChainChange> = this.changes.asObservable()
  /** Emits after any write, also of a side block, and after `changes$`. */
  readonly writes$: Observable<void> = this.writes.asObservable()
  /** Each block that has passed validation, before it is written. */
  readonly validated$: Observable<Valid> = this.validated.asObservable()
  /** Each new and valid header that this node did not sign, also of a refused branch, before it is written. */
  readonly othersHeaders$: Observable<ProducedHeader> = this.othersHeaders.asObservable()
  /** Counts the writes since this chain was opened. */
  revision = 0
  readonly states: ConsensusStates
  readonly finality: FinalityGuard
  readonly signed: SigningRecords
  readonly doubleSigning: DoubleSigning

  private readonly rules: Rules
  private readonly store: Store
  private readonly validator: BlockValidator
  private readonly sideLimit: SideBlockLimit
  private readonly surplus: SurplusBlocks
  private readonly writer = new Mutex()
  /** The few side blocks that we signed. Once pruned, one would otherwise pass for another node's use of our key. */
  private readonly ownSideBlocks = new Set<Hash>()
  private readonly farBranches = new Mutex()
  private readonly branches = new LRUCache<Hash, BranchState>(BRANCH_STATES)
  /** Accounts that recent blocks wrote. Reading them from LevelDB would also make it merge tables more often. */
  private readonly tipAccounts = new LRUCache<Address, Account>({ max: ACCOUNTS_KEPT })
  private record: ChainRecord
  private tipState: ConsensusState
  private tipArrivedAt: number | undefined
  private extension: Extension | null = null

  constructor(private readonly options: ChainOptions) {
    this.rules = options.rules
    this.store = options.store
    this.validator = new BlockValidator(options.rules, options.now)
    this.sideLimit = new SideBlockLimit(options.store, options.limits)
    const { consensus } = options.rules
    this.surplus = new SurplusBlocks(consensus, options.limits)
    this.states = new ConsensusStates(consensus, options.store)
    this.finality = new FinalityGuard(consensus, options.store, {
      ...options,
      stored: (): FinalBlock | undefined => this.record.final,
    })
    this.doubleSigning = new DoubleSigning(consensus, options.store, this.states, options)
    this.signed = new SigningRecords(options.store)
    this.record = options.store.chainRecord()
    this.tipState = this.states.after(this.record.tip.hash)!
  }

  get tip(): Tip {
    return this.record.tip
  }

  /** The consensus state at the tip. */
  get state(): ConsensusState {
    return this.tipState
  }

  /** Whether a block was refused because its branch lacks the final block. There is no use in fetching it again. */
  isBeforeFinal(hash: Hash): boolean {
    return this.validator.isBeforeFinal(hash)
  }

  /** Whether this is the last block from a source that was set aside as surplus. It would be so again. */
  isSurplus(source: object, hash: Hash): boolean {
    return this.surplus.stateAfter(source, hash) !== undefined
  }

  /** Why we cannot follow a classic chain that the original would follow, if that is so. */
  get haltReason(): string | null {
    return haltReasonAt(this.store, this.tip.depth)
  }

  /**
   * Adds blocks in order, and stops after the first that is not accepted: there is one outcome for each block tried.
   * Blocks that extend the tip share one batch, which is on disk when this resolves.
   */
  async add(inspections: Inspection[], options: AddOptions = {}): Promise<Outcome[]> {
    const outcomes: Outcome[] = []
    const goOn = (): Promise<FarParent | null> => this.addRest(inspections, outcomes, options)
    let far = await this.writer.runExclusive(goOn)
    while (far) far = await this.withBranchAt(far.parent, goOn)
    return outcomes
  }

  /** Moves to the checkpoint's branch if we hold that block and are not on it. */
  honourCheckpoint(): Promise<void> {
    return this.writer.runExclusive(async () => {
      const tip = await bestTipThrough(this.rules, this.store, this.options.checkpoint)
      if (!tip) return
      if (!this.finality.allows(this.forkOf(tip.hash))) throw this.finality.checkpointConflict()
      await this.switchTo(await BranchState.at(this.rules, this.store, tip.hash), tip, {})
    })
  }

  /** Restores what a backup knew: the block that had made its final block final, and what each key had signed. */
  restoreFinality(finalizedBy: Hash | undefined, signed: ({ address: Address } & SigningRecord)[]): Promise<void> {
    return this.writer.runExclusive(async () => {
      for (const { address, ...record } of signed) this.signed.merge(address, record)
      const batch = this.newBatch()
      const state = finalizedBy && this.states.after(finalizedBy)
      if (state) batch.record.final = this.finality.raisedBy(state, { fork: this.forkOf(finalizedBy), added: [] })
      await this.commit(batch)
    })
  }

  /** A crash can come between storing a side block and switching to it. That block is the journal's last entry. */
  resumeSwitch(): Promise<void> {
    return this.writer.runExclusive(async () => {
      const { journalLength } = this.record
      const last = journalLength > 0 ? this.store.journalEntry(journalLength - 1) : undefined
      const block = last?.kind === 'orphaned' && this.store.header(last.hash)
      const tip = block && tipOf(last.hash, block.header)
      if (!tip || !this.rules.consensus.prefers(tip, this.tip)) return
      await this.chooseBranch(await BranchState.at(this.rules, this.store, tip.hash), tip, {})
    })
  }

  /** Resolves once the write in hand is done. */
  async close(): Promise<void> {
    await this.farBranches.waitForUnlock()
    await this.writer.waitForUnlock()
    this.changes.complete()
    this.writes.complete()
    this.validated.complete()
    this.othersHeaders.complete()
  }

  /** Adds the blocks that have no outcome yet. It stops early at one whose parent's accounts must first be worked out. */
  private async addRest(
    inspections: Inspection[],
    outcomes: Outcome[],
    options: AddOptions,
  ): Promise<FarParent | null> {
    const pace = new Pace()
    try {
      for (const inspection of inspections.slice(outcomes.length)) {
        const outcome = await this.addOne(inspection, options)
        if (outcome.status === 'far') return outcome
        outcomes.push(outcome)
        if (!isAccepted(outcome)) break
        if (pace.due()) await pace.rest()
      }
      await this.writeExtension(options)
      if (this.sideLimit.hasLapsed) await this.pruneSideBlocks()
      return null
    } finally {
      this.extension = null
    }
  }

  /** Works out the state after a stored block while other blocks are added, and then runs `write` as the writer. */
  private withBranchAt<Result>(hash: Hash, write: () => Promise<Result>): Promise<Result> {
    const work = async (state: StoreReader): Promise<Result> => {
      const branch = state.header(hash) && (await BranchState.at(this.rules, state, hash))
      return this.writer.runExclusive(() => {
        const moved = branch?.movedTo(this.store)
        if (moved) this.branches.set(hash, moved)
        return write()
      })
    }
    return this.farBranches.runExclusive(() => this.store.read(work))
  }

  private async addOne(inspection: Inspection, options: AddOptions): Promise<Outcome | FarParent> {
    if (isFault(inspection)) return { status: 'refused', hash: null, fault: inspection }
    // On each block's path, new keys come before a spread. After one, V8 takes six times as long.
    const candidate: Candidate = { block: JSON.parse(inspection.json) as Block, ...inspection }
    const head = this.extension?.last.state ?? this.state
    const { header } = candidate.block
    const outcome =
      header.previousBlockHash === head.tip.hash && !options.asOrphans
        ? await this.extendTip(candidate, head, options)
        : await this.addOffTip(candidate, options)
    if (this.finality.isLostCheckpoint(candidate, this.isBeforeFinal(candidate.hash)))
      throw this.store.fail(this.finality.checkpointConflict())
    if (outcome.status !== 'refused' || header.depth !== head.tip.depth + 1) return outcome
    if (outcome.fault.code === 'overflow' || candidate.isSignedButAmbiguous)
      await noteHalt(this.store, header, outcome.fault.detail)
    return outcome
  }

  private async extendTip(candidate: Candidate, parent: ConsensusState, options: AddOptions): Promise<Outcome> {
    const extension = this.extension ?? new Extension(this.newBatch())
    const read = (address: Address): Account | null =>
      extension.accounts.get(address) ?? this.tipAccounts.get(address) ?? this.store.account(address)
    const valid = this.validator.checkHeader(candidate, parent) ?? this.validator.apply(candidate, parent, read)
    if ('fault' in valid) return valid
    this.noteValid(valid, parent, { isSide: false, ...options })
    extension.add(valid)
    this.extension = extension
    this.tipArrivedAt = this.options.now()

    const { hash, depth } = valid.state.tip
    if (isStateCopyDepth(depth)) {
      await this.writeExtension(options)
      await writeStateCopy(this.store, hash)
    }
    return { status: 'canonical', hash, depth }
  }

  private async writeExtension({ source }: AddOptions): Promise<void> {
    const { extension } = this
    if (!extension) return
    this.extension = null
    const { accounts, blocks } = extension
    const added = blocks.map(({ hash }) => hash)
    await this.moveTo(extension.last.state, extension.finish(), { fork: this.tip, removed: [], added, source })
    for (const [address, account] of accounts) this.tipAccounts.set(address, account)
    for (const branch of this.branches.values()) {
      for (const { applied } of blocks) branch.canonicalGrew(applied.before)
    }
  }

  private async addOffTip(candidate: Candidate, options: AddOptions): Promise<Outcome | FarParent> {
    await this.writeExtension(options)
    const tip = tipOf(candidate.hash, candidate.block.header)
    const { hash, depth } = tip
    const parentHash = candidate.block.header.previousBlockHash!
    if (this.store.header(hash)) {
      const found = statelessFault(candidate)
      if (found) return { status: 'refused', hash, fault: found }
      // A checkpoint that has since been lifted may have held it back.
      const wins = !this.store.isCanonical({ hash, depth }) && this.rules.consensus.prefers(tip, this.tip)
      if (!wins || options.asOrphans || !this.finality.allows(this.forkOf(hash)))
        return { status: 'known', hash, depth }
      return this.chooseBranch(await BranchState.at(this.rules, this.store, hash), tip, options)
    }
    const parent = this.states.after(parentHash)
    const isRefused = parent && !options.asOrphans && !this.finality.allows(this.forkOf(parentHash))
    const refusedParent = isRefused ? parent : !parent && this.finality.refusedState(parentHash)
    if (refusedParent) return this.refuseBeforeFinal(candidate, refusedParent, options)
    if (!parent) return this.addWithoutParent(candidate, options)
    const unfit = this.validator.checkHeader(candidate, parent) ?? this.setAside(candidate, parent, options)
    if (unfit) return unfit

    if (options.source && !this.branches.has(parentHash) && this.isFar(parent.tip))
      return { status: 'far', parent: parentHash }
    const branch = this.branches.get(parentHash) ?? (await BranchState.at(this.rules, this.store, parentHash))
    const valid = this.validator.apply(candidate, parent, branch.read)
    if ('fault' in valid) return valid
    const arrivedAt = this.options.now()
    this.noteValid(valid, parent, { ...options, isSide: true })
    const batch = this.newBatch()
    putSideBlock(batch, valid)
    await this.commit(batch)
    branch.extend(hash, valid.applied.after)
    this.branches.delete(parentHash)
    this.branches.set(hash, branch)
    return this.chooseBranch(branch, { ...tip, arrivedAt }, options)
  }

  private addWithoutParent(candidate: Candidate, options: AddOptions): Outcome {
    const parent = this.surplus.stateAfter(options.source, candidate.block.header.previousBlockHash!)
    const unfit = parent && (this.validator.checkHeader(candidate, parent) ?? this.setAside(candidate, parent, options))
    const outcome = unfit ?? this.validator.withoutParent(candidate)
    if (!parent || outcome.status !== 'unknown-parent') return outcome
    return { ...outcome, wanted: this.surplus.admitRun(options.source!) }
  }

  /** Null if a side block with a valid header is worth storing. One that outranks our tip always is. */
  private setAside(candidate: Candidate, parent: ConsensusState, options: AddOptions): Outcome | null {
    const { hash, depth, block } = candidate
    if (!options.source || hash === this.options.checkpoint || compareRanks(block.header, this.tip) > 0) return null
    if (!this.surplus.setAside(options.source, parent, producedHeader(hash, block))) return null
    this.noteHeader(candidate, parent, { ...options, isSide: true })
    return { status: 'surplus', hash, depth, fault: fault('too-large', 'its producer has signed enough for this slot') }
  }

  /** Whether the state after a stored block takes many blocks to undo and to apply. */
  private isFar({ hash, depth }: BlockRef): boolean {
    return this.tip.depth + depth - 2 * this.forkOf(hash).depth > NEAR_BLOCKS
  }

  /** The last canonical block of the branch that ends in a stored block. */
  private forkOf(hash: Hash): BlockRef {
    return (this.branches.get(hash) ?? this.store.branchOf(hash)!).fork
  }

  private async refuseBeforeFinal(candidate: Candidate, parent: ConsensusState, options: AddOptions): Promise<Outcome> {
    const [outcome, state] = this.validator.beforeFinal(candidate, parent, this.finality.block!)
    if (!state) return outcome
    this.finality.follow(state, this.tip)
    if (this.noteHeader(candidate, parent, { ...options, isSide: true })) await this.commit(this.newBatch())
    return outcome
  }

  private noteValid(valid: Valid, parent: ConsensusState, place: Arrival): void {
    this.states.remember(valid.state)
    this.noteHeader(valid, parent, place)
    this.validated.next(valid)
  }

  /** Returns whether the header is new evidence of double signing. */
  private noteHeader({ hash, block }: Candidate, parent: ConsensusState, place: Arrival): boolean {
    const seen = Object.assign(producedHeader(hash, block), { signature: block.signature! })
    this.signed.note(seen)
    if (place.isOwn && place.isSide) this.ownSideBlocks.add(hash)
    // A block of our own can come back from a peer.
    const isKnown = (): boolean => this.ownSideBlocks.has(hash) || this.store.header(hash) !== undefined
    if (this.othersHeaders.observed && !place.isOwn && !isKnown()) this.othersHeaders.next(seen)
    return this.doubleSigning.check(parent, seen, place)
  }

  /** Switches to a stored side branch if it wins, and otherwise keeps the side blocks within their limit. */
  private async chooseBranch(branch: BranchState, tip: Tip, options: AddOptions): Promise<Outcome> {
    const { checkpoint } = this.options
    const { hash, depth } = tip
    const wins = this.rules.consensus.prefers(tip, { ...this.tip, arrivedAt: this.tipArrivedAt })
    const mayFollow = !options.asOrphans && this.finality.allows(branch.fork)
    if (mayFollow && (hash === checkpoint || (wins && keepsCheckpoint(this.store, checkpoint, branch.fork)))) {
      await this.switchTo(branch, tip, options)
      return { status: 'canonical', hash, depth }
    }
    if (options.fetchingToWin) this.sideLimit.spare(branch.hashes)
    await this.pruneSideBlocks()
    return { status: 'side', hash, depth }
  }

  private async pruneSideBlocks(): Promise<void> {
    if (!this.sideLimit.isPassed(this.record.sideBytes)) return
    const batch = this.newBatch()
    const pruned = await this.sideLimit.prune(batch)
    await this.commit(batch)
    for (const hash of pruned) this.branches.delete(hash)
  }

  private async switchTo(branch: BranchState, { hash, arrivedAt }: Tip, { source }: AddOptions): Promise<void> {
    const state = this.states.after(hash)!
    const { fork, hashes: added } = branch
    await writeTransactionsAhead(this.store, added, () => this.newBatch())
    const batch = this.newBatch()
    const removed = putSwitch(batch, this.store, branch, state.tip, this.options.now())
    await this.moveTo(state, batch, { fork, removed, added, source })
    this.tipArrivedAt = arrivedAt
    this.tipAccounts.clear()
    this.branches.clear()
    this.sideLimit.spare([])
  }

  private newBatch(): ChainBatch {
    return new ChainBatch(this.rules, this.store, this.record)
  }

  /** Commits a batch that moves the tip, with the final block. It is on disk before anyone hears of it. */
  private async moveTo(state: ConsensusState, batch: ChainBatch, change: Omit<ChainChange, 'tip'>): Promise<void> {
    batch.record.final = this.finality.raisedBy(state, change)
    await this.commit(batch, () => {
      this.tipState = state
      this.changes.next({ ...change, tip: this.tip })
    })
  }

  private async commit(batch: ChainBatch, announce?: () => void): Promise<void> {
    this.signed.putChanges(batch.writes)
    this.doubleSigning.putChanges(batch.writes)
    this.record = await batch.commit()
    this.revision++
    announce?.()
    this.writes.next()
  }
}
