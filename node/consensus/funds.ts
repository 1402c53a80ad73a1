import { fault, type Fault } from '../protocol/refusal'
import type { Account, TransactionData } from '../protocol/types'

export function checkFunds(data: TransactionData, sender: Account): Fault | null {
  if (data.amount <= sender.value) return null
  return fault('insufficient-funds', `the amount is ${data.amount}, but the sender has ${sender.value}`)
}

export function checkOverflow(data: TransactionData, recipient: Account): Fault | null {
  if (data.amount <= Number.MAX_SAFE_INTEGER - recipient.value) return null
  return fault('overflow', `adding ${data.amount} would take the recipient's balance past 2^53 - 1`)
}
