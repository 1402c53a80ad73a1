// Payments in the browser's storage. Each has an entry of its own, so that two tabs never overwrite each other's.
import { hashTransaction } from '../../../node/protocol/hash'
import type { Payment } from '../../../client/payments/payment-state'
import { messageOf } from '../../../node/support/text'
import type { Hash } from '../../../node/protocol/types'
import { readStored, removeStored, storedNames, writeStored } from '../browser/stored'

const PREFIX = 'payment.'

/** It holds the signed transfer, and no key. */
export interface SavedPayment {
  payment: Payment
  /** Of the network that it was signed for. */
  genesis: Hash
  startedAt: number
  /** Until then a tab is sending it, and may still sign it again with another nonce. Other tabs leave it alone. */
  sendingUntil: number
}

/** An entry that cannot be read is left as it is, and named in `errors`. */
export function readPayments(): { payments: SavedPayment[]; errors: string[] } {
  const payments: SavedPayment[] = []
  const errors: string[] = []
  for (const name of storedNames(PREFIX)) {
    try {
      const saved = readStored<SavedPayment>(
        name,
        ({ payment }) => name === PREFIX + payment.id && payment.hash === hashTransaction(payment.transfer),
      )
      if (saved) payments.push(saved)
    } catch (error) {
      errors.push(messageOf(error))
    }
  }
  return { payments, errors }
}

export function savePayment({ payment, genesis, startedAt, sendingUntil }: SavedPayment): void {
  writeStored(PREFIX + payment.id, { payment, genesis, startedAt, sendingUntil })
}

export function removePayment(id: string): void {
  removeStored(PREFIX + id)
}
