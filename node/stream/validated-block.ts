import type { Effect } from '../consensus/rules'
import { utf8Length } from '../protocol/bytes'
import type { Address, Block, Hash } from '../protocol/types'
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
