import { applyBlock, namedAccounts, type Accounts, type Applied, type ReadAccount } from '../consensus/apply'
import { isFault, type Rules } from '../consensus/rules'
import { utf8Length } from '../protocol/bytes'
import { hashTransaction } from '../protocol/hash'
import { UserError } from '../protocol/refusal'
import type { Block, Hash } from '../protocol/types'
import type { UndoRecord } from './layout'
import type { StoredBlock } from './reader'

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

export interface AppliedBlock {
  hash: Hash
  block: Block
  size: number
  transactionHashes: Hash[]
  applied: Applied
}

/** What a stored block did, from its undo record alone. Whoever mirrors the chain need do none of its arithmetic. */
export function withEffects(rules: Rules, { hash, json, undo }: StoredBlock): AppliedBlock {
  const block = JSON.parse(json) as Block
  const before = accountsBefore(block, JSON.parse(undo) as UndoRecord)
  const applied = reapply(rules, block, (address) => before.get(address) ?? null)
  return { hash, block, size: utf8Length(json), transactionHashes: block.transactions.map(hashTransaction), applied }
}
