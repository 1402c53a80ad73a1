import { LRUCache } from 'lru-cache'
import { concatMap, tap, type Subscription } from 'rxjs'
import type { FullNode } from '../../full-node'
import type { Admitted } from '../../pool/pool'
import type { CheckedTransfer } from '../../pool/pool-editor'
import { hashTransaction } from '../../protocol/hash'
import { Refusal } from '../../protocol/refusal'
import type { Hash, Transaction } from '../../protocol/types'
import { Pace } from '../../support/pace'
import { Fetcher } from './fetcher'
import { MissedTransfers } from './missed-transfers'
import { TRANSACTION } from '../wire/messages'
import type { Peer } from '../peers/peer'

const JUST_MINED = { max: 50_000, ttl: 60_000 }
/** Deeper blocks of one change are history that we are catching up with, and no gossip of theirs is under way. */
const JUST_MINED_BLOCKS = 20

/**
 * Gets peers' pending transfers into the pool.
 *
 * Under classic rules a mined transfer can be mined again, so gossip that crosses its block would pay twice. A full
 * peer's word that a transfer is pending therefore counts only while both of us are at the same tip. A plain peer does
 * not say its tip, so a transfer that has been mined counts only if that peer holds our tip, and a minute has passed.
 */
export class TransferSync {
  readonly fetcher: Fetcher
  readonly subscription: Subscription
  private readonly missed: MissedTransfers
  private readonly justMined = new LRUCache<Hash, true>(JUST_MINED)
  private readonly submitting = new Map<Peer, Set<Hash>>()

  constructor(
    private readonly node: FullNode,
    peers: ReadonlySet<Peer>,
    private readonly isAhead: (peer: Peer) => boolean,
  ) {
    const has = (hash: Hash): boolean => node.pool.get(hash) !== undefined || this.isSpent(hash)
    const mayAsk = (peer: Peer): boolean => this.isInStep(peer) && !this.missed.comeFirst(peer)
    this.fetcher = new Fetcher({ type: TRANSACTION, has, mayAsk, patienceMs: node.limits.peerPatienceMs }, node.limits)
    this.missed = new MissedTransfers(node, this.fetcher, peers)
    const followed$ = node.chain.changes$.pipe(
      tap(({ added }) => this.noteMined(added)),
      // The pool reports its own failure.
      concatMap(() => node.pool.catchUp().catch(() => {})),
      tap(() => this.missed.poolFollowed()),
    )
    this.subscription = followed$.subscribe(() => this.fetcher.ask())
    this.subscription.add(this.missed.subscription)
  }

  /** Whether the peer is known to have this transfer, so that announcing it would be an echo. */
  isFrom(peer: Peer, hash: Hash): boolean {
    return this.fetcher.isOffered(peer, hash) || (this.submitting.get(peer)?.has(hash) ?? false)
  }

  wasJustMined(hash: Hash): boolean {
    return this.justMined.has(hash)
  }

  /** Call `fetcher.ask` afterwards. */
  announced(peer: Peer, hash: Hash): void {
    // What we have takes none of the room that is kept for the peer's announcements.
    // Under classic rules ours may be mined before we are in step, and the peer's is then a second payment.
    const isHeld = !this.node.rules.capabilities.allowsReplay && this.node.pool.get(hash) !== undefined
    if (!isHeld && !this.isStale(peer, hash)) this.fetcher.offer(peer, hash)
  }

  /** They share one turn at the pool. */
  async take(peer: Peer, transactions: Transaction[]): Promise<void> {
    if (transactions.length === 0) return
    const { rules, chain, pool } = this.node
    const onlyAt = rules.capabilities.allowsReplay ? chain.tip.hash : undefined
    const checked = await this.check(peer, transactions)
    this.submitting.set(peer, new Set(checked.map(({ hash }) => hash)))
    const outcomes = await pool.submitRelayed(checked, peer.source, onlyAt).finally(() => this.submitting.delete(peer))
    for (const [at, outcome] of outcomes.entries()) {
      this.settle(peer, checked[at]!.hash, outcome)
      if (outcome instanceof Refusal && outcome.code === 'pool-full') this.missed.noRoomFor(peer, checked[at]!)
    }
    this.fetcher.ask()
  }

  /** Gives those that may go to the pool, and settles the others. */
  private async check(peer: Peer, transactions: Transaction[]): Promise<CheckedTransfer[]> {
    const { rules, pool } = this.node
    const isUntimely = rules.capabilities.allowsReplay && peer.kind === 'full' && !this.isInStep(peer)
    const pace = new Pace()
    const checked: CheckedTransfer[] = []
    for (const transaction of transactions) {
      const hash = hashTransaction(transaction)
      const result = isUntimely || this.isStale(peer, hash) ? { hash, isNew: false } : pool.check(transaction)
      if ('transfer' in result) checked.push(result)
      else this.settle(peer, hash, result)
      if (pace.due()) await pace.rest()
    }
    return checked
  }

  private settle(peer: Peer, hash: Hash, outcome: Admitted | Refusal): void {
    const { pool, log } = this.node
    this.fetcher.answered(peer, hash)
    if (outcome instanceof Refusal) {
      log.debug({ peer: peer.origin.address, hash }, `Refused a transfer: ${outcome.message}`)
      // The peer has moved on since we asked, and its new block may hold the coins.
      if (outcome.code === 'insufficient-funds' && peer.kind === 'full' && !this.isInStep(peer))
        this.announced(peer, hash)
    } else if (outcome.isNew) this.missed.tookFrom(peer)
    // It came at another tip than ours, and is asked for again once we are in step.
    else if (!pool.get(hash)) this.announced(peer, hash)
  }

  /** A transfer from a peer that is ahead may spend coins that we have not seen arrive. */
  private isInStep(peer: Peer): boolean {
    const { rules, chain, pool } = this.node
    if (!rules.capabilities.allowsReplay || !peer.tip) return !this.isAhead(peer)
    return peer.tip.hash === chain.tip.hash && pool.tip === chain.tip.hash
  }

  /** Whether a block has held it, and its nonce cannot be used again. */
  private isSpent(hash: Hash): boolean {
    const { rules, store } = this.node
    const json = rules.capabilities.allowsReplay ? undefined : store.transactionJson(hash)
    if (json === undefined) return false
    const { from, nonce } = (JSON.parse(json) as Transaction).data
    return from === undefined || nonce <= (store.account(from)?.nonce ?? 0)
  }

  private isStale(peer: Peer, hash: Hash): boolean {
    const { rules, chain, store } = this.node
    if (!rules.capabilities.allowsReplay || peer.kind === 'full' || store.transactionJson(hash) === undefined)
      return false
    return this.wasJustMined(hash) || peer.bestKnown?.hash !== chain.tip.hash
  }

  private noteMined(added: Hash[]): void {
    if (!this.node.rules.capabilities.allowsReplay) return
    for (const hash of added.slice(-JUST_MINED_BLOCKS)) {
      for (const transaction of this.node.store.block(hash).transactions.slice(1)) {
        this.justMined.set(hashTransaction(transaction), true)
      }
    }
  }
}
