// The payment request that the wallet was opened for, and how much of it is left to pay.
import { useEffect, useState, type ReactNode } from 'react'
import type { PaymentRequest } from '../../../indexer/payment-answers'
import { explorerClient } from '../browser/explorer-client'
import { Notice } from '../elements/basics'
import { concerns, listenToFeed } from '../live/feed'
import { pace } from '../live/pacer'
import { requestPath } from '../pay/request-links'
import { money } from '../values/money'
import type { Order } from './order'
import type { Question } from './review'

/** Pending transfers count, or the payer would send them again. */
export async function leftToPay(request: PaymentRequest): Promise<number> {
  const { received } = await explorerClient().payments(request)
  return Math.max(0, request.amount - Number(received))
}

/** Null until the explorer has said. It follows the feed. */
export function useLeftToPay(request: PaymentRequest | null): number | null {
  const [left, setLeft] = useState<number | null>(null)
  useEffect(() => {
    if (!request) return
    // Review asks again, and names any failure.
    const pacer = pace(() => leftToPay(request).then(setLeft, () => setLeft(null)))
    const stopListening = listenToFeed(
      (event, data = '') => (event !== 'pool' || concerns(data, request.to)) && pacer.request(),
    )
    pacer.request()
    return (): void => (pacer.cancel(), stopListening())
  }, [request])
  return left
}

export function RequestNotice({ request, left }: { request: PaymentRequest; left: number | null }): ReactNode {
  const link = <a href={requestPath(request)}>See the request</a>
  if (left === 0)
    return (
      <Notice tone="warn">
        <strong>This request is paid already,</strong> or its payment is on its way. {link}
      </Notice>
    )
  const rest = left !== null && left < request.amount && ` Of that, ${money(left)} is left to pay.`
  return (
    <Notice tone="plain">
      This pays a request for {money(request.amount)}.{rest} {link}
    </Notice>
  )
}

export async function requestQuestions(request: PaymentRequest | null, { amount }: Order): Promise<Question[]> {
  const left = request ? await leftToPay(request) : Infinity
  if (amount <= left) return []
  const warning = left === 0 ? 'This request is paid already.' : `Only ${money(left)} of this request is left to pay.`
  return [{ warning, confirmation: 'I want to pay more than it asks' }]
}
