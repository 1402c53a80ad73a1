import type { TransactionAnswer } from '../../../indexer/answers'
import { publicName } from '../values/names'
import { preview } from '../values/visible-text'
import type { ListedTransaction } from './transaction-table'

/** For server components. It adds the public names, and leaves out what the browser would receive and never show. */
export function listed(transaction: TransactionAnswer & { balanceAfter?: number }): ListedTransaction {
  const { hash, from, to, amount, hidden, record, minting, status, replacedIn, occurrences } = transaction
  const { blockHash, depth, position, timestamp, seenAt, balanceAfter } = transaction
  const names = { fromName: from && publicName(from), toName: publicName(to) }
  const payload = preview(transaction.payload)
  return {
    ...{ hash, from, to, amount, payload, status, blockHash, depth, position, timestamp, ...names },
    ...((hidden || record || minting) && { hidden, record, minting }),
    ...(status !== 'confirmed' && { seenAt, replacedIn }),
    ...(occurrences > 1 && { occurrences }),
    ...(balanceAfter !== undefined && { balanceAfter }),
  }
}
