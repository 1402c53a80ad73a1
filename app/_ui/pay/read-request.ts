import { checkedPayload, parseSpendableAddress } from '../../../client/payments/typed-input'
import type { NetworkAnswer } from '../../../indexer/answers'
import type { PaymentRequest } from '../../../indexer/payment-answers'
import { Problem } from '../../../indexer/problem'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import type { Refusal } from '../../../node/protocol/refusal'
import type { Address } from '../../../node/protocol/types'
import { textParam, wholeParam, type Query } from '../filters/query'

const FIELDS = ['to', 'amount', 'payload', 'since']

export function recipientOf(query: Query): Address | undefined {
  const text = textParam(query, 'to')
  const to = text === undefined ? text : parseSpendableAddress(text)
  if (to === null) throw new Problem('malformed', '“to” is not an address')
  return to
}

/** The request in a page's query. Null if that has no amount. */
export function requestOf(query: Query, network: NetworkAnswer): PaymentRequest | null {
  // A link could otherwise show one recipient to a person, and another to the page.
  const twice = FIELDS.find((name) => Array.isArray(query[name]))
  if (twice) throw new Problem('malformed', `“${twice}” is given twice`)
  const [to, amount, since] = [recipientOf(query), wholeParam(query, 'amount', 1), textParam(query, 'since')]
  if (amount === undefined && (query.payload ?? since ?? query.amountTyped) === undefined) return null
  if (to === undefined || amount === undefined)
    throw new Problem('malformed', 'a payment request needs “to”, and “amount” in base units')
  try {
    return { to, amount, payload: checkedPayload(textParam(query, 'payload') ?? '', capabilitiesOf(network)), since }
  } catch (error) {
    throw new Problem('malformed', (error as Refusal).detail)
  }
}
