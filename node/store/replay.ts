import { applyBlock, namedAccounts, type Accounts, type Applied, type ReadAccount } from '../consensus/apply'
import { isFault, type Rules } from '../consensus/rules'
import { UserError } from '../protocol/refusal'
import type { Address, Block, Hash } from '../protocol/types'
import type { UndoRecord } from './layout'

/** The accounts that a block names, as they were before it. */
export function accountsBefore(block: Block, undo: UndoRecord): Accounts {
  return new Map(
    namedAccounts(block).map((address, index) => {
      const entry = undo[index]
      return [address, entry ? { value: entry[0], nonce: entry[1] } : null]
    }),
  )
}

/** Applies a block that was validated before. */
export function reapply(rules: Rules, block: Block, read: ReadAccount): Applied {
  const applied = applyBlock(rules, block, read)
  if (!isFault(applied)) return applied
  throw new UserError(`The data folder is damaged: block ${block.header.depth} no longer applies (${applied.detail})`)
}

/** A block with what it did. Whoever mirrors the chain need do none of its arithmetic. */
export interface AppliedBlock {
  hash: Hash
  block: Block
  size: number
  transactionHashes: Hash[]
  applied: Pick<Applied, 'effects'>
  /** The authorities after it, if it changed them. */
  authorities?: readonly Address[]
}
