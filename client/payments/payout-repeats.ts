// Finds the orders that the key has paid already, as after a run whose saved payments are lost or out of date.
import type { StatusAnswer, TransactionAnswer } from '../../indexer/answers'
import { accountUrlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import type { Address } from '../../node/protocol/types'
import { pause, type StopSignal } from '../../node/support/pause'
import { countOf, escapeInvisible, formatCount, quote } from '../../node/support/text'
import { everyRow } from '../api/paging'
import { hasPayload } from './hidden-payload'
import { hasReached } from './payment-flow'
import type { Payment } from './payment-state'
import type { CheckedOrder } from './payout-orders'
import type { PayoutApi } from './payout-requests'

export interface Repeat {
  order: CheckedOrder
  earlier: TransactionAnswer
}

interface Waiting {
  patienceMs: number
  pollMs: number
  signal?: StopSignal
  /** False also takes the word of an explorer that is not ready. */
  needsReady?: boolean
}

const termsOf = ({ to, amount, payload }: Omit<CheckedOrder, 'id'>): string => JSON.stringify([to, amount, payload])
/** Two equal payments have one hash, and only their signatures differ. */
const identityOf = ({ hash, signature }: Pick<TransactionAnswer, 'hash' | 'signature'>): string =>
  `${hash} ${signature}`

export function repeatsError(repeats: Repeat[]): UserError {
  const lines = repeats.map(({ order, earlier: { hash, depth } }) => {
    const place = depth === null ? 'is pending' : `is in block ${formatCount(depth)}`
    return `\n  ${quote(order.id)}: the transfer ${escapeInvisible(hash)} ${place}`
  })
  const cause = `The key has paid the recipient, amount and payload of ${countOf(repeats.length, 'order')} before`
  const error = new UserError(`Nothing was sent. ${cause}, and the saved payments do not show that:${lines.join('')}`)
  return Object.assign(error, { code: 'paid-before' })
}

/**
 * A transfer that has left the pool for a block is in no list until the index has that block. So this waits until the
 * explorer is ready and its index has every block that the node has now.
 */
export async function indexedStatus(api: Pick<PayoutApi, 'status'>, waiting: Waiting): Promise<StatusAnswer> {
  const { patienceMs, pollMs, signal, needsReady = true } = waiting
  let goal = Infinity
  for (const deadline = performance.now() + patienceMs; ; await pause(pollMs, signal)) {
    const status = await api.status()
    const { ready, problems, index, node } = status
    if (ready || !needsReady) {
      goal = Math.min(goal, node?.depth ?? 0)
      if (index.depth >= goal) return status
    }
    signal?.throwIfAborted()
    if (performance.now() <= deadline) continue
    const cause = escapeInvisible(problems.join(' ')) || 'Its index is behind its node.'
    throw new UserError(`The explorer cannot tell what the key has paid before, so nothing was signed. ${cause}`)
  }
}

/** The key's pending and confirmed transfers that are like one of the orders. */
export class EarlierTransfers {
  private readonly found = new Map<string, TransactionAnswer>()
  private readonly byRecipient = new Map<Address, CheckedOrder[]>()
  /** Where the last `read` ended. Before the first, any nonce counts as newly used. */
  private end = { depth: 0, nextNonce: -Infinity }

  constructor(
    private readonly api: PayoutApi,
    private readonly from: Address,
    orders: CheckedOrder[],
    private readonly waiting: Waiting,
  ) {
    for (const order of orders) {
      if (!this.byRecipient.has(order.to)) this.byRecipient.set(order.to, [])
      this.byRecipient.get(order.to)!.push(order)
    }
  }

  /** Whether a nonce has been used since the last `read`, by something other than these payments. */
  isOutdated(nextNonce: number, own: Payment[]): boolean {
    const isNew = ({ transfer: { data } }: Payment): boolean =>
      data.nonce >= this.end.nextNonce && data.nonce < nextNonce
    const used = own.filter((payment) => hasReached(payment, 'pending') && isNew(payment))
    return this.end.nextNonce + used.length !== nextNonce
  }

  /** `nextNonce` is the key's, from just before this call. */
  async read(nextNonce: number): Promise<void> {
    // The pool is read first, so that a transfer that is mined in between is not missed by both reads.
    await this.keep(everyRow((paging) => this.api.pending({ address: this.from, ...paging })))
    const { index, final } = await indexedStatus(this.api, this.waiting)
    const history = { direction: 'out', fromDepth: this.end.depth } as const
    const { total } = await this.api.addressTransactions(this.from, { ...history, limit: 1 })
    // A short list from a key with a long history takes fewer requests if each recipient is asked for.
    const isLong = (total ?? 0) > this.byRecipient.size * LIMITS.pageSize
    const filters = isLong ? [...this.byRecipient.keys()].map((to) => ({ counterparty: accountUrlId(to) })) : [{}]
    for (const filter of total === 0 ? [] : filters)
      await this.keep(
        everyRow((paging) => this.api.addressTransactions(this.from, { ...history, ...filter, ...paging })),
      )
    this.end = { depth: (final ?? index).depth, nextNonce }
  }

  /** Each transfer that is none of `own` counts against one order. */
  repeatsAmong(unsigned: CheckedOrder[], own: Payment[]): Repeat[] {
    // A server can relay what it refuses, and then an order that failed is paid after all.
    const live = own.filter(({ status }) => status !== 'failed')
    const accounted = new Set(live.map(({ hash, transfer: { signature } }) => identityOf({ hash, signature })))
    const others = new Map<string, TransactionAnswer[]>()
    for (const [identity, transfer] of this.found) {
      if (accounted.has(identity)) continue
      const terms = termsOf(transfer)
      if (!others.has(terms)) others.set(terms, [])
      others.get(terms)!.push(transfer)
    }
    return unsigned.flatMap((order) => {
      const earlier = others.get(termsOf(order))?.shift()
      return earlier ? [{ order, earlier }] : []
    })
  }

  private async keep(transfers: AsyncIterable<TransactionAnswer>): Promise<void> {
    for await (const transfer of transfers) {
      const orders = (transfer.from === this.from && this.byRecipient.get(transfer.to)) || []
      const like = orders.find(({ amount, payload }) => amount === transfer.amount && hasPayload(transfer, payload))
      if (like) this.found.set(identityOf(transfer), { ...transfer, payload: like.payload })
    }
  }
}
