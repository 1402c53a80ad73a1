// When an authority must sign nothing, because its key may have signed blocks that this node lacks.
import type { Subscription } from 'rxjs'
import type { FullNode } from '../full-node'
import { DAY_MS } from '../support/time-units'
import { producerOf, type Address } from '../protocol/types'
import { KEY } from '../store/layout'
import { Batch } from '../store/store'
import { SignedSlots } from './signed-slots'

export interface RestraintOptions {
  /** The peers that the operator chose. One that merely dialled us could say anything. */
  dialled?: { readonly isEmpty: boolean; readonly holdsTheirTip: boolean }
  /** The operator's word that no other node has blocks that this one lacks. */
  noNewerBlocks?: boolean
}

/** Notes that the folder was filled from a file, so that its keys may have signed more than it knows. */
export async function markRestored({ store }: FullNode): Promise<void> {
  await store.write(new Batch().put(KEY.restored, true))
}

export class Restraint {
  readonly subscription: Subscription
  private readonly startedAt: number
  private isRestored: boolean
  /** A new folder may have been given an old key, so it is in doubt too, until it has signed. */
  private isInDoubt: boolean
  private keyInUse: Address | null = null
  private lastReason: string | null = null

  constructor(
    private readonly node: FullNode,
    private readonly ownAddresses: Address[],
    private readonly options: RestraintOptions,
  ) {
    const { chain, rules, store } = node
    this.startedAt = node.now()
    this.isRestored = store.text(KEY.restored) !== undefined
    const hasSlots = rules.consensus.scheduleAfter(chain.state) !== null
    this.isInDoubt = hasSlots && (this.isRestored || new SignedSlots(store).isEmpty)
    this.subscription = chain.othersHeaders$.subscribe(({ producer, header }) => {
      const isSinceStart = header.timestamp! > this.startedAt
      if (isSinceStart && ownAddresses.includes(producer) && chain.finality.block) this.keyInUse = producer
    })
  }

  get holdsEveryKey(): boolean {
    return this.node.chain.state.authorities.every((authority) => this.ownAddresses.includes(authority))
  }

  /** Whether it waits to learn of newer blocks, and has dialled nobody who could tell. */
  get hasNobodyToAsk(): boolean {
    return this.isMember && (this.options.dialled?.isEmpty ?? true) && this.mayLackBlocks()
  }

  /** A key that is no member any more still signs the certificate of its removal. */
  get mayCertify(): boolean {
    return !this.keyInUse && !this.mayLackBlocks()
  }

  /** Logs each change of the reason. */
  async mustWait(): Promise<boolean> {
    const { log, store } = this.node
    if (!this.mayLackBlocks() && this.isRestored) {
      await store.write(new Batch().delete(KEY.restored))
      this.isRestored = false
    }
    const reason = this.reasonToWait()
    if (reason !== this.lastReason) {
      if (reason) log.warn({}, `This node produces no block until ${reason}`)
      else log.info({}, 'This node now produces blocks')
      this.lastReason = reason
    }
    return reason !== null
  }

  private get isMember(): boolean {
    return this.node.chain.state.authorities.some((authority) => this.ownAddresses.includes(authority))
  }

  private reasonToWait(): string | null {
    const { finality } = this.node.chain
    if (this.keyInUse)
      return `it is restarted: another node is signing with the key of ${this.keyInUse}. Stop that one, or have the key replaced`
    if (finality.block && finality.awaitsCheckpoint) return 'it holds the block of its checkpoint'
    const lacked = this.node.certifier?.collection.lackedBlock
    if (lacked) return `it holds block ${lacked.depth}, which its key has certified`
    if (!this.isMember) return 'the authorities admit its key'
    if (!this.isInDoubt) return null
    const cause = this.isRestored ? 'was restored from a file' : 'has signed nothing yet'
    const advice = this.hasNobodyToAsk ? 'Give it one with --peer. If' : 'If'
    return (
      `it has caught up with a peer that it dialled, or with another authority's new block. Its folder ${cause}, and its key may ` +
      `have signed more. ${advice} no other node can have newer blocks, start it once with --no-newer-blocks`
    )
  }

  /** Once it is false, it stays so. */
  private mayLackBlocks(): boolean {
    const { noNewerBlocks, dialled } = this.options
    return (this.isInDoubt &&= !(noNewerBlocks || dialled?.holdsTheirTip || this.isLaunch() || this.seesLiveChain()))
  }

  private isLaunch(): boolean {
    const { chain, now } = this.node
    const isNew = !this.isRestored && chain.tip.depth === 0 && now() - chain.tip.timestamp! < DAY_MS
    return isNew && this.holdsEveryKey && (this.options.dialled?.isEmpty ?? true)
  }

  private seesLiveChain(): boolean {
    const { chain, store } = this.node
    const { depth, hash, timestamp } = chain.tip
    return depth > 0 && timestamp! > this.startedAt && !this.ownAddresses.includes(producerOf(store.block(hash))!)
  }
}
