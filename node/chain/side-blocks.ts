import { utf8Length } from '../protocol/bytes'
import type { Limits } from '../protocol/limits'
import type { Hash } from '../protocol/types'
import { KEY, PREFIX, type SideRecord } from '../store/layout'
import type { StoreReader } from '../store/reader'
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
