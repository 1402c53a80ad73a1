import { tipOf, type Tip } from '../consensus/consensus'
import type { Rules } from '../consensus/rules'
import type { BlockRef, Hash } from '../protocol/types'
import { PREFIX, type JournalEntry } from '../store/layout'
import type { StoreReader } from '../store/reader'

/** Whether a branch from `fork` may be followed. A checkpoint that we hold is always on the canonical chain. */
export function keepsCheckpoint(store: StoreReader, checkpoint: Hash | undefined, fork: BlockRef): boolean {
  const pinned = checkpoint === undefined ? undefined : store.header(checkpoint)
  return !pinned || fork.depth >= pinned.header.depth
}

/** The best stored tip that builds on a checkpoint which lies off the canonical chain. */
export async function bestTipThrough(rules: Rules, store: StoreReader, checkpoint?: Hash): Promise<Tip | null> {
  const pinned = checkpoint === undefined ? undefined : store.header(checkpoint)
  if (checkpoint === undefined || !pinned) return null
  let best = tipOf(checkpoint, pinned.header)
  if (store.isCanonical(best)) return null

  const orphans = new Map<Hash, Tip & { parent: Hash }>()
  for await (const [, entry] of store.range<JournalEntry>({ prefix: PREFIX.journal })) {
    const block = entry.kind === 'orphaned' && store.header(entry.hash)
    if (block) orphans.set(entry.hash, { ...tipOf(entry.hash, block.header), parent: block.header.previousBlockHash! })
  }
  const descendants = new Set([checkpoint])
  for (const { parent, ...tip } of [...orphans.values()].sort((a, b) => a.depth - b.depth)) {
    if (!descendants.has(parent)) continue
    descendants.add(tip.hash)
    if (rules.consensus.prefers(tip, best)) best = tip
  }
  return best
}
