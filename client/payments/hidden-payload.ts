import type { PoolTransaction } from '../../indexer/answers'
import { hashTransaction } from '../../node/protocol/hash'

/** Whether a transfer has this payload. Where the explorer hides that, the transfer's hash tells. */
export function hasPayload(transfer: PoolTransaction, payload: string): boolean {
  const { hidden, hash, from, to, type, amount, nonce, network } = transfer
  if (!hidden) return transfer.payload === payload
  return (
    hash === hashTransaction({ data: { from: from!, to, type, amount, payload, nonce, ...(network && { network }) } })
  )
}
