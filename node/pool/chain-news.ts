import type { Rules } from '../consensus/rules'
import { hashTransaction } from '../protocol/hash'
import {
  isTransfer,
  UNUSED_ACCOUNT,
  type Address,
  type Hash,
  type TransactionData,
  type Transfer,
} from '../protocol/types'
import type { StoreReader } from '../store/reader'
import { Pace } from '../support/pace'
import type { Entry, WaitingTransfers } from './waiting-transfers'

/** What the chain's way from one block to its tip means for the pool. */
export interface ChainNews {
  /** Waiting transfers that the new blocks hold. */
  mined: Set<Entry>
  /** Transfers of replaced blocks that the new ones lack, and whose nonces are still free. */
  returning: Map<Hash, Transfer>
  /** Senders with waiting transfers whose accounts have changed. */
  named: Set<Address>
}

export interface NewsOptions {
  rules: Rules
  waiting: WaitingTransfers
  mostReturning: number
  /** Called for each transfer of a replaced block. */
  onReplaced: (hash: Hash) => void
}

export async function readChainNews(state: StoreReader, since: Hash, options: NewsOptions): Promise<ChainNews> {
  const { rules, waiting, mostReturning, onReplaced } = options
  const { mined, returning, named }: ChainNews = { mined: new Set(), returning: new Map(), named: new Set() }
  const { fork, hashes: replaced } = state.branchOf(since)!
  const pace = new Pace()
  const noteNames = ({ from, to }: TransactionData): void => {
    if (from !== undefined && waiting.of(from).length > 0) named.add(from)
    if (waiting.of(to).length > 0) named.add(to)
  }

  for (const blockHash of replaced) {
    for (const transaction of state.block(blockHash).transactions) {
      noteNames(transaction.data)
      if (!isTransfer(transaction)) continue
      const hash = hashTransaction(transaction)
      onReplaced(hash)
      const lowestNonce = rules.lowestNonce(state.account(transaction.data.from) ?? UNUSED_ACCOUNT)
      if (transaction.data.nonce >= lowestNonce && returning.size < mostReturning) returning.set(hash, transaction)
    }
    if (pace.due()) await pace.rest()
  }

  const { tip } = state.chainRecord()
  for (let depth = fork.depth + 1; depth <= tip.depth && waiting.size + returning.size > 0; depth++) {
    for (const transaction of state.block(state.hashAt(depth)!).transactions) {
      noteNames(transaction.data)
      if (!isTransfer(transaction) || (returning.size === 0 && !named.has(transaction.data.from))) continue
      const hash = hashTransaction(transaction)
      const entry = waiting.get(hash)
      if (entry) mined.add(entry)
      returning.delete(hash)
    }
    if (pace.due()) await pace.rest()
  }
  return { mined, returning, named }
}
