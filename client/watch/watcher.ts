// Turns settled movements into notices, and hands them on in order. A notice is saved before it is first handed on,
// and forgotten only after it was taken, so a kill can repeat one but never lose one.
import type { StatusAnswer, TransactionAnswer } from '../../indexer/answers'
import { urlId } from '../../node/protocol/ids'
import { UserError } from '../../node/protocol/refusal'
import type { Address, BlockRef, Hash } from '../../node/protocol/types'
import type { Client } from '../api/client'
import { Waiting, type Book } from './follow-accounts'

export const WATCH_FORMAT = 'ncoin-watch'
export const WATCH_VERSION = 1

/** A long outbox is not written again after each notice. */
const SAVE_EVERY_MS = 1000
const SHORT_OUTBOX = 100

export interface MovementNotice {
  /** The same in every delivery. */
  id: string
  type: 'transfer.final' | 'transfer.confirmed' | 'transfer.reverted'
  /** ISO 8601: its block's time, or else when the notice was made. */
  timestamp: string
  data: TransactionAnswer
}

export interface WatchState {
  format: typeof WATCH_FORMAT
  version: number
  network: Hash
  addresses: readonly Address[]
  /** Nothing up to this depth is told. */
  after: number
  /** Every movement up to this block has been told, or is in the outbox. */
  settled: BlockRef
  /** How often a fork has taken settled blocks back. A block that then returns is told again, under new ids. */
  forks: number
  outbox: MovementNotice[]
}

export interface WatcherOptions {
  save(state: WatchState): void
  /** Resolves once the notice is taken. */
  deliver(notice: MovementNotice): Promise<void>
  /** It is done once this depth is settled. */
  until?: number
}

export class Watcher implements Book {
  readonly words = { noun: 'state', settling: 'Reporting' }
  /** The blocks above the settled one. A new run reads them again. */
  private readonly unsettled: { block: BlockRef; transactions: TransactionAnswer[] }[] = []
  private isSaved = false

  constructor(
    private readonly client: Client,
    private readonly state: WatchState,
    private readonly options: WatcherOptions,
  ) {}

  get addresses(): readonly Address[] {
    return this.state.addresses
  }

  get network(): Hash {
    return this.state.network
  }

  get last(): BlockRef {
    return this.unsettled.at(-1)?.block ?? this.state.settled
  }

  get isDone(): boolean {
    return this.state.settled.depth >= (this.options.until ?? Infinity)
  }

  connect(): Promise<void> {
    return this.emptyOutbox()
  }

  /** What is not settled may be of a branch that this explorer has never seen. It is read again. */
  async explainLack(): Promise<void> {
    if (this.unsettled.splice(0).length > 0) throw new Waiting('the explorer lacks the newest blocks that it had')
  }

  add(block: BlockRef, transactions: TransactionAnswer[]): void {
    if (block.depth > this.last.depth) this.unsettled.push({ block, transactions })
  }

  async rewind(fork: BlockRef, removed: Hash[], { network }: StatusAnswer): Promise<void> {
    const { state, client } = this
    const told = removed.slice(0, Math.max(0, state.settled.depth - fork.depth))
    if (told.length > 0 && network.finality)
      throw new UserError(
        `The explorer's branch lacks block ${state.settled.depth}, which was final. Ask the network's operators which branch holds`,
      )
    const watched = new Set(state.addresses)
    const undone: TransactionAnswer[] = []
    for (const hash of told)
      for await (const transaction of client.all((paging) => client.blockTransactions(hash, paging)))
        if (watched.has(transaction.to) || watched.has(transaction.from!)) undone.push(transaction)
    this.unsettled.splice(Math.max(0, fork.depth - state.settled.depth))
    if (told.length === 0) return
    // What replaces them is new, also below the depth that the watch began at.
    const after = state.after > state.settled.depth ? state.after : Math.min(state.after, fork.depth)
    this.post('transfer.reverted', undone.reverse(), fork)
    Object.assign(state, { forks: state.forks + 1, after })
    await this.emptyOutbox()
  }

  isDue(depth: number): boolean {
    return this.unsettled.length > 0 && this.unsettled[0]!.block.depth <= depth
  }

  async settle(depth: number, { network, index }: StatusAnswer): Promise<void> {
    for (const { block, transactions } of this.unsettled.splice(0, depth - this.state.settled.depth)) {
      const standing = { confirmations: index.depth - block.depth + 1, final: network.finality || null }
      const settled = transactions.map((transaction) => ({ ...transaction, ...standing }))
      this.post(network.finality ? 'transfer.final' : 'transfer.confirmed', settled, block)
    }
    await this.emptyOutbox()
  }

  save(): void {
    if (!this.isSaved) this.options.save(this.state)
    this.isSaved = true
  }

  private post(type: MovementNotice['type'], transactions: TransactionAnswer[], settled: BlockRef): void {
    const { state } = this
    for (const data of transactions) {
      // A coinbase of 0 only names its producer.
      if (data.depth! <= state.after || (data.from === null && data.amount === 0)) continue
      const place =
        type === 'transfer.final' ? urlId(data.hash) : `${urlId(data.blockHash!)}_${data.position}_${state.forks}`
      const time = type === 'transfer.reverted' ? null : data.timestamp
      state.outbox.push({
        id: `${type.split('.')[1]}_${place}`,
        type,
        timestamp: new Date(time ?? Date.now()).toISOString(),
        data,
      })
    }
    state.settled = settled
    this.isSaved = false
  }

  private async emptyOutbox(): Promise<void> {
    const { outbox } = this.state
    for (let savedAt = -Infinity; outbox.length > 0; this.isSaved = false) {
      if (outbox.length < SHORT_OUTBOX || performance.now() - savedAt > SAVE_EVERY_MS) {
        this.save()
        savedAt = performance.now()
      }
      await this.options.deliver(outbox[0]!)
      outbox.shift()
    }
    this.save()
  }
}
