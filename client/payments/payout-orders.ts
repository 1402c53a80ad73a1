// The checks of a payout's list. They are all made before anything is signed.
import type { Capabilities } from '../../node/consensus/capabilities'
import { hashTransaction } from '../../node/protocol/hash'
import { fault, Refusal, UserError } from '../../node/protocol/refusal'
import type { Address, Hash } from '../../node/protocol/types'
import { withUnit, type Currency } from '../../node/support/amounts'
import { quote } from '../../node/support/text'
import type { Payment } from './payment-state'
import { checkedPayload, checkedRecipient } from './typed-input'

export interface PayoutOrder {
  /** Tells the order from the others, in this run and in the next. By default its place in the list, from "1". */
  id?: string
  to: string
  amount: number
  payload?: string
}

/** With its recipient and payload as they are signed. */
export type CheckedOrder = Required<PayoutOrder>

export function checkedOrders(orders: readonly PayoutOrder[], capabilities: Capabilities): CheckedOrder[] {
  const ids = new Set<string>()
  return orders.map(({ id: givenId, to, amount, payload = '' }, at) => {
    const id = String(givenId ?? at + 1)
    const malformed = (detail: string): Refusal => new Refusal(fault('malformed', `order ${quote(id)}: ${detail}`))
    if (ids.has(id)) throw malformed('another order has this id')
    ids.add(id)
    if (!Number.isSafeInteger(amount) || amount < 0) throw malformed('the amount must be a whole number from 0')
    if (typeof to !== 'string' || typeof payload !== 'string') throw malformed('the recipient and payload must be text')
    try {
      return { id, amount, to: checkedRecipient(to, capabilities), payload: checkedPayload(payload, capabilities) }
    } catch (error) {
      throw error instanceof Refusal ? malformed(error.detail) : error
    }
  })
}

/** What a file held can be anything. */
function isPayment(saved: Partial<Payment> | null): boolean {
  const { id, hash, transfer, status, next, posts } = saved ?? {}
  const hasTexts = [id, status, next, transfer?.signature, transfer?.data?.from].every(
    (each) => typeof each === 'string',
  )
  return hasTexts && Number.isInteger(posts) && hash === hashTransaction(transfer!)
}

/** A signed transfer cannot be taken back, so a list that has changed under its saved payments is refused. */
export function checkSaved(
  saved: readonly Payment[],
  orders: CheckedOrder[],
  signer: { from: Address; network: Hash | undefined },
): void {
  const isWhole: boolean = Array.isArray(saved) && saved.every(isPayment)
  if (!isWhole || new Set(saved.map(({ id }) => id)).size < saved.length)
    throw new UserError('The state is damaged, or it is not the saved payments of a payout')
  const byId = new Map(orders.map((order) => [order.id, order]))
  for (const { id, transfer } of saved) {
    const { from, network } = transfer.data
    if (from !== signer.from)
      throw new UserError(`The saved payments were signed by another key, that of ${quote(from)}`)
    if (network !== signer.network) throw new UserError('The saved payments were signed for another network')
    const order = byId.get(id)
    if (!order) throw new UserError(`Order ${quote(id)} has been signed, and is no longer in the list`)
    const changed = (['to', 'amount', 'payload'] as const).find((field) => transfer.data[field] !== order[field])
    if (changed) throw new UserError(`Order ${quote(id)} has been signed with another "${changed}" than it has now`)
  }
}

/** `payments` are the signed ones. Those above the account's nonce have yet to take their amounts from its balance. */
export function checkFunds(
  unsigned: CheckedOrder[],
  payments: Payment[],
  { address, balance, nonce }: { address: Address; balance: number; nonce: number },
  currency: Currency,
): void {
  const waiting = payments.flatMap(({ status, transfer: { data } }) =>
    status !== 'failed' && data.nonce > nonce ? [data] : [],
  )
  const needed = [...unsigned, ...waiting].reduce((sum, { to, amount }) => sum + (to === address ? 0 : amount), 0)
  if (needed <= balance) return
  const detail = `the payments still to be made add up to ${withUnit(needed, currency)}, but the sender has ${withUnit(balance, currency)}`
  throw new Refusal(fault('insufficient-funds', detail))
}
