import { Mutex } from 'async-mutex'
import { auditTime, filter, interval, Subject, type Observable, type Subscription } from 'rxjs'
import type { Chain, ChainOptions } from '../chain/chain'
import type { Tip } from '../consensus/consensus'
import { checkTransferSignature, type InspectedTransfer } from '../consensus/inspect'
import { isFault } from '../consensus/rules'
import { hashTransaction } from '../protocol/hash'
import { Refusal } from '../protocol/refusal'
import { messageOf } from '../support/text'
import { UNUSED_ACCOUNT, type Address, type Hash, type Transfer } from '../protocol/types'
import { KEY, type DroppedTransfer, type PooledTransfer } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { Log } from '../support/log'
import { Pace } from '../support/pace'
import type { PoolPolicy } from './admission'
import type { Source } from './eviction'
import { PoolEditor, type CheckedTransfer, type PoolEvent } from './pool-editor'
import { PoolStorage } from './pool-storage'
import type { PoolSummary } from './pool-summary'
import { inOrderOfTurns, selectTransfers } from './selection'
import { WaitingTransfers } from './waiting-transfers'

const EXPIRY_CHECK_MS = 30_000
/** Transfers from peers share one write to disk for this long. */
const RELAYED_WRITE_MS = 100
/** The miner's place in the queue for the pool, ahead of every offer. */
const MINER_PRIORITY = 1

export type PoolOptions = ChainOptions & { chain: Chain; log: Log; policy: PoolPolicy }

export interface Admitted {
  hash: Hash
  isNew: boolean
}

/**
 * The transfers that wait for a block. Like the indexer, it follows the chain by hash and stores how far it got,
 * so that a fork and a crash are handled by the same code as a new block. This class gives its callers their turns,
 * each at the chain's tip, and PoolEditor makes the changes.
 */
export class Pool {
  readonly events$: Observable<PoolEvent>
  readonly added$: Observable<PoolEvent>
  /** Waiting transfers whose missing nonce has come. */
  readonly unblocked$: Observable<Hash>
  readonly summary: PoolSummary
  private readonly waiting: WaitingTransfers
  private readonly editor: PoolEditor
  private readonly storage: PoolStorage
  private readonly mutex = new Mutex()
  private readonly submissions = new Mutex()
  private readonly pace = new Pace()
  private readonly unwritten = new Subject<void>()
  private readonly subscriptions: Subscription[] = []

  private constructor(private readonly options: PoolOptions) {
    const { rules, store, chain, limits } = options
    this.waiting = new WaitingTransfers(rules)
    this.summary = this.waiting.summary
    this.storage = new PoolStorage(store, limits.droppedTransfersKept)
    this.editor = new PoolEditor(options, this.waiting, this.storage, store.value<Hash>(KEY.poolTip) ?? chain.tip.hash)
    this.events$ = this.editor.events.asObservable()
    this.added$ = this.events$.pipe(filter(({ kind }) => kind === 'added'))
    this.unblocked$ = this.editor.unblocked.asObservable()
  }

  static async open(options: PoolOptions): Promise<Pool> {
    const pool = new Pool(options)
    await pool.editor.load(options.store)
    await pool.expire()
    const report = (error: unknown): void => options.log.error({}, `The pool could not follow: ${messageOf(error)}`)
    pool.subscriptions.push(
      options.chain.changes$.subscribe(() => void pool.catchUp().catch(report)),
      interval(EXPIRY_CHECK_MS).subscribe(() => void pool.expire().catch(report)),
      pool.unwritten.pipe(auditTime(RELAYED_WRITE_MS)).subscribe(() => void pool.storage.flush().catch(report)),
    )
    return pool
  }

  get size(): number {
    return this.waiting.size
  }

  /** How many transfers no missing nonce holds back. */
  get readyCount(): number {
    return this.waiting.shares.ready.size
  }

  /** The last block that the pool has taken into account. */
  get tip(): Hash {
    return this.editor.tip
  }

  get(hash: Hash): PooledTransfer | undefined {
    return this.waiting.get(hash)
  }

  /** Newest first. */
  list(): readonly PooledTransfer[] {
    return this.waiting.list()
  }

  /** In about the order in which blocks would take them. */
  inOrderOfTurns(): PooledTransfer[] {
    return inOrderOfTurns(this.waiting)
  }

  dropped(hash: Hash): DroppedTransfer | undefined {
    return this.storage.dropped(hash)
  }

  /** The first few dropped transfers whose hashes start so, in base64. */
  droppedStarting(start: string, limit: number): Promise<Hash[]> {
    return this.storage.droppedStarting(start, limit)
  }

  /** A transfer that left the pool for a block within the last minute. */
  recentlyMined(hash: Hash): PooledTransfer | undefined {
    return this.editor.recentlyMined.get(hash)
  }

  /** Of those that no missing nonce holds back, and those that left for a block within the last minute. */
  readyOrMined(fits: (entry: PooledTransfer) => boolean): PooledTransfer[] {
    const ready = this.waiting.list().filter((entry) => entry.standing === 'ready' && fits(entry))
    return [...ready, ...[...this.editor.recentlyMined.values()].filter(fits)]
  }

  /** The nonce that a new transfer from this address should have. */
  nextNonce(address: Address): number {
    let next = (this.options.store.account(address)?.nonce ?? 0) + 1
    for (const { transfer } of this.waiting.of(address)) {
      const { nonce } = transfer.data
      if (nonce === next || (this.options.rules.capabilities.allowsReplay && nonce > next)) next = nonce + 1
    }
    return next
  }

  /** Whether this process has checked this very signature of a transfer, and its network. */
  hasChecked(hash: Hash, signature: string): boolean {
    // The rival of a new block mostly holds the same transfers.
    const entry = this.waiting.get(hash) ?? this.editor.recentlyMined.get(hash)
    return entry !== undefined && entry.isChecked && entry.transfer.signature === signature
  }

  /** Whether this transfer, which the pool does not hold, would be the next of its sender. */
  wouldBeReady({ data: { from, nonce } }: Transfer): boolean {
    return this.waiting.wouldBeReady(from, this.options.store.account(from) ?? UNUSED_ACCOUNT, nonce)
  }

  /** Whether a transfer that the next block could hold came between these times. */
  hasReadyBetween(first: number, last: number): boolean {
    for (const { entries } of this.waiting.line)
      if (entries[0]!.seenAt >= first && entries[0]!.seenAt <= last) return true
    return false
  }

  hasTransfersFrom(address: Address): boolean {
    return this.waiting.of(address).length > 0
  }

  /** The sender's lowest missing nonce, if that gap holds this pending transfer back. */
  missingNonce(hash: Hash): number | null {
    const entry = this.waiting.get(hash)
    // This is asked for each new transfer, and most need no walk through their sender's others.
    if (!entry || entry.standing === 'ready' || this.options.rules.capabilities.allowsReplay) return null
    const { data } = entry.transfer
    const next = this.nextNonce(data.from)
    return next < data.nonce ? next : null
  }

  /** The checks of a transfer that need no state. */
  check(value: unknown): CheckedTransfer | Refusal {
    const { rules } = this.options
    const transfer = rules.readTransfer(value)
    if (isFault(transfer)) return new Refusal(transfer)
    const hash = hashTransaction(transfer)
    const forged = this.hasChecked(hash, transfer.signature) ? null : checkTransferSignature(rules, transfer, hash)
    return forged ? new Refusal(forged) : { hash, transfer }
  }

  /** Takes a transfer, or throws a Refusal. It is on disk when this resolves. `source` names the client, for its limits. */
  async submit(value: unknown, source: string | null = null): Promise<Admitted> {
    const client = source === null ? null : { name: source, isPeer: false }
    const outcome = await this.submissions.runExclusive(async () => {
      // A block takes many turns of the event loop, so a burst of transfers must not make each of them long.
      if (this.pace.due()) await this.pace.rest()
      const checked = this.check(value)
      return checked instanceof Refusal ? checked : (await this.admit([checked], client))[0]!
    })
    if (outcome instanceof Refusal) throw outcome
    await this.storage.flush()
    return outcome
  }

  /** Like `submit` for transfers that the Inspector has passed, with one write for all. The outcomes are in their order. */
  async submitInspected(inspected: InspectedTransfer[], source: string): Promise<(Admitted | Refusal)[]> {
    const checked = inspected.map(({ hash, json }) => ({ hash, transfer: JSON.parse(json) as Transfer }))
    const outcomes = await this.admit(checked, { name: source, isPeer: false })
    await this.storage.flush()
    return outcomes
  }

  /**
   * Takes a peer's transfers, which `check` has passed. A peer is promised nothing, so this does not wait for the disk,
   * which would hold up the peer's next message. With `onlyAt`, they are left out if the tip is another block by then.
   */
  async submitRelayed(checked: CheckedTransfer[], source: string, onlyAt?: Hash): Promise<(Admitted | Refusal)[]> {
    const outcomes = await this.admit(checked, { name: source, isPeer: true }, onlyAt)
    this.unwritten.next()
    return outcomes
  }

  /** The tip, and the transfers that a block on it should hold. */
  select(producer: Address): Promise<{ parent: Tip; transfers: Transfer[] }> {
    return this.atTip(
      (state) => ({
        parent: state.chainRecord().tip,
        transfers: selectTransfers(this.options.rules, this.waiting, (address) => state.account(address), producer),
      }),
      MINER_PRIORITY,
    )
  }

  /** Resolves once the pool has followed every change of the chain so far. */
  async catchUp(): Promise<void> {
    await this.atTip(() => {})
    await this.storage.flush()
  }

  /** Drops what has waited too long. */
  async expire(): Promise<void> {
    await this.atTip(() => this.editor.dropExpired())
    await this.storage.flush()
  }

  async close(): Promise<void> {
    for (const subscription of this.subscriptions) subscription.unsubscribe()
    await this.submissions.waitForUnlock()
    await this.mutex.waitForUnlock()
    // A failed write was reported when it happened.
    await this.storage.flush().catch(() => {})
    this.editor.events.complete()
  }

  private admit(checked: CheckedTransfer[], source: Source | null, onlyAt?: Hash): Promise<(Admitted | Refusal)[]> {
    // A lower nonce has first claim on the funds. Coming later, it would drop a transfer that was just accepted.
    const byNonce = [...checked.entries()].sort(([, a], [, b]) => a.transfer.data.nonce - b.transfer.data.nonce)
    return this.atTip((state) => {
      const outcomes = new Array<Admitted | Refusal>(checked.length)
      for (const [at, offer] of byNonce) {
        const isNew = (onlyAt ?? this.tip) === this.tip && this.editor.admit(state, offer, source)
        outcomes[at] = isNew instanceof Refusal ? isNew : { hash: offer.hash, isNew }
      }
      return outcomes
    })
  }

  private atTip<Result>(act: (state: StoreReader) => Result, priority: number = 0): Promise<Result> {
    const turn = async (state: StoreReader): Promise<Result> => {
      await this.editor.follow(state)
      return act(state)
    }
    return this.mutex.runExclusive(() => this.options.store.read(turn), priority)
  }
}
