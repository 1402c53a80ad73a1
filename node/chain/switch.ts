import type { Tip } from '../consensus/branch-choice'
import { hashTransaction } from '../protocol/hash'
import type { Hash } from '../protocol/types'
import { KEY } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { BranchState } from './branch-state'
import type { Draft } from './draft'
import { keepForGood } from './side-blocks'

const TRANSACTIONS_PER_WRITE = 20_000

/** These keys mean the same on any branch, so they go ahead of a switch and keep its one batch small. */
export async function writeTransactionsAhead(store: StoreReader, hashes: Hash[], newDraft: () => Draft): Promise<void> {
  let draft = newDraft()
  for (const hash of hashes) {
    const block = store.block(hash)
    draft.putTransactions(block, block.transactions.map(hashTransaction))
    if (draft.batch.changes.size < TRANSACTIONS_PER_WRITE && hash !== hashes.at(-1)) continue
    await draft.commit({ sync: false })
    draft = newDraft()
  }
}

/** Drafts the switch to a stored side branch that ends in `newTip`. Returns the replaced hashes, lowest first. */
export function draftSwitch(draft: Draft, store: StoreReader, branch: BranchState, newTip: Tip, at: number): Hash[] {
  const { fork } = branch
  const oldTip = draft.record.tip
  const removed: Hash[] = []
  for (let depth = fork.depth + 1; depth <= oldTip.depth; depth++) {
    const hash = store.hashAt(depth)!
    removed.push(hash)
    draft.batch.delete(KEY.depth(depth))
    draft.note({ kind: 'orphaned', hash })
  }
  branch.hashes.forEach((hash, index) => {
    draft.batch.put(KEY.depth(fork.depth + 1 + index), hash)
    keepForGood(draft, store, hash)
  })
  draft.putAccounts(branch.differences)
  draft.moveTip(newTip, store.blockJson(newTip.hash)!)
  if (removed.length > 0) draft.note({ kind: 'switch', fork, oldTip, newTip, at })
  return removed
}
