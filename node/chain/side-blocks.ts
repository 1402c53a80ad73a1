import type { Tip } from '../consensus/consensus'
import { utf8Length } from '../protocol/bytes'
import { hashTransaction } from '../protocol/hash'
import type { Limits } from '../protocol/limits'
import type { Hash } from '../protocol/types'
import { KEY, PREFIX, type SideRecord } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { BranchState } from './branch-state'
import type { ChainBatch } from './chain-batch'
import type { Valid } from './validator'

/** Pruning reads every side record, so it makes room for a while. */
const PRUNE_TO = 0.9

export function putSideBlock(batch: ChainBatch, valid: Valid): void {
  const sequence = batch.record.journalLength
  const ours = batch.putBlock(valid, sequence)
  const size = utf8Length(valid.json)
  const record: SideRecord = { hash: valid.hash, parent: valid.block.header.previousBlockHash!, size, ours }
  batch.writes.put(KEY.side(sequence), record)
  batch.record.sideBytes += size
  batch.note({ kind: 'orphaned', hash: valid.hash })
}

/** A block that has been canonical is kept for good, and no longer counts against the limit. */
export function keepForGood(batch: ChainBatch, store: StoreReader, hash: Hash): void {
  const { side, ...header } = store.header(hash)!
  if (side === undefined) return
  batch.record.sideBytes -= store.value<SideRecord>(KEY.side(side))!.size
  batch.writes.delete(KEY.side(side)).put(KEY.header(hash), header)
}

const TRANSACTIONS_PER_WRITE = 20_000

/** These keys mean the same on any branch, so they go ahead of a switch and keep its one batch small. */
export async function writeTransactionsAhead(
  store: StoreReader,
  hashes: Hash[],
  newBatch: () => ChainBatch,
): Promise<void> {
  let batch = newBatch()
  for (const hash of hashes) {
    const block = store.block(hash)
    batch.putTransactions(block, block.transactions.map(hashTransaction))
    if (batch.writes.changes.size < TRANSACTIONS_PER_WRITE && hash !== hashes.at(-1)) continue
    await batch.commit()
    batch = newBatch()
  }
}

/** Drafts the switch to a stored side branch that ends in `newTip`. Returns the replaced hashes, lowest first. */
export function putSwitch(batch: ChainBatch, store: StoreReader, branch: BranchState, newTip: Tip, at: number): Hash[] {
  const { fork } = branch
  const oldTip = batch.record.tip
  const removed: Hash[] = []
  for (let depth = fork.depth + 1; depth <= oldTip.depth; depth++) {
    const hash = store.hashAt(depth)!
    removed.push(hash)
    batch.writes.delete(KEY.depth(depth))
    batch.note({ kind: 'orphaned', hash })
  }
  branch.hashes.forEach((hash, index) => {
    batch.writes.put(KEY.depth(fork.depth + 1 + index), hash)
    keepForGood(batch, store, hash)
  })
  batch.putAccounts(branch.differences)
  batch.moveTip(newTip, store.blockJson(newTip.hash)!)
  if (removed.length > 0) batch.note({ kind: 'switch', fork, oldTip, newTip, at })
  return removed
}

/** Keeps the blocks that were never canonical within their limit, but spares a branch that is being fetched to win. */
export class SideBlockLimit {
  private spared: Hash[] = []
  private sparedUntil = 0
  /** If the spared blocks alone pass the limit, another look at each new one would find nothing to drop. */
  private lookAbove = 0

  constructor(
    private readonly store: StoreReader,
    private readonly limits: Limits,
  ) {
    // A fetch that a restart cut short gets the time to go on.
    this.spare([])
  }

  /** Whether the time has passed in which the branch that was last fetched had to grow again. */
  get hasLapsed(): boolean {
    return performance.now() >= this.sparedUntil
  }

  /** `branch` is the list that grows with it. */
  spare(branch: Hash[]): void {
    if (branch !== this.spared) this.lookAbove = 0
    this.spared = branch
    this.sparedUntil = performance.now() + this.limits.fetchedBranchMs
  }

  isPassed(sideBytes: number): boolean {
    return sideBytes > Math.max(this.limits.sideBlockBytes, this.hasLapsed ? 0 : this.lookAbove)
  }

  /** Drops the oldest, and with each all that builds on it. Gives their hashes. */
  async prune(batch: ChainBatch): Promise<Set<Hash>> {
    const limit = this.limits.sideBlockBytes
    const spared = new Set(this.hasLapsed ? [] : this.spared)
    const pruned = new Set<Hash>()
    for await (const [key, { hash, parent, size, ours }] of this.store.range<SideRecord>({ prefix: PREFIX.side })) {
      if (!pruned.has(parent) && (batch.record.sideBytes <= limit * PRUNE_TO || spared.has(hash))) continue
      pruned.add(hash)
      batch.writes.delete(key).delete(KEY.header(hash)).delete(KEY.undo(hash))
      if (ours) batch.writes.delete(KEY.block(hash))
      batch.record.sideBytes -= size
      batch.note({ kind: 'pruned', hash })
    }
    this.lookAbove = batch.record.sideBytes > limit ? batch.record.sideBytes / PRUNE_TO : 0
    return pruned
  }
}
