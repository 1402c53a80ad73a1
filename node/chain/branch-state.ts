import type { Accounts } from '../consensus/apply'
import type { Rules } from '../consensus/rules'
import type { Account, Address, BlockRef, Hash } from '../protocol/types'
import type { StoreReader } from '../store/reader'
import { accountsBefore, reapply } from '../store/replay'
import { Pace } from '../support/pace'

/** The state at the end of a side branch, held as its differences from the canonical state. */
export class BranchState {
  private constructor(
    private readonly store: StoreReader,
    readonly fork: BlockRef,
    /** The branch's blocks above the fork, lowest first. */
    readonly hashes: Hash[],
    readonly differences: Accounts = new Map(),
  ) {}

  /** Undoes the canonical chain down to the fork, and applies the branch up to the validated block `hash`. */
  static async at(rules: Rules, store: StoreReader, hash: Hash): Promise<BranchState> {
    const { fork, hashes } = store.branchOf(hash)!
    const state = new BranchState(store, fork, hashes)
    const pace = new Pace()
    for (let depth = fork.depth + 1, above; (above = store.hashAt(depth)); depth++) {
      state.canonicalGrew(accountsBefore(store.block(above), store.undo(above)))
      if (pace.due()) await pace.rest()
    }
    for (const side of hashes) {
      state.change(reapply(rules, store.block(side), state.read).after)
      if (pace.due()) await pace.rest()
    }
    return state
  }

  /** The same state against `store`, whose tip may have moved since this one was worked out. Null if the branch is gone. */
  movedTo(store: StoreReader): BranchState | null {
    const branch = store.branchOf(this.hashes.at(-1) ?? this.fork.hash)
    if (!branch) return null
    const moved = new BranchState(store, branch.fork, branch.hashes, this.differences)
    // An account that no block between the two tips has touched is the same at both.
    const { fork, hashes: between } = store.branchOf(this.store.chainRecord().tip.hash)!
    for (let depth = fork.depth + 1, hash; (hash = store.hashAt(depth)); depth++) between.push(hash)
    for (const hash of between) {
      for (const address of accountsBefore(store.block(hash), store.undo(hash)).keys())
        moved.differences.set(address, this.read(address))
    }
    return moved
  }

  readonly read = (address: Address): Account | null =>
    this.differences.has(address) ? this.differences.get(address)! : this.store.account(address)

  /** Keeps this state as it is while a block is added to the canonical one. */
  canonicalGrew(before: Accounts): void {
    for (const [address, account] of before) {
      if (!this.differences.has(address)) this.differences.set(address, account)
    }
  }

  extend(hash: Hash, after: Accounts): void {
    this.hashes.push(hash)
    this.change(after)
  }

  private change(after: Accounts): void {
    for (const [address, account] of after) this.differences.set(address, account)
  }
}
