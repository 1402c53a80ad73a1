// What a payment request and several accounts at once take and answer.
import { z } from 'zod'
import { AddressAnswer, TransactionAnswer } from './answers'

/** Best first. */
export const PAYMENT_STATUSES = ['final', 'confirmed', 'pending', 'underpaid', 'unpaid'] as const

export interface PaymentRequest {
  to: string
  amount: number
  payload?: string
  /** Transfers in earlier blocks do not count. */
  since?: string | number
}

const total = AddressAnswer.shape.received

export const PaymentsAnswer = z
  .object({
    status: z
      .enum(PAYMENT_STATUSES)
      .meta({ description: 'The firmest state at which the transfers add up to the amount' }),
    received: total.meta({ description: 'The sum of them all, pending ones included, as a decimal string' }),
    items: z.array(TransactionAnswer).meta({ description: 'The newest 100, pending ones first' }),
  })
  .meta({ id: 'Payments' })

export const AccountsAnswer = z.object({
  items: z.array(AddressAnswer),
  balance: total.meta({ description: 'Their sum, as a decimal string' }),
})

export const AccountsTransactionAnswer = TransactionAnswer.extend({
  direction: z
    .enum(['in', 'out', 'internal'])
    .meta({ description: '`internal` goes from one of these accounts to one of them' }),
}).meta({ id: 'AccountsTransaction' })

export type PaymentsAnswer = z.infer<typeof PaymentsAnswer>
export type AccountsAnswer = z.infer<typeof AccountsAnswer>
export type AccountsTransactionAnswer = z.infer<typeof AccountsTransactionAnswer>
