import type { PaymentRequest } from '../../../indexer/payment-answers'
import { urlId } from '../../../node/protocol/ids'
import type { Address } from '../../../node/protocol/types'
import { sitePath } from '../site/base-path'
import { withParams } from '../site/links'

export function requestFormPath(address: Address): string {
  return withParams(sitePath('/pay'), { to: urlId(address) })
}

export function requestPath({ to, amount, payload, since }: PaymentRequest, page: string = sitePath('/pay')): string {
  return withParams(page, { to: urlId(to), amount, payload, since })
}
