import { LRUCache } from 'lru-cache'
import { Subject } from 'rxjs'
import { isFault, type Rules } from '../consensus/rules'
import type { Limits } from '../protocol/limits'
import { Refusal } from '../protocol/refusal'
import { UNUSED_ACCOUNT, type Account, type Address, type Hash, type Transfer } from '../protocol/types'
import type { DroppedTransfer, PooledTransfer } from '../store/layout'
import type { StoreReader } from '../store/reader'
import {
  checkAdmission,
  checkConflict,
  checkFreeNote,
  checkMinable,
  checkSender,
  UsedNonce,
  type PoolPolicy,
} from './admission'
import { readChainChanges } from './chain-changes'
import { leastWanted, makeRoom, type Source } from './eviction'
import type { PoolStorage } from './pool-storage'
import { spending, type Entry, type WaitingTransfers } from './waiting-transfers'

/** Long enough for the index to have caught up with the block that took a transfer. */
const MINED_KEPT = { max: 20_000, ttl: 60_000 }
const ACCOUNTS_KEPT = 10_000
const NO_ROOM = 'the pool was full'

export type PoolEvent =
  /** `source` is null for our own transfers and for those that come back from a replaced block. */
  | { kind: 'added'; entry: PooledTransfer; source: string | null }
  | { kind: 'mined'; entry: PooledTransfer }
  | { kind: 'dropped'; entry: DroppedTransfer }

/** A transfer of the right shape, network and signature. */
export interface CheckedTransfer {
  hash: Hash
  transfer: Transfer
}

/**
 * Makes each change to the pool: in memory, in the next write to the store, and as an event. Its methods must be called
 * one at a time, and `follow` must have been given a `state` before any other method is.
 */
export class PoolEditor {
  readonly events = new Subject<PoolEvent>()
  /** Waiting transfers whose missing nonce has come. */
  readonly unblocked = new Subject<Hash>()
  readonly recentlyMined = new LRUCache<Hash, Entry>(MINED_KEPT)
  /** As they are at `tip`. Most transfers come from a sender that has just been read. */
  private readonly accounts = new Map<Address, Account>()
  private sequence = 0

  constructor(
    private readonly options: { rules: Rules; limits: Limits; now: () => number; policy: PoolPolicy },
    private readonly waiting: WaitingTransfers,
    private readonly storage: PoolStorage,
    /** The last block that the pool has taken into account. */
    public tip: Hash,
  ) {}

  /** Brings back what the store holds. */
  async load(store: StoreReader): Promise<void> {
    for (const stored of await this.storage.load()) {
      const sender = store.account(stored.transfer.data.from) ?? UNUSED_ACCOUNT
      this.waiting.add({ ...stored, source: null, isChecked: false, standing: null }, sender)
      this.sequence = stored.sequence + 1
    }
    for (const entry of this.waiting.list()) {
      const refused = checkSender(this.options.policy, entry.transfer.data)
      if (refused) this.drop(entry, refused.detail)
    }
    this.settle()
    this.setTip(this.tip)
  }

  /** Gives whether the transfer is new, or why it cannot come in. */
  admit(state: StoreReader, { hash, transfer }: CheckedTransfer, source: Source | null): boolean | Refusal {
    const { rules, limits, policy } = this.options
    if (this.waiting.get(hash)) return false
    const { data } = transfer
    const sender = this.account(state, data.from)
    const cause = checkAdmission(rules, data, [sender, this.account(state, data.to)], this.waiting)
    if (cause) {
      const isUsed = !rules.capabilities.allowsReplay && data.nonce >= 1 && data.nonce <= sender.nonce
      return isUsed ? new UsedNonce(cause, hash, data.from, data.nonce, this.tip) : new Refusal(cause)
    }
    // These come second, so that a transfer that a block holds is still answered as confirmed.
    const unwanted = checkSender(policy, data) ?? checkFreeNote(policy, data, sender)
    if (unwanted) return new Refusal(unwanted)
    const displaced = makeRoom(data, sender, source, this.waiting, limits)
    if (displaced && isFault(displaced)) return new Refusal(displaced)
    if (displaced) this.drop(displaced, NO_ROOM)
    const entry = this.add({ hash, transfer, source: source?.name ?? null, isChecked: true }, sender)
    if (this.waiting.of(data.from).at(-1) === entry) return true
    // It may have taken the funds of transfers with higher nonces, or filled the gap before them.
    this.dropUnminable(data.from, sender)
    this.settle()
    return true
  }

  /** Moves to the tip of `state`. */
  async follow(state: StoreReader): Promise<void> {
    const { tip } = state.chainRecord()
    if (tip.hash === this.tip) return
    // A transfer that comes back from a replaced block need not have its signature checked again.
    const undone = new Map<Hash, Entry | undefined>()
    const { mined, returning, affected } = await readChainChanges(state, this.tip, {
      rules: this.options.rules,
      waiting: this.waiting,
      maxReturning: this.options.limits.poolTransfers,
      onReplaced: (hash) => {
        undone.set(hash, this.recentlyMined.get(hash))
        this.recentlyMined.delete(hash)
      },
    })

    // There is no `await` below, so the changes and their tip are stored in one batch.
    this.waiting.summary.setTip(null)
    this.accounts.clear()
    for (const entry of mined) this.takeMined(entry)
    for (const [hash, transfer] of returning) {
      const before = undone.get(hash)
      const isChecked = before?.isChecked === true && before.transfer.signature === transfer.signature
      if (this.takeBack(state, { hash, transfer }, isChecked)) affected.add(transfer.data.from)
    }
    const emptied: Address[] = []
    for (const address of affected) {
      const sender = this.account(state, address)
      this.dropUnminable(address, sender)
      if (this.waiting.setAccount(address, sender)) emptied.push(address)
    }
    this.settle()
    for (const address of emptied) this.dropBeyondFreeShare(address)
    while (this.waiting.size > this.options.limits.poolTransfers) this.drop(leastWanted(this.waiting), NO_ROOM)
    this.setTip(tip.hash)
  }

  dropExpired(): void {
    const { now, limits } = this.options
    const expired = this.waiting.list().filter(({ seenAt }) => now() - seenAt > limits.poolExpiryMs)
    for (const entry of expired) this.drop(entry, `it was not mined within ${limits.poolExpiryMs / 3_600_000} hours`)
    this.settle()
  }

  private account(state: StoreReader, address: Address): Account {
    const known = this.accounts.get(address)
    if (known) return known
    const account = state.account(address) ?? UNUSED_ACCOUNT
    if (this.accounts.size >= ACCOUNTS_KEPT) this.accounts.clear()
    this.accounts.set(address, account)
    return account
  }

  private setTip(hash: Hash): void {
    this.tip = hash
    this.storage.setTip(hash)
    this.waiting.summary.setTip(hash)
  }

  private takeMined(entry: Entry): void {
    this.waiting.remove(entry)
    this.waiting.sendToBack(entry.transfer.data.from)
    this.storage.remove(entry.hash)
    this.recentlyMined.set(entry.hash, entry)
    this.events.next({ kind: 'mined', entry })
  }

  /** A transfer from a replaced block was accepted once, so only the limit on the whole pool applies, afterwards. */
  private takeBack(state: StoreReader, { hash, transfer }: CheckedTransfer, isChecked: boolean): boolean {
    const { rules } = this.options
    const sender = this.account(state, transfer.data.from)
    if (this.waiting.get(hash) || checkSender(this.options.policy, transfer.data)) return false
    if (checkConflict(rules, transfer.data, this.waiting.of(transfer.data.from))) return false
    if (checkMinable(rules, transfer.data, sender, 0)) return false
    this.add({ hash, transfer, source: null, isChecked }, sender)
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

  /** Without this, a coin that moves from key to key would leave any number of free transfers behind. */
  private dropBeyondFreeShare(address: Address): void {
    const share = this.options.limits.poolFreeTransfersPerSource
    for (const entry of this.waiting.of(address).toReversed()) {
      if (entry.source === null || this.waiting.freeCount(entry.source) <= share) return
      this.drop(entry, NO_ROOM)
    }
  }

  private settle(): void {
    for (const { hash } of this.waiting.settle()) this.unblocked.next(hash)
  }

  private add(known: Pick<Entry, 'hash' | 'transfer' | 'source' | 'isChecked'>, sender: Account): Entry {
    const entry: Entry = { ...known, sequence: this.sequence++, seenAt: this.options.now(), standing: null }
    this.waiting.add(entry, sender)
    this.storage.put(entry)
    this.recentlyMined.delete(entry.hash)
    this.events.next({ kind: 'added', entry, source: entry.source })
    return entry
  }

  private drop(entry: Entry, reason: string): void {
    this.waiting.remove(entry)
    this.events.next({ kind: 'dropped', entry: this.storage.drop(entry, reason) })
  }
}
