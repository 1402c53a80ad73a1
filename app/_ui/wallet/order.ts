// Turns what was typed into an order for the payment flow. Each function throws what is wrong, before anything is signed.
import { checkedCurrency } from '../../../client/payments/checked-currency'
import type { NetworkAnswer } from '../../../indexer/answers'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { parseAmount } from '../../../node/support/amounts'
import type { PaymentOrder } from '../../../client/payments/payment-flow'
import { checkedPayload, parseSpendableAddress } from '../../../client/payments/typed-input'
import type { Address } from '../../../node/protocol/types'
import { countOf } from '../../../node/support/text'
import { explorerClient } from '../browser/explorer-client'
import { whyUnsendable } from '../browser/secret-guard'
import { figure, money, pageCurrency } from '../values/money'

export interface PaymentForm {
  to: string
  amount: string
  note: string
}

export type Order = Required<Omit<PaymentOrder, 'nonce'>>

/** The review shows the amount in the page's unit, so that must be the genesis's. */
export async function checkPageCurrency(network: NetworkAnswer): Promise<void> {
  const [{ unit, decimals }, shown] = [await checkedCurrency(explorerClient(), network), pageCurrency()]
  if (unit !== shown.unit || decimals !== shown.decimals)
    throw new Error(
      `this page shows another unit than the network’s genesis, which has ${unit} with ${countOf(decimals, 'decimal')}. Do not pay here`,
    )
}

function publicText(text: string, network: NetworkAnswer): string {
  const refusal = whyUnsendable(text)
  if (refusal) throw new Error(refusal)
  return checkedPayload(text, capabilitiesOf(network))
}

export function paymentOrder(form: PaymentForm, network: NetworkAnswer, balance: number): Order {
  // Classic rules would take any text as the recipient, and the coins would be lost.
  const to = parseSpendableAddress(form.to)
  if (!to) throw new Error('the recipient is no address: check that it was copied whole')
  const amount = parseAmount(form.amount, pageCurrency())
  if (amount === 0) throw new Error(`a payment needs at least ${money(1)}`)
  if (amount > balance) throw new Error(`you have ${money(balance)}, which is less than ${figure(amount)}`)
  return { to, amount, payload: publicText(form.note, network) }
}

export function recordOrder(text: string, network: NetworkAnswer, sender: Address): Order {
  return { to: sender, amount: 0, payload: publicText(text, network) }
}
