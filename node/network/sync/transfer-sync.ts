import { LRUCache } from 'lru-cache'
import { concatMap, Subscription, tap } from 'rxjs'
import type { FullNode } from '../../full-node'
import { hashTransaction } from '../../protocol/hash'
import { Refusal } from '../../protocol/refusal'
import type { Hash, Transaction } from '../../protocol/types'
import { Fetcher } from './fetcher'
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
  readonly subscription = new Subscription()
  private readonly justMined = new LRUCache<Hash, true>(JUST_MINED)
  private readonly submitting = new Map<Peer, Set<Hash>>()

  constructor(
    private readonly node: FullNode,
    private readonly isAhead: (peer: Peer) => boolean,
  ) {
    const has = (hash: Hash): boolean => node.pool.get(hash) !== undefined || this.isSpent(hash)
    this.fetcher = new Fetcher({ type: TRANSACTION, has, mayAsk: (peer): boolean => this.isInStep(peer) }, node.limits)
    const followed$ = node.chain.changes$.pipe(
      tap(({ added }) => this.noteMined(added)),
      // The pool reports its own failure.
      concatMap(() => node.pool.catchUp().catch(() => {})),
    )
    this.subscription.add(followed$.subscribe(() => this.fetcher.ask()))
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
    if (!this.isStale(peer, hash)) this.fetcher.offer(peer, hash)
  }

  /** They are submitted together, and so share a write to disk. */
  async take(peer: Peer, transactions: Transaction[]): Promise<void> {
    if (transactions.length === 0) return
    const hashes = transactions.map(hashTransaction)
    this.submitting.set(peer, new Set(hashes))
    try {
      await Promise.all(transactions.map((transaction, at) => this.takeOne(peer, transaction, hashes[at]!)))
    } finally {
      this.submitting.delete(peer)
    }
    this.fetcher.ask()
  }

  private async takeOne(peer: Peer, transaction: Transaction, hash: Hash): Promise<void> {
    const { rules, chain, pool, log } = this.node
    let isUntimely = peer.kind === 'full' && !this.isInStep(peer)
    try {
      if (!isUntimely && !this.isStale(peer, hash)) {
        const { isNew } = await pool.submit(
          transaction,
          peer.source,
          rules.capabilities.allowsReplay ? chain.tip.hash : undefined,
        )
        isUntimely = !isNew && !pool.get(hash)
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      log.debug({ peer: peer.origin.address, hash }, `Refused a transfer: ${error.message}`)
    }
    this.fetcher.answered(peer, hash)
    if (isUntimely) this.announced(peer, hash)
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
