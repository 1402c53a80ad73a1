// Whether a payment request is paid. The explorer keeps nothing of a request: its terms are all in the query.
import { z } from 'zod'
import { LIMITS } from '../../../node/protocol/limits'
import { nullIfUnavailable, Problem } from '../../problem'
import { sequencesIn } from '../../queries/accounts'
import { blockAt } from '../../queries/blocks'
import { sizeOf, type Span } from '../../queries/paging'
import { PaymentsAnswer, type PaymentRequest } from '../../payment-answers'
import { paidByIndex, paidInEntries, type Paid } from '../../queries/payments'
import { depthsIn, transactionIdsIn } from '../../queries/range'
import { transactionsById } from '../../queries/transactions'
import type { ReadContext, Step } from '../read-context'
import { accountArgument, findAccount } from './arguments'
import { endpoint, tagged } from './endpoint'
import { RANGE, whole } from './inputs'
import { stillPending } from './search-findings'

const sumOf = (transfers: { amount: number }[]): bigint =>
  transfers.reduce((sum, { amount }) => sum + BigInt(amount), 0n)

/** It never stops short, since that would call a paid request unpaid. */
async function confirmedPayments(context: ReadContext, { to, payload = '', since }: PaymentRequest): Promise<Paid[]> {
  const { account, paid, unread, tip } = await context.query(async (snapshot) => {
    const account = await findAccount(snapshot, to)
    const ids = await transactionIdsIn(snapshot, await depthsIn(snapshot, { since }))
    const isLong = sizeOf(await sequencesIn(snapshot, account, ids)) > LIMITS.summedEntries
    const { paid, left } = isLong ? await paidByIndex(snapshot, account, payload, ids) : { paid: [], left: [ids] }
    const unread: Span[] = []
    for (const span of left) if (sizeOf(span) > 0) unread.push(await sequencesIn(snapshot, account, span))
    return { account, paid, unread, tip: { depth: snapshot.totals.depth, hash: snapshot.totals.tipHash } }
  })
  async function readRest(step: Step): Promise<Paid[]> {
    let all = paid
    for (const { low, high } of unread)
      for (let first = low; first <= high; first += LIMITS.scannedEntries) {
        const sequences = { low: first, high: Math.min(high, first + LIMITS.scannedEntries - 1) }
        all = all.concat(await step((snapshot) => paidInEntries(snapshot, account, payload, sequences)))
      }
    return all
  }
  const isShort = unread.every((span) => sizeOf(span) <= LIMITS.scannedEntries)
  if (isShort) return readRest((use) => context.query(use))
  // A long read is kept if a block comes meanwhile, so the blocks since are read apart.
  const long = await context.inSteps(JSON.stringify(['payments', to, payload, since]), tip, async (step) => ({
    paid: await readRest(step),
    entries: account.entries,
    tip,
  }))
  return context.query(async (snapshot) => {
    if ((await blockAt(snapshot, long.tip.depth))?.answer.hash !== long.tip.hash)
      throw new Problem('unavailable', 'A fork came while this was read. Try again shortly.')
    return long.paid.concat(
      await paidInEntries(snapshot, account, payload, { low: long.entries + 1, high: account.entries }),
    )
  })
}

async function payments(context: ReadContext, request: PaymentRequest): Promise<PaymentsAnswer> {
  const { amount, payload = '' } = request
  const to = await context.query(({ network }) => accountArgument(network, request.to))
  // The pool is read first, so that a transfer that is mined in between is not missed by both reads.
  const pool = await context.askNode('pendingPayments', { to, payload }).catch(nullIfUnavailable)
  const confirmed = await confirmedPayments(context, request)
  return context.query(async (snapshot) => {
    const pending = await stillPending(snapshot, undefined, pool ?? [])
    const final = confirmed.filter(({ blockId }) => blockId <= (snapshot.final?.depth ?? -1))
    const sums = { final: sumOf(final), confirmed: sumOf(confirmed), pending: sumOf(confirmed) + sumOf(pending) }
    const reached = (['final', 'confirmed', 'pending'] as const).find((state) => sums[state] >= amount)
    const newest = confirmed
      .map(({ id }) => id)
      .sort((one, other) => other - one)
      .slice(0, LIMITS.pageSize)
    const items = [...pending, ...(newest.length > 0 ? await transactionsById(snapshot, newest) : [])].slice(
      0,
      LIMITS.pageSize,
    )
    return { status: reached ?? (sums.pending > 0n ? 'underpaid' : 'unpaid'), received: String(sums.pending), items }
  })
}

export const PAYMENT_ENDPOINTS = tagged('Transactions', {
  payments: endpoint(payments, {
    path: '/payments',
    summary: 'Whether a payment request is paid',
    description:
      'It counts the transfers to `to` of more than 0 with exactly that payload, and none that waits behind a nonce gap. Act on `final` alone, where the network has finality.',
    query: z.object({
      to: z
        .string({ error: 'is needed' })
        .meta({ description: 'The recipient', example: 'Anm+Zn753LusVaBilc6HCwcCm/zbLc4o2VnygVsW+BeY' }),
      amount: whole('In base units', 1)
        .unwrap()
        .meta({ description: 'In base units', type: 'integer', minimum: 1, example: 650 }),
      payload: z.string().optional().meta({ description: 'The whole payload, exactly. Empty by default' }),
      since: RANGE.shape.since,
    }),
    answer: PaymentsAnswer,
  }),
})
