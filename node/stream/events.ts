// What the chain's stream carries. All of it is plain data, so it can go on to another thread.
import type { Effect } from '../consensus/rules'
import { utf8Length } from '../protocol/bytes'
import type { Address, Block, BlockRef, Hash, Vote } from '../protocol/types'
import type { BranchSwitch } from '../store/layout'
import type { AppliedBlock } from '../store/replay'

const NUMBERS_PER_EFFECT = 4

/** A block with its effects. It is text and numbers, which cross to another thread far quicker than objects do. */
export interface ValidatedBlock {
  hash: Hash
  json: string
  transactionHashes: Hash[]
  /** For each transaction, the value and nonce of its sender after it, and then those of its recipient. */
  effects: number[]
  /** The authorities after it, if it changed them. */
  authorities?: readonly Address[]
}

export function packEffects(effects: Effect[]): number[] {
  const packed: number[] = []
  for (const { sender, recipient } of effects)
    packed.push(sender?.value ?? 0, sender?.nonce ?? 0, recipient.value, recipient.nonce)
  return packed
}

export function unpackBlock(validated: ValidatedBlock): AppliedBlock {
  const { hash, json, transactionHashes, effects: packed, authorities } = validated
  const block = JSON.parse(json) as Block
  const effects = block.transactions.map(({ data }, position): Effect => {
    const at = position * NUMBERS_PER_EFFECT
    return {
      sender: data.from === undefined ? null : { value: packed[at]!, nonce: packed[at + 1]! },
      recipient: { value: packed[at + 2]!, nonce: packed[at + 3]! },
    }
  })
  return { hash, block, size: utf8Length(json), transactionHashes, applied: { effects }, authorities }
}

/** How far a consumer has come. */
export interface Position {
  /** The last block that it holds. Null before genesis. */
  hash: Hash | null
  /** How many entries of the store's journal it has seen. Without this, the stream leaves the journal out. */
  journalCursor?: number
}

/** What happened off the canonical chain. It comes only at the tip, so that both sides agree on what is an orphan. */
export type JournalEvent = { journalCursor: number } & (
  { kind: 'orphan'; block: ValidatedBlock } | { kind: 'pruned'; hash: Hash } | ({ kind: 'switch' } & BranchSwitch)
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
  | { kind: 'block'; block: ValidatedBlock }
  | JournalEvent
  /** The consumer now has all that the node had after its write number `revision`. */
  | { kind: 'synced'; revision: number; journalCursor: number; finality: FinalityAtTip | null }

/** About how many bytes an event holds. */
export function sizeOf(event: ChainEvent): number {
  return 'block' in event ? event.block.json.length : 256
}
