import { Mutex } from 'async-mutex'
import { LRUCache } from 'lru-cache'
import { interval, Subject, type Observable, type Subscription } from 'rxjs'
import type { Chain } from '../chain/chain'
import type { Tip } from '../consensus/consensus'
import { checkTransferSignature, type InspectedTransfer } from '../consensus/inspect'
import { isFault, type Rules } from '../consensus/rules'
import { hashTransaction } from '../protocol/hash'
import type { Limits } from '../protocol/limits'
import { Refusal } from '../protocol/refusal'
import { messageOf } from '../protocol/text'
import {
  UNUSED_ACCOUNT,
  type Account,
  type Address,
  type Hash,
  type Transaction,
  type Transfer,
} from '../protocol/types'
import { KEY, type DroppedTransfer, type PooledTransfer } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { Store } from '../store/store'
import type { Log } from '../support/log'
import { checkAdmission, checkConflict, checkMinable, makeRoom, UsedNonce } from './admission'
import { readChainChanges } from './chain-changes'
import { PoolStorage } from './pool-storage'
import type { PoolSummary } from './pool-summary'
import { selectTransfers } from './selection'
import { spending, WaitingTransfers, type Entry } from './waiting-transfers'

const EXPIRY_CHECK_MS = 30_000
/** Long enough for the index to have caught up with the block that took a transfer. */
const MINED_KEPT = { max: 20_000, ttl: 60_000 }

export interface PoolOptions {
  rules: Rules
  store: Store
  chain: Chain
  limits: Limits
  now: () => number
  log: Log
}

export type PoolEvent =
  /** `source` is null for our own transfers and for those that come back from a replaced block. */
  | { kind: 'added'; entry: PooledTransfer; source: string | null }
  | { kind: 'mined'; entry: PooledTransfer }
  | { kind: 'dropped'; entry: DroppedTransfer }

export interface Admitted {
  hash: Hash
  isNew: boolean
}

const accountIn = (state: StoreReader, address: Address): Account => state.account(address) ?? UNUSED_ACCOUNT

type AccountOf = (address: Address) => Account

/** Reads each account once, since the transfers of a batch mostly share their senders. */
function accountsIn(state: StoreReader): AccountOf {
  const read = new Map<Address, Account>()
  return (address) => read.get(address) ?? read.set(address, accountIn(state, address)).get(address)!
}

/**
 * The transfers that wait for a block. Like the indexer, it follows the chain by hash and stores how far it got,
 * so that a fork and a crash are handled by the same code as a new block.
 */
export class Pool {
  private readonly events = new Subject<PoolEvent>()
  readonly events$: Observable<PoolEvent> = this.events.asObservable()

  private readonly waiting = new WaitingTransfers()
  readonly summary: PoolSummary = this.waiting.summary
  private readonly mined = new LRUCache<Hash, PooledTransfer>(MINED_KEPT)
  private readonly checked = new WeakSet<Transaction>()
  private readonly mutex = new Mutex()
  private readonly storage: PoolStorage
  private readonly subscriptions: Subscription[] = []
  private tipHash: Hash
  private sequence = 0

  private constructor(private readonly options: PoolOptions) {
    this.storage = new PoolStorage(options.store, options.limits.droppedTransfersKept)
    this.tipHash = options.store.value<Hash>(KEY.poolTip) ?? options.chain.tip.hash
    this.storage.setTip(this.tipHash)
  }

  static async open(options: PoolOptions): Promise<Pool> {
    const pool = new Pool(options)
    for (const stored of await pool.storage.load()) {
      const free = accountIn(options.store, stored.transfer.data.from).value === 0
      pool.waiting.add({ ...stored, source: null, free })
      pool.sequence = stored.sequence + 1
    }
    pool.summary.setTip(pool.tipHash)
    await pool.expire()
    const report = (error: unknown): void => options.log.error({}, `The pool could not follow: ${messageOf(error)}`)
    pool.subscriptions.push(
      options.chain.changes$.subscribe(() => void pool.catchUp().catch(report)),
      interval(EXPIRY_CHECK_MS).subscribe(() => void pool.expire().catch(report)),
    )
    return pool
  }

  get size(): number {
    return this.waiting.size
  }

  /** The last block that the pool has taken into account. */
  get tip(): Hash {
    return this.tipHash
  }

  get(hash: Hash): PooledTransfer | undefined {
    return this.waiting.get(hash)
  }

  /** Newest first. */
  list(): readonly PooledTransfer[] {
    return this.waiting.list()
  }

  dropped(hash: Hash): DroppedTransfer | undefined {
    return this.storage.dropped(hash)
  }

  /** A transfer that left the pool for a block within the last minute. */
  recentlyMined(hash: Hash): PooledTransfer | undefined {
    return this.mined.get(hash)
  }

  /** The nonce that a new transfer from this address should have. */
  nextNonce(address: Address): number {
    let next = accountIn(this.options.store, address).nonce + 1
    for (const { transfer } of this.waiting.of(address)) {
      const { nonce } = transfer.data
      if (nonce === next || (this.options.rules.capabilities.allowsReplay && nonce > next)) next = nonce + 1
    }
    return next
  }

  /** Whether this very object passed the check of its signature when it came in. One read from the store has not. */
  hasChecked(transaction: Transaction): boolean {
    return this.checked.has(transaction)
  }

  hasTransfersFrom(address: Address): boolean {
    return this.waiting.of(address).length > 0
  }

  /** The sender's lowest missing nonce, if that gap holds this pending transfer back. */
  missingNonce(hash: Hash): number | null {
    const data = this.waiting.get(hash)?.transfer.data
    if (!data || this.options.rules.capabilities.allowsReplay) return null
    const next = this.nextNonce(data.from)
    return next < data.nonce ? next : null
  }

  /**
   * Takes a transfer, or throws a Refusal. It is on disk when this resolves.
   * `source` names the peer or client that offers it, for the limits and for gossip.
   * With `onlyAt`, the transfer is left out if the tip is another block by then.
   */
  async submit(value: unknown, source: string | null = null, onlyAt?: Hash): Promise<Admitted> {
    const { rules } = this.options
    const transfer = rules.readTransfer(value)
    if (isFault(transfer)) throw new Refusal(transfer)
    const hash = hashTransaction(transfer)
    const forged = checkTransferSignature(rules, transfer, hash)
    if (forged) throw new Refusal(forged)
    const isNew = await this.atTip(
      (state) => (onlyAt ?? this.tipHash) === this.tipHash && this.admit(hash, transfer, source, accountsIn(state)),
    )
    await this.storage.flush()
    return { hash, isNew }
  }

  /** Like `submit` for transfers that the Inspector has passed, with one write for all. The outcomes are in their order. */
  async submitInspected(inspected: InspectedTransfer[], source: string): Promise<(Admitted | Refusal)[]> {
    const offers = inspected.map(({ hash, json }, at) => ({ at, hash, transfer: JSON.parse(json) as Transfer }))
    // A lower nonce has first claim on the funds. Coming later, it would drop a transfer that was just accepted.
    offers.sort((a, b) => a.transfer.data.nonce - b.transfer.data.nonce)
    const outcomes = new Array<Admitted | Refusal>(offers.length)
    await this.atTip((state) => {
      const accountOf = accountsIn(state)
      for (const { at, hash, transfer } of offers) {
        try {
          outcomes[at] = { hash, isNew: this.admit(hash, transfer, source, accountOf) }
        } catch (error) {
          if (!(error instanceof Refusal)) throw error
          outcomes[at] = error
        }
      }
    })
    await this.storage.flush()
    return outcomes
  }

  /** The tip, and the transfers that a block on it should hold. */
  select(producer: Address): Promise<{ parent: Tip; transfers: Transfer[] }> {
    return this.atTip((state) => ({
      parent: state.chainRecord().tip,
      transfers: selectTransfers(this.options.rules, this.waiting, (address) => state.account(address), producer),
    }))
  }

  /** Resolves once the pool has followed every change of the chain so far. */
  async catchUp(): Promise<void> {
    await this.atTip(() => {})
    await this.storage.flush()
  }

  /** Drops what has waited too long. */
  async expire(): Promise<void> {
    const { now, limits } = this.options
    await this.atTip(() => {
      const expired = this.waiting.list().filter(({ seenAt }) => now() - seenAt > limits.poolExpiryMs)
      for (const entry of expired) this.drop(entry, `it was not mined within ${limits.poolExpiryMs / 3_600_000} hours`)
    })
    await this.storage.flush()
  }

  async close(): Promise<void> {
    for (const subscription of this.subscriptions) subscription.unsubscribe()
    await this.mutex.waitForUnlock()
    // A failed write was reported when it happened.
    await this.storage.flush().catch(() => {})
    this.events.complete()
  }

  private atTip<Result>(act: (state: StoreReader) => Result): Promise<Result> {
    return this.mutex.runExclusive(() =>
      this.options.store.snapshot(async (state) => {
        await this.follow(state)
        return act(state)
      }),
    )
  }

  private admit(hash: Hash, transfer: Transfer, source: string | null, accountOf: AccountOf): boolean {
    if (this.waiting.get(hash)) return false
    const { data } = transfer
    const sender = accountOf(data.from)
    const cause = checkAdmission(this.options.rules, data, [sender, accountOf(data.to)], this.waiting.of(data.from))
    if (cause) {
      const isUsed = !this.options.rules.capabilities.allowsReplay && data.nonce >= 1 && data.nonce <= sender.nonce
      throw isUsed ? new UsedNonce(cause, hash, data.from, data.nonce, this.tipHash) : new Refusal(cause)
    }
    const entry = this.entryFor(hash, transfer, source, sender)
    const displaced = makeRoom(entry, this.waiting, this.options.limits)
    if (displaced && isFault(displaced)) throw new Refusal(displaced)
    if (displaced) this.drop(displaced, 'the pool was full')
    this.add(entry)
    this.checked.add(transfer)
    // It may have taken the funds of transfers with higher nonces.
    if (this.waiting.of(data.from).at(-1) !== entry) this.dropUnminable(data.from, sender)
    return true
  }

  private async follow(state: StoreReader): Promise<void> {
    const { tip } = state.chainRecord()
    if (tip.hash === this.tipHash) return
    const { mined, returning, affected } = await readChainChanges(state, this.tipHash, {
      rules: this.options.rules,
      waiting: this.waiting,
      maxReturning: this.options.limits.poolTransfers,
      onReplaced: (hash) => void this.mined.delete(hash),
    })

    // There is no `await` below, so the changes and their tip are stored in one batch.
    this.summary.setTip(null)
    for (const entry of mined) this.takeMined(entry)
    for (const [hash, transfer] of returning) {
      if (this.takeBack(hash, transfer, state)) affected.add(transfer.data.from)
    }
    for (const sender of affected) this.dropUnminable(sender, accountIn(state, sender))
    this.storage.setTip((this.tipHash = tip.hash))
    this.summary.setTip(tip.hash)
  }

  private takeMined(entry: Entry): void {
    this.waiting.remove(entry)
    this.storage.remove(entry.hash)
    this.mined.set(entry.hash, entry)
    this.events.next({ kind: 'mined', entry })
  }

  /** A transfer from a replaced block was accepted once, so only the limit on the whole pool applies to it. */
  private takeBack(hash: Hash, transfer: Transfer, state: StoreReader): boolean {
    const { rules, limits } = this.options
    const sender = accountIn(state, transfer.data.from)
    if (this.waiting.get(hash) || this.waiting.size >= limits.poolTransfers) return false
    if (checkConflict(rules, transfer.data, this.waiting.of(transfer.data.from))) return false
    if (checkMinable(rules, transfer.data, sender, 0)) return false
    this.add(this.entryFor(hash, transfer, null, sender))
    return true
  }

  private dropUnminable(address: Address, sender: Account): void {
    let spent = 0
    for (const entry of [...this.waiting.of(address)]) {
      const cause = checkMinable(this.options.rules, entry.transfer.data, sender, spent)
      if (cause) this.drop(entry, cause.detail)
      else spent += spending(entry.transfer.data)
    }
  }

  private entryFor(hash: Hash, transfer: Transfer, source: string | null, sender: Account): Entry {
    return { hash, transfer, source, sequence: this.sequence++, seenAt: this.options.now(), free: sender.value === 0 }
  }

  private add(entry: Entry): void {
    this.waiting.add(entry)
    this.storage.put(entry)
    this.mined.delete(entry.hash)
    this.events.next({ kind: 'added', entry, source: entry.source })
  }

  private drop(entry: Entry, reason: string): void {
    this.waiting.remove(entry)
    this.events.next({ kind: 'dropped', entry: this.storage.drop(entry, reason) })
  }
}
