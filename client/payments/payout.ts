// Pays a list from one key. Each order is a Payment, and takes the same steps as one of `pay`, but many share a request.
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { addressOf } from '../../node/protocol/keys'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { currencyOf } from '../../node/support/amounts'
import { pause } from '../../node/support/pause'
import { inSlices } from '../../node/support/slices'
import { checkGoal, checkSameNetwork, hasReached, PATIENCE_MS, signerFor, transferNetwork } from './payment-flow'
import type { PaymentOptions, Sign } from './payment-flow'
import { advancePayment, awaitsNewNonce, hasChanged, type Observation, type Payment } from './payment-state'
import { checkedOrders, checkFunds, checkSaved, type CheckedOrder, type PayoutOrder } from './payout-orders'
import { EarlierTransfers, repeatsError } from './payout-repeats'
import { lookUpAll, patientApi, postAll, type PayoutApi } from './payout-requests'

const POLL_MS = 1000
/** At most this many wait for a block. The rest of the sender's room in the pool is left to its other payments. */
const WINDOW = LIMITS.poolTransfersPerSender / 2

export interface PayoutOptions extends Omit<PaymentOptions, 'onChange'> {
  /** What `onChange` was last given in an earlier run of this list. */
  saved?: readonly Payment[]
  /** Also pays an order that the key has paid before, by a transfer that is not among `saved`. */
  again?: boolean
  /** Makes every check, signs nothing, and gives the saved payments. */
  dryRun?: boolean
  /** Gets every payment that has been signed. Awaited before any post, and after each change. Save them here. */
  onChange?: (payments: Payment[]) => void | Promise<void>
}

const nonceOf = ({ transfer }: Payment): number => transfer.data.nonce
const isOpen = ({ status }: Payment): boolean => status !== 'confirmed' && status !== 'failed'
/** An order that lost its nonce is signed again, unless an equal transfer took it: that is most likely another run's. */
const needsSigning = (payment?: Payment): boolean => !payment || (payment.needsNewNonce && payment.code !== 'duplicate')

function advanceInPayout(payment: Payment, observation: Observation): Payment {
  // The later nonces wait for this one. So a refusal that leaves it unused is taken as that of a second post, which is retried.
  const leavesGap = observation.kind === 'refused' && observation.code !== 'bad-nonce' && !payment.allowsReplay
  return advancePayment(leavesGap ? { ...payment, posts: 2 } : payment, observation)
}

class Payout {
  /** By the id of their order. */
  private readonly byId: Map<string, Payment>
  /** Something else has paid one of the orders during this run, so no more are signed. The next run names it. */
  private isOvertaken = false

  constructor(
    private readonly api: PayoutApi,
    private readonly orders: CheckedOrder[],
    private readonly sender: { address: string; sign: Sign; earlier: EarlierTransfers | null },
    private readonly options: PayoutOptions,
  ) {
    // What became of a saved payment is not known until it has been looked up.
    const resumed = (saved: Payment): Payment => (saved.next === 'post' ? { ...saved, next: 'look-up' } : saved)
    this.byId = new Map(options.saved?.map((saved) => [saved.id, resumed(saved)]))
  }

  /** One that lost its nonce and is about to be signed again is left out, so that no caller takes it for failed. */
  get payments(): Payment[] {
    return this.orders.flatMap(({ id }) => this.byId.get(id) ?? []).filter((payment) => !needsSigning(payment))
  }

  get unsigned(): CheckedOrder[] {
    return this.isOvertaken ? [] : this.orders.filter(({ id }) => needsSigning(this.byId.get(id)))
  }

  async run(): Promise<void> {
    const { patienceMs = PATIENCE_MS, pollMs = POLL_MS, signal } = this.options
    let looksAtAll = true
    for (let aliveAt = performance.now(); !signal?.aborted;) {
      const { isComplete, isAlive } = await this.lookUp(looksAtAll)
      if (looksAtAll && isComplete && this.isDone()) return
      await this.signMore()
      const { wasAccepted, metRival } = await this.post()
      if (isAlive || wasAccepted || metRival) aliveAt = performance.now()
      else if (performance.now() - aliveAt > patienceMs) return

      // A fork may undo a finished payment. So all are looked up again if one waits for a nonce, and once at the end.
      const isLastLook: boolean = this.isDone() && (wasAccepted || !looksAtAll)
      looksAtAll = this.isDone() || this.payments.some(({ waitingForNonce }) => waitingForNonce !== null)
      if (!isLastLook) await pause(pollMs, signal)
    }
  }

  private isFinished(payment: Payment): boolean {
    const { until = 'confirmed' } = this.options
    // The equal transfer that stands in for a duplicate is pending at least.
    if (payment.code === 'duplicate' && until === 'pending') return true
    return payment.status === 'failed' || hasReached(payment, until)
  }

  private isDone(): boolean {
    return this.unsigned.length === 0 && this.payments.every((payment) => this.isFinished(payment))
  }

  /** `isComplete` if every payment was seen, and `isAlive` if one is on its way to the goal, or to a new nonce. */
  private async lookUp(all: boolean): Promise<{ isComplete: boolean; isAlive: boolean }> {
    const isWanted = (payment: Payment): boolean => all || isOpen(payment) || !this.isFinished(payment)
    const payments = this.payments.filter((payment) => payment.next !== 'stop' && isWanted(payment))
    payments.sort((a, b) => nonceOf(a) - nonceOf(b))
    const observations = await lookUpAll(this.api, payments)
    await this.observe(payments, observations)
    const isAlive = payments.some((before, at) => {
      const after = this.byId.get(before.id)!
      const isMoving = hasReached(after, 'pending') && after.waitingForNonce === null
      const observation = observations[at]
      if (observation?.kind === 'looked-up' && isMoving) return isOpen(before) || !this.isFinished(before)
      return !!observation && !this.isFinished(after) && awaitsNewNonce(after, observation)
    })
    return { isComplete: observations.every((each) => each !== null && each.kind !== 'no-answer'), isAlive }
  }

  private async signMore(): Promise<void> {
    const open = this.payments.filter(isOpen)
    // More transfers would only queue behind one that is in trouble.
    if (open.some(({ status }) => status === 'stalled')) return
    const orders = this.unsigned.slice(0, Math.max(0, WINDOW - open.length))
    if (orders.length === 0) return
    let nonce = await this.checkedNonce().catch((error: unknown) => {
      if (error instanceof UserError || this.options.signal?.aborted) return null
      throw error
    })
    if (nonce === null || this.options.signal?.aborted) return
    // The explorer does not count a transfer of ours that has not reached it.
    for (const payment of this.byId.values()) nonce = Math.max(nonce, nonceOf(payment) + 1)
    for (const order of orders) this.byId.set(order.id, this.sender.sign(order, nonce++))
  }

  /** The key's next nonce, unless a transfer with a lower one has paid an order that is not signed yet. */
  private async checkedNonce(): Promise<number | null> {
    const { address, earlier } = this.sender
    const { nextNonce } = await this.api.address(address)
    if (earlier?.isOutdated(nextNonce, this.payments)) await earlier.read(nextNonce)
    if (earlier?.repeatsAmong(this.unsigned, this.payments).length) this.isOvertaken = true
    return this.isOvertaken ? null : nextNonce
  }

  /** `wasAccepted` if the node took a transfer that it did not have, and `metRival` if there is a new rival to look up. */
  private async post(): Promise<{ wasAccepted: boolean; metRival: boolean }> {
    let [wasAccepted, metRival] = [false, false]
    const due = this.payments.filter(({ next }) => next === 'post').sort((a, b) => nonceOf(a) - nonceOf(b))
    for (const slice of inSlices(due, WINDOW)) {
      if (this.options.signal?.aborted) break
      const posting = await this.observe(
        slice,
        slice.map(() => ({ kind: 'posting' })),
      )
      const observations = await postAll(this.api, posting)
      const posted = await this.observe(posting, observations)
      metRival ||= posted.some(({ posts, wasTurnedAway }) => posts === 1 && wasTurnedAway)
      wasAccepted ||= observations.some((each) => each.kind === 'accepted' && !each.known)
    }
    return { wasAccepted, metRival }
  }

  private async observe(payments: Payment[], observations: (Observation | null)[]): Promise<Payment[]> {
    const advanced = payments.map((payment, at) =>
      observations[at] ? advanceInPayout(payment, observations[at]) : payment,
    )
    for (const payment of advanced) this.byId.set(payment.id, payment)
    if (advanced.some((payment, at) => hasChanged(payments[at]!, payment))) await this.options.onChange?.(this.payments)
    return advanced
  }
}

/**
 * Signs the orders with rising nonces, posts them in batches and follows them. With what `onChange` saved, another run
 * goes on where this one stopped. It gives the payments in the order of the list, without the orders that it did not
 * get to sign. A failed request rejects only before this run has sent anything.
 */
export async function payOut(
  client: PayoutApi,
  orders: readonly PayoutOrder[],
  key: Uint8Array,
  options: PayoutOptions = {},
): Promise<Payment[]> {
  const { patienceMs = PATIENCE_MS, pollMs = POLL_MS, signal } = options
  const api = patientApi(client, patienceMs, signal)
  const status = await api.status()
  if (status.warnings.some(({ code }) => code === 'conflicting-finality'))
    throw new UserError(
      'The explorer warns of conflicting-finality, so even its final blocks may not last. Nothing was sent',
    )
  checkSameNetwork(options, status)
  checkGoal(options, status.network.finality)
  const address = addressOf(key)
  const checked = checkedOrders(orders, capabilitiesOf(status.network))
  checkSaved(options.saved ?? [], checked, { from: address, network: transferNetwork(status) })

  const sign = signerFor(status, key, false)
  const earlier = options.again ? null : new EarlierTransfers(api, address, checked, { patienceMs, pollMs, signal })
  const payout = new Payout(api, checked, { address, sign, earlier }, options)
  if (payout.unsigned.length > 0) {
    // A payout posts a refused transfer again, so it would only learn this once its patience ran out.
    if (status.readOnly) throw new UserError('This explorer is read-only, and takes no transfers. Use another node')
    const account = await api.address(address)
    await earlier?.read(account.nextNonce)
    const repeats = earlier?.repeatsAmong(payout.unsigned, payout.payments) ?? []
    if (repeats.length > 0) throw repeatsError(repeats)
    checkFunds(payout.unsigned, payout.payments, account, currencyOf(status.network))
  }
  signal?.throwIfAborted()
  if (!options.dryRun) await payout.run()
  return payout.payments
}
