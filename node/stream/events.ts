// What the chain's stream carries. All of it is plain data, so it can go on to another thread.
import type { Address, BlockRef, Hash, Vote } from '../protocol/types'
import type { BranchSwitch } from '../store/layout'
import type { AppliedBlock } from '../store/replay'

/** How far a consumer has come. */
export interface Position {
  /** The last block that it holds. Null before genesis. */
  hash: Hash | null
  /** How many entries of the store's journal it has seen. Without this, the stream leaves the journal out. */
  journalCursor?: number
}

/** What happened off the canonical chain. It comes only at the tip, so that both sides agree on what is an orphan. */
export type JournalEvent = { journalCursor: number } & (
  { kind: 'orphan'; block: AppliedBlock } | { kind: 'pruned'; hash: Hash } | ({ kind: 'switch' } & BranchSwitch)
)

export interface FinalityAtTip {
  final: BlockRef
  /** Each member's standing vote, in the order of their turns. */
  votes: { address: Address; vote: Vote }[]
}

export type ChainEvent =
  /** The consumer's blocks above `fork` are no longer canonical. `removed` is lowest first. */
  | { kind: 'reorg'; fork: BlockRef; removed: Hash[] }
  /** The next canonical block. */
  | { kind: 'block'; block: AppliedBlock }
  | JournalEvent
  /** The consumer now has all that the node had after its write number `revision`. */
  | { kind: 'synced'; revision: number; journalCursor: number; finality: FinalityAtTip | null }

/** About how many bytes an event holds. */
export function sizeOf(event: ChainEvent): number {
  return 'block' in event ? event.block.size : 256
}
