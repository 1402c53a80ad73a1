// A long read takes one short transaction after another, so that other requests get their turn in between.
import type { BlockRef } from '../../node/protocol/types'
import { blockAt } from '../queries/blocks'
import type { Snapshot } from '../queries/snapshot'

/** Runs `use` in one read transaction of the index. */
export type Step = <Result>(use: (snapshot: Snapshot) => Promise<Result>) => Promise<Result>

export class BlockReplaced extends Error {
  override name = 'BlockReplaced'
}

/** Steps that fail unless `block` is canonical. All that they read at or below it is therefore of one chain. */
export function stepsAt(transact: Step, { depth, hash }: BlockRef): Step {
  return (use) =>
    transact(async (snapshot) => {
      if ((await blockAt(snapshot, depth))?.answer.hash !== hash) throw new BlockReplaced(`A fork replaced ${hash}`)
      return use(snapshot)
    })
}
