// The pool's transfers in the shape of the API's answers.
import type { FullNode } from '../../../node/full-node'
import { isRecord, TRANSFER, type Address, type Hash } from '../../../node/protocol/types'
import type { DroppedTransfer, PooledTransfer } from '../../../node/store/layout'
import type { List, PoolTransaction } from '../../answers'
import { decodeCursor, encodeCursor, readPaging } from '../../queries/paging'
import type { Paging } from '../../parameters'

export function findUnconfirmed({ pool }: FullNode, hash: Hash): PooledTransfer | DroppedTransfer | undefined {
  // The index takes a moment to show a new block, and its transfers must not vanish meanwhile.
  return pool.get(hash) ?? pool.recentlyMined(hash) ?? pool.dropped(hash)
}

export function pendingPage(
  node: FullNode,
  { address, ...paging }: Paging & { address?: Address },
): List<PoolTransaction> {
  const { limit, skip } = readPaging(paging)
  const everyone = node.pool.list()
  const all =
    address === undefined
      ? everyone
      : everyone.filter(({ transfer: { data } }) => data.from === address || data.to === address)
  const [from] = paging.cursor === undefined ? [] : decodeCursor('pending', paging.cursor, 1)
  const offset =
    from === undefined ? Math.min(skip, all.length) : all.findLastIndex(({ sequence }) => sequence > from) + 1
  const following = all[offset + limit]
  return {
    items: all.slice(offset, offset + limit).map((entry) => toPoolTransaction(node, entry)),
    next: following ? encodeCursor('pending', following.sequence) : null,
    total: all.length,
    offset,
  }
}

export function toPoolTransaction({ pool, rules }: FullNode, entry: PooledTransfer | DroppedTransfer): PoolTransaction {
  const { data, signature } = entry.transfer
  const { from, to, amount, payload, nonce, network = null } = data
  const { authorities, finality } = rules.consensus.genesisState
  const dropReason = 'reason' in entry ? entry.reason : null
  return {
    hash: entry.hash,
    type: TRANSFER,
    from,
    to,
    amount,
    payload,
    nonce,
    network,
    signature,
    status: dropReason === null ? 'pending' : 'dropped',
    blockHash: null,
    depth: null,
    position: null,
    timestamp: null,
    confirmations: 0,
    final: finality ? false : null,
    endorsements: authorities.length > 0 ? 0 : null,
    occurrences: 0,
    minting: rules.capabilities.mintsOnSelfTransfer && from === to && amount > 0,
    record: isRecord(data),
    seenAt: entry.seenAt,
    dropReason,
    waitingForNonce: pool.missingNonce(entry.hash),
  }
}
