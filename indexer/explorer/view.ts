import type * as Answer from '../answers'
import type { List } from '../answers'
import type { HistoryFilter, Paging, Place } from '../questions'

/**
 * Everything that can be asked of one consistent state of the index. Ids may come in any spelling.
 * A question without an answer throws a Problem.
 */
export interface ExplorerView {
  status(): Promise<Answer.StatusAnswer>

  blocks(paging?: Paging): Promise<List<Answer.BlockAnswer>>
  block(hashOrDepth: string): Promise<Answer.BlockAnswer>
  blockTransactions(hashOrDepth: string, paging?: Paging): Promise<List<Answer.TransactionAnswer>>
  /** The block's JSON as it was signed. */
  rawBlock(hashOrDepth: string): Promise<string>

  transactions(paging?: Paging): Promise<List<Answer.TransactionAnswer>>
  pending(query?: Paging & { address?: string }): Promise<List<Answer.TransactionAnswer>>
  transaction(hash: string, place?: Place): Promise<Answer.TransactionDetailAnswer>
  /** The transaction's JSON as it was signed. */
  rawTransaction(hash: string): Promise<string>
  /** Oldest first. */
  occurrences(hash: string, paging?: Paging): Promise<List<Answer.TransactionAnswer>>
  proof(hash: string, place?: Place): Promise<Answer.ProofAnswer>

  addresses(paging?: Paging): Promise<List<Answer.AddressAnswer>>
  address(address: string, depth?: number): Promise<Answer.AddressAnswer>
  addressTransactions(address: string, query?: Paging & HistoryFilter): Promise<List<Answer.AddressTransactionAnswer>>
  /** Up to 120 points from the first transaction to the last, oldest first. */
  balanceHistory(address: string): Promise<Answer.BalancePointAnswer[]>

  search(text: string, paging?: Paging): Promise<Answer.SearchAnswer>
  producers(paging?: Paging): Promise<List<Answer.ProducerAnswer>>
  peers(paging?: Paging): Promise<List<Answer.PeerAnswer>>
  forks(paging?: Paging): Promise<List<Answer.ForkAnswer>>
  /** Up to 60 spans over the last `blocks` blocks, or over the whole chain. */
  stats(blocks?: number): Promise<Answer.StatsAnswer>
}

export interface ExplorerReader {
  /** Never call `read` inside `read`, and do not keep the view past the callback. */
  read<Result>(ask: (view: ExplorerView) => Promise<Result>): Promise<Result>
}
