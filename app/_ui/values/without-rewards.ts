// With a reward of 0, a block's coinbase only names its producer. The pages neither list nor count it.
import type { BlockAnswer, NetworkAnswer, StatusAnswer } from '../../../indexer/answers'

export function rewardFilter({ reward }: NetworkAnswer): { emptyRewards?: false } {
  return reward === 0 ? { emptyRewards: false } : {}
}

export function countInBlock({ reward }: NetworkAnswer, { depth, transactionCount }: BlockAnswer): number {
  return transactionCount - (reward === 0 && depth > 0 ? 1 : 0)
}

export function countOnChain({ network, transactions, index }: StatusAnswer): number {
  return transactions - (network.reward === 0 ? index.depth : 0)
}
