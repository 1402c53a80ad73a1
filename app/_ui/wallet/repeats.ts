// Finds the payments that a new one would repeat. Someone who doubts that a payment went through tends to enter it again.
import { hasPayload } from '../../../client/payments/hidden-payload'
import type { TransactionAnswer } from '../../../indexer/answers'
import { LIMITS } from '../../../node/protocol/limits'
import { indexedStatus } from '../../../client/payments/payout-repeats'
import type { Payment } from '../../../client/payments/payment-state'
import type { Address } from '../../../node/protocol/types'
import { explorerClient } from '../browser/explorer-client'
import { count, utcTime } from '../values/format'
import { money } from '../values/money'
import type { Order } from './order'
import type { Question } from './review'

const INDEX_POLL_MS = 250

export type SentOrder = Order & { from: Address }

/** It has gone through, or still can. Its depth is null until a block holds it. */
export type EarlierPayment = Pick<TransactionAnswer, 'signature' | 'depth' | 'timestamp'>

/** Stops a payment that would repeat one which its payer has not been asked about. */
export class UnaskedRepeat extends Error {
  constructor(readonly earlier: EarlierPayment[]) {
    super('an equal payment has been sent meanwhile')
  }
}

/** It failed because another transfer took its nonce. Without finality, a fork can undo that one and let this through. */
export function canRevive({ status, hasFinality, conflictsWith, code }: Payment): boolean {
  return status === 'failed' && !hasFinality && (conflictsWith !== null || code === 'duplicate')
}

/** A payment's note is not compared, since one that is typed again is seldom the same. */
export function isEqualOrder(order: SentOrder, other: Order & { from: Address | null }): boolean {
  const { from, to, amount, payload } = order
  return other.from === from && other.to === to && other.amount === amount && (amount > 0 || other.payload === payload)
}

/** From the pool and the sender's recent history, so it includes what other browsers and programs have sent. */
export async function findEqual(order: SentOrder): Promise<TransactionAnswer[]> {
  const client = explorerClient()
  const { from, to, amount, payload } = order
  const pooled: TransactionAnswer[] = []
  for await (const row of client.all((paging) => client.pending({ ...paging, address: from }))) pooled.push(row)
  await indexedStatus(client, { patienceMs: LIMITS.walletIndexWaitMs, pollMs: INDEX_POLL_MS, needsReady: false })
  const same = amount > 0 ? { minAmount: amount, maxAmount: amount } : { payload }
  const filter = { direction: 'out', counterparty: to, limit: LIMITS.pageSize, ...same } as const
  const { items } = await client.addressTransactions(from, filter)
  return [...items, ...pooled].filter((row) =>
    isEqualOrder(order, hasPayload(row, payload) ? { ...row, payload } : row),
  )
}

/** Adds the browser's own payments, which the explorer may not have, to what `findEqual` gave. Each is listed once. */
export function withOwn(order: SentOrder, found: EarlierPayment[], own: Payment[]): EarlierPayment[] {
  const local = own
    .filter((payment) => isEqualOrder(order, payment.transfer.data))
    .filter((payment) => payment.status !== 'failed' || canRevive(payment))
    .map(({ transfer, block }) => ({ signature: transfer.signature, depth: block?.depth ?? null, timestamp: null }))
  return [...found, ...local].filter((one, at, all) => all.findIndex((each) => each.signature === one.signature) === at)
}

export function repeatQuestion({ amount }: Order, earlier: EarlierPayment[], hasStoppedSend: boolean): Question[] {
  if (earlier.length === 0) return []
  const paid = earlier.find(({ depth }) => depth !== null)
  const when = paid && paid.timestamp !== null ? `, on ${utcTime(paid.timestamp)}` : ''
  const sentences = [
    hasStoppedSend && 'This one has not been sent.',
    earlier.some(({ depth }) => depth === null) &&
      `An earlier payment of ${money(amount)} to this address may still go through.`,
    paid && `You have already paid ${money(amount)} to this address. That was in block ${count(paid.depth!)}${when}.`,
    earlier.length > 1 &&
      `There are ${earlier.length < LIMITS.pageSize ? '' : 'at least '}${earlier.length} such payments.`,
  ]
  return [{ warning: sentences.filter(Boolean).join(' '), confirmation: 'I want to pay a second time' }]
}
