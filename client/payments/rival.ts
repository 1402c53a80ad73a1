// Whether another transfer has taken a payment's nonce. A server that has seen the payment can still have it mined,
// so its word alone must never make us sign the same order again.
import type { TransactionAnswer } from '../../indexer/answers'
import { hashTransaction } from '../../node/protocol/hash'
import { isSignature } from '../../node/protocol/ids'
import { verify } from '../../node/protocol/keys'
import { TRANSFER, type Transfer } from '../../node/protocol/types'

export type RivalReport = Pick<
  TransactionAnswer,
  'hash' | 'to' | 'amount' | 'payload' | 'signature' | 'status' | 'final'
> & { hidden?: boolean }

export type RivalStanding =
  /** It is no rival, or it is in no pool and no block. */
  | 'none'
  /** It holds the nonce for now. */
  | 'open'
  /** It is final, or confirmed on a network without finality. Only now may the order get another nonce. */
  | 'settled'

/** Whether our key signed this, for the same network and nonce, and it is not the transfer that we posted. */
function isRival({ data: ours, signature: posted }: Transfer, report: RivalReport): boolean {
  const { to, amount, signature } = report
  // A hidden one can be checked only if it is an equal payment.
  const { payload } = report.hidden ? ours : report
  // A signature has one spelling, and `verify` refuses its mirror image, so nobody can make another out of ours.
  if (!isSignature(signature) || signature === posted) return false
  const { from, network, nonce } = ours
  const hash = hashTransaction({ data: { from, network, nonce, type: TRANSFER, to, amount, payload } })
  return hash === report.hash && verify(hash, signature, from)
}

/** The signature is checked here. Whether the rival is pending, confirmed or final remains the server's word. */
export function standingOfRival(
  { transfer, hasFinality }: { transfer: Transfer; hasFinality: boolean },
  report: RivalReport | null,
): RivalStanding {
  if (!report || !['pending', 'confirmed'].includes(report.status) || !isRival(transfer, report)) return 'none'
  return report.status === 'confirmed' && (!hasFinality || report.final === true) ? 'settled' : 'open'
}
