import { LRUCache } from 'lru-cache'
import { tipOf, type Consensus, type ConsensusState, type Tip } from '../consensus/consensus'
import type { Rules } from '../consensus/rules'
import type { Limits } from '../protocol/limits'
import { UserError } from '../protocol/refusal'
import type { BlockRef, Hash } from '../protocol/types'
import type { FinalBlock } from '../store/layout'
import type { StoreReader } from '../store/reader'

/** Holds the node's final block, and watches the branches that lack it. Without finality it refuses nothing. */
export class FinalityGuard {
  /** The best tip that would win if it did not lack the final block. A third of the authorities have then misbehaved. */
  conflict: Tip | null = null
  /** The states after the latest valid headers of refused branches. */
  private readonly refused: LRUCache<Hash, ConsensusState>

  constructor(
    private readonly consensus: Consensus,
    private readonly store: StoreReader,
    private readonly options: { limits: Limits; checkpoint?: Hash; stored: () => FinalBlock | undefined },
  ) {
    this.refused = new LRUCache({ max: options.limits.refusedHeaders })
  }

  /** The deepest block that can no longer be replaced. It never moves back. Null on a network without finality. */
  get block(): BlockRef | null {
    const { genesisState } = this.consensus
    const { depth, hash } = this.options.stored() ?? genesisState.tip
    return genesisState.finality ? { depth, hash } : null
  }

  get checkpoint(): Hash | undefined {
    return this.options.checkpoint
  }

  /** Until the node holds its checkpoint, it may be looking at a false history, and makes nothing final. */
  get awaitsCheckpoint(): boolean {
    return this.checkpoint !== undefined && !this.store.header(this.checkpoint)
  }

  /** Whether this block is the awaited checkpoint, and no branch through our final block can hold it. */
  isLostCheckpoint({ hash, depth }: BlockRef, isBeforeFinal: boolean): boolean {
    if (hash !== this.checkpoint || !this.awaitsCheckpoint) return false
    return isBeforeFinal || depth <= (this.options.stored()?.depth ?? 0)
  }

  checkpointConflict(): UserError {
    return new UserError(
      `The checkpoint conflicts with this folder's final block at depth ${this.block!.depth}, so one of them is of a false history. Start a new folder to follow the checkpoint`,
    )
  }

  /** Whether a branch that leaves the canonical chain after `fork` holds the final block. */
  allows(fork: BlockRef): boolean {
    return fork.depth >= (this.options.stored()?.depth ?? 0)
  }

  /** The final block to store once `state` is the tip's. `added` are the blocks from above `fork` up to that tip. */
  raisedBy(state: ConsensusState, { fork, added }: { fork: BlockRef; added: Hash[] }): FinalBlock | undefined {
    const before = this.options.stored()
    const depth = state.finality?.final ?? 0
    if (depth <= (before?.depth ?? 0)) return before
    if (this.awaitsCheckpoint && !added.includes(this.checkpoint!)) return before
    const hash = depth > fork.depth ? added[depth - fork.depth - 1] : this.store.hashAt(depth)
    return hash ? { depth, hash, finalizedBy: state.tip.hash } : before
  }

  refusedState(hash: Hash): ConsensusState | undefined {
    return this.refused.get(hash)
  }

  /** Takes the state after a valid header of a refused branch, so that its child can be followed too. */
  follow(state: ConsensusState, ours: Tip): void {
    this.refused.set(state.tip.hash, state)
    if ([ours, this.conflict ?? ours].every((tip) => this.consensus.prefers(state.tip, tip))) this.conflict = state.tip
  }
}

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

  const descendants = new Set([checkpoint])
  for (const [hash, header] of await store.sideHeaders()) {
    if (!descendants.has(header.previousBlockHash!)) continue
    descendants.add(hash)
    const tip = tipOf(hash, header)
    if (rules.consensus.prefers(tip, best)) best = tip
  }
  return best
}
