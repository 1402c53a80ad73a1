import { utf8Length } from '../protocol/bytes'
import type { Hash } from '../protocol/types'
import { KEY, PREFIX, type SideRecord } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { Draft } from './draft'
import type { Valid } from './judge'

/** Pruning reads every side record, so it makes room for a while. */
const PRUNE_TO = 0.9

export function putSideBlock(draft: Draft, valid: Valid): void {
  const sequence = draft.record.journalLength
  const ours = draft.putBlock(valid, sequence)
  const size = utf8Length(valid.json)
  const record: SideRecord = { hash: valid.hash, parent: valid.block.header.previousBlockHash!, size, ours }
  draft.batch.put(KEY.side(sequence), record)
  draft.record.sideBytes += size
  draft.note({ kind: 'orphaned', hash: valid.hash })
}

/** A block that has been canonical is kept for good, and no longer counts against the limit. */
export function keepForGood(draft: Draft, store: StoreReader, hash: Hash): void {
  const { side, ...header } = store.header(hash)!
  if (side === undefined) return
  draft.record.sideBytes -= store.value<SideRecord>(KEY.side(side))!.size
  draft.batch.delete(KEY.side(side)).put(KEY.header(hash), header)
}

/** Drops the oldest blocks that were never canonical, and with each all that builds on it. */
export async function pruneSideBlocks(
  draft: Draft,
  store: StoreReader,
  limit: number,
  exempt: Set<Hash>,
): Promise<void> {
  const pruned = new Set<Hash>()
  for await (const [key, { hash, parent, size, ours }] of store.range<SideRecord>({ prefix: PREFIX.side })) {
    if (!pruned.has(parent) && (draft.record.sideBytes <= limit * PRUNE_TO || exempt.has(hash))) continue
    pruned.add(hash)
    draft.batch.delete(key).delete(KEY.header(hash)).delete(KEY.undo(hash))
    if (ours) draft.batch.delete(KEY.block(hash))
    draft.record.sideBytes -= size
    draft.note({ kind: 'pruned', hash })
  }
}
