// Turns what was typed into an order for the payment flow. Each function throws what is wrong, before anything is signed.
import type { NetworkAnswer } from '../../../indexer/answers'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { parseWholeNumber } from '../../../node/support/numbers'
import type { PaymentOrder } from '../../../client/payments/payment-flow'
import { checkedPayload, parseSpendableAddress } from '../../../client/payments/typed-input'
import type { Address } from '../../../node/protocol/types'
import { coins, count } from '../values/format'

export interface PaymentForm {
  to: string
  amount: string
  note: string
}

export type Order = Required<Omit<PaymentOrder, 'nonce'>>

export function paymentOrder(form: PaymentForm, network: NetworkAnswer, balance: number): Order {
  // Classic rules would take any text as the recipient, and the coins would be lost.
  const to = parseSpendableAddress(form.to)
  if (!to) throw new Error('the recipient is no address: check that it was copied whole')
  const amount = parseWholeNumber(form.amount)
  if (amount === null) throw new Error('the amount must be a whole number of coins, such as 25 or 1,000')
  if (amount === 0) throw new Error('a payment needs at least 1 coin')
  if (amount > balance) throw new Error(`you have ${coins(balance)}, which is less than ${count(amount)}`)
  return { to, amount, payload: checkedPayload(form.note, capabilitiesOf(network)) }
}

export function recordOrder(text: string, network: NetworkAnswer, sender: Address): Order {
  return { to: sender, amount: 0, payload: checkedPayload(text, capabilitiesOf(network)) }
}
