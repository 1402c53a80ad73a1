import type { Rules } from '../consensus/rules'
import { hashTransaction } from '../protocol/hash'
import { isTransfer, UNUSED_ACCOUNT } from '../protocol/types'
import type { Address, Hash, TransactionData, Transfer } from '../protocol/types'
import type { StoreReader } from '../store/reader'
import { Pace } from '../support/pace'
import type { Entry, WaitingTransfers } from './waiting-transfers'

/** What the pool has to change, now that the chain's tip has moved on from the block that it last saw. */
export interface ChainChanges {
  /** Waiting transfers that the new blocks hold. */
  mined: Set<Entry>
  /** Transfers of replaced blocks that the new ones lack, and whose nonces are still free. */
  returning: Map<Hash, Transfer>
  /** Senders with waiting transfers whose accounts have changed. */
  affected: Set<Address>
}

export interface ReadOptions {
  rules: Rules
  waiting: WaitingTransfers
  maxReturning: number
  /** Called for each transfer of a replaced block. */
  onReplaced: (hash: Hash) => void
}

export async function readChainChanges(state: StoreReader, since: Hash, options: ReadOptions): Promise<ChainChanges> {
  const { rules, waiting, maxReturning, onReplaced } = options
  const { mined, returning, affected }: ChainChanges = { mined: new Set(), returning: new Map(), affected: new Set() }
  const { fork, hashes: replaced } = state.branchOf(since)!
  const pace = new Pace()
  const noteAffected = ({ from, to }: TransactionData): void => {
    if (from !== undefined && waiting.of(from).length > 0) affected.add(from)
    if (waiting.of(to).length > 0) affected.add(to)
  }

  for (const blockHash of replaced) {
    for (const transaction of state.block(blockHash).transactions) {
      noteAffected(transaction.data)
      if (!isTransfer(transaction)) continue
      const hash = hashTransaction(transaction)
      onReplaced(hash)
      const lowestNonce = rules.lowestNonce(state.account(transaction.data.from) ?? UNUSED_ACCOUNT)
      if (transaction.data.nonce >= lowestNonce && returning.size < maxReturning) returning.set(hash, transaction)
    }
    if (pace.due()) await pace.rest()
  }

  const { tip } = state.chainRecord()
  for (let depth = fork.depth + 1; depth <= tip.depth && waiting.size + returning.size > 0; depth++) {
    for (const transaction of state.block(state.hashAt(depth)!).transactions) {
      noteAffected(transaction.data)
      if (!isTransfer(transaction) || (returning.size === 0 && !affected.has(transaction.data.from))) continue
      const hash = hashTransaction(transaction)
      const entry = waiting.get(hash)
      if (entry) mined.add(entry)
      returning.delete(hash)
    }
    if (pace.due()) await pace.rest()
  }
  return { mined, returning, affected }
}
