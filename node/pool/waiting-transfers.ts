import type { Address, Hash, TransactionData } from '../protocol/types'
import type { PooledTransfer } from '../store/layout'
import { PoolSummary } from './pool-summary'

export interface Entry extends PooledTransfer {
  /** The peer or client that offered it. Unknown after a restart. */
  source: string | null
  /** Its sender had no coins, so anyone could have made it at no cost. */
  free: boolean
  /** This process has checked its signature. One that was read from the store has to be checked again. */
  isChecked: boolean
}

/** What a transfer takes from its sender's balance. */
export function spending({ from, to, amount }: TransactionData): number {
  return from === to ? 0 : amount
}

function spentBy(entries: readonly Entry[]): number {
  return entries.reduce((sum, { transfer }) => sum + spending(transfer.data), 0)
}

/** The pool's content, in the orders and counts that its policy needs. */
export class WaitingTransfers {
  private readonly byHash = new Map<Hash, Entry>()
  private readonly bySender = new Map<Address, Entry[]>()
  private readonly freeBySource = new Map<string | null, Set<Entry>>()
  /** What each sender's whole queue spends. It is worked out anew after any change but an addition at the end. */
  private readonly spentBySender = new Map<Address, number>()
  private newestFirst: Entry[] | null = null
  readonly summary = new PoolSummary()
  freeCount = 0

  get size(): number {
    return this.byHash.size
  }

  get(hash: Hash): Entry | undefined {
    return this.byHash.get(hash)
  }

  /** By nonce, and then by arrival. */
  of(sender: Address): readonly Entry[] {
    return this.bySender.get(sender) ?? []
  }

  /** What the sender's transfers spend, up to and including this nonce. */
  spentThrough(sender: Address, nonce: number): number {
    const queue = this.of(sender)
    if (queue.length === 0) return 0
    if (nonce < queue.at(-1)!.transfer.data.nonce)
      return spentBy(queue.filter(({ transfer }) => transfer.data.nonce <= nonce))
    if (!this.spentBySender.has(sender)) this.spentBySender.set(sender, spentBy(queue))
    return this.spentBySender.get(sender)!
  }

  senders(): Iterable<Address> {
    return this.bySender.keys()
  }

  list(): readonly Entry[] {
    return (this.newestFirst ??= [...this.byHash.values()].reverse())
  }

  freeFrom(source: string): number {
    return this.freeBySource.get(source)?.size ?? 0
  }

  /** The free transfers of the peer or client that has offered the most, oldest first. */
  largestFreeGroup(): ReadonlySet<Entry> {
    let most = new Set<Entry>()
    for (const entries of this.freeBySource.values()) if (entries.size > most.size) most = entries
    return most
  }

  longestQueue(): readonly Entry[] {
    let longest: Entry[] = []
    for (const queue of this.bySender.values()) if (queue.length > longest.length) longest = queue
    return longest
  }

  add(entry: Entry): void {
    const { from, nonce } = entry.transfer.data
    const queue = this.bySender.get(from) ?? []
    queue.splice(queue.findLastIndex((other) => other.transfer.data.nonce <= nonce) + 1, 0, entry)
    this.bySender.set(from, queue)
    const spent = this.spentBySender.get(from)
    if (spent !== undefined && queue.at(-1) === entry)
      this.spentBySender.set(from, spent + spending(entry.transfer.data))
    else this.spentBySender.delete(from)
    this.byHash.set(entry.hash, entry)
    this.summary.count(from, 1)
    this.newestFirst = null
    if (!entry.free) return
    this.freeCount++
    this.freeBySource.set(entry.source, (this.freeBySource.get(entry.source) ?? new Set<Entry>()).add(entry))
  }

  remove(entry: Entry): void {
    const { from } = entry.transfer.data
    const queue = this.bySender.get(from)!
    queue.splice(queue.indexOf(entry), 1)
    if (queue.length === 0) this.bySender.delete(from)
    this.spentBySender.delete(from)
    this.byHash.delete(entry.hash)
    this.summary.count(from, -1)
    this.newestFirst = null
    if (!entry.free) return
    this.freeCount--
    const free = this.freeBySource.get(entry.source)!
    free.delete(entry)
    if (free.size === 0) this.freeBySource.delete(entry.source)
  }
}
