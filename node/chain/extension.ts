import type { Account, Address } from '../protocol/types'
import { KEY } from '../store/layout'
import type { ChainBatch } from './chain-batch'
import type { Valid } from './validator'

/** Valid blocks on top of the tip, which are written together. */
export class Extension {
  readonly blocks: Valid[] = []
  /** The accounts that they have changed. */
  readonly accounts = new Map<Address, Account>()

  constructor(private readonly batch: ChainBatch) {}

  get last(): Valid {
    return this.blocks.at(-1)!
  }

  add(valid: Valid): void {
    this.blocks.push(valid)
    for (const [address, account] of valid.applied.after) this.accounts.set(address, account)
    this.batch.putBlock(valid)
    this.batch.putTransactions(valid.block, valid.transactionHashes)
    this.batch.writes.put(KEY.depth(valid.block.header.depth), valid.hash)
  }

  /** The batch that makes the last block the tip. */
  finish(): ChainBatch {
    this.batch.putAccounts(this.accounts)
    this.batch.moveTip(this.last.state.tip, this.last.json)
    return this.batch
  }
}
