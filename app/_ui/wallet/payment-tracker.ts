// Runs the payment flow for the wallet, and keeps its payments across reloads and tabs. The flow decides every status.
import type { NetworkAnswer } from '../../../indexer/answers'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { followPayment, hasReached, pay } from '../../../client/payments/payment-flow'
import { lookUp } from '../../../client/payments/payment-requests'
import { advancePayment, type Payment } from '../../../client/payments/payment-state'
import { messageOf } from '../../../node/support/text'
import { isRecord, type Hash } from '../../../node/protocol/types'
import { explorerClient } from '../browser/explorer-client'
import { watchStored } from '../browser/stored'
import { CHECK_MS, listenToFeed } from '../live/feed'
import { pace } from '../live/pacer'
import type { Order } from './order'
import {
  canRevive,
  findEqual,
  isEqualOrder,
  UnaskedRepeat,
  withOwn,
  type EarlierPayment,
  type SentOrder,
} from './repeats'
import { readPayments, removePayment, savePayment, type SavedPayment } from './saved-payments'

const POLL_MS = 1000
/** How long a tab's claim on a payment that it is sending lasts. The tab renews it, unless it has crashed or sleeps. */
const SENDING_MS = 90_000
/** How many complete payments are still checked for forks after their notices have gone. */
const HIDDEN_PAYMENTS = 20

export const NETWORK_CHANGED = 'This explorer now serves another network. Reload the page.'

export interface TrackedPayment extends SavedPayment {
  /** Why a reload would lose it. */
  saveError?: string
  /** It is confirmed and its notice has gone. The notice returns if a fork changes that. */
  isHidden?: boolean
  /** It has failed, but this transfer of the same order has been sent since. */
  sentAs?: Hash
}

export interface TrackerState {
  /** Newest first. */
  payments: TrackedPayment[]
  /** About saved payments that cannot be read. */
  errors: string[]
}

/** It has gone as far as its network lets it, and need not outlive the page. */
function isComplete({ status, hasFinality, final }: Payment): boolean {
  return status === 'confirmed' && (final || !hasFinality)
}

/** Another transfer holds its nonce for now. Once that one has settled, this can be signed again with the next nonce. */
export function awaitsRival({ status, wasTurnedAway }: Payment): boolean {
  return status === 'stalled' && wasTurnedAway === true
}

export class PaymentTracker {
  state: TrackerState = { payments: [], errors: [] }
  private readonly payments = new Map<string, TrackedPayment>()
  private readonly followers = new Map<string, AbortController>()
  /** The ids that this tab is sending. */
  private readonly sending = new Set<string>()
  private keyInUse = new AbortController()
  private errors: string[] = []
  private onChange = (): void => {}

  constructor(private readonly network: NetworkAnswer) {}

  /** Follows the payments, while the page is visible, until the returned function is called. Pause does not stop it. */
  start(onChange: () => void): () => void {
    this.onChange = onChange
    const update = (): void => this.update()
    const handOver = (): void => this.sending.forEach((id) => this.endSending(id))
    const stopWatching = watchStored(update)
    const pacer = pace(async () => this.followConfirmed())
    const stopListening = listenToFeed((event) => {
      if (event === 'reorg' || event === 'open') update()
      else if (event === 'block' || event === 'final') pacer.request()
    })
    const timer = setInterval(() => (this.renewClaims(), update()), CHECK_MS)
    document.addEventListener('visibilitychange', update)
    addEventListener('pagehide', handOver)
    update()
    return () => {
      stopWatching()
      stopListening()
      pacer.cancel()
      clearInterval(timer)
      document.removeEventListener('visibilitychange', update)
      removeEventListener('pagehide', handOver)
      this.stopFollowing()
    }
  }

  /** The payments that this order would repeat, apart from the one with `ownId`. */
  async earlierPayments(order: SentOrder, ownId?: string): Promise<EarlierPayment[]> {
    const found = await findEqual(order)
    // This comes last, to see what another tab has saved a moment ago.
    this.readStorage()
    const others = this.ofThisNetwork().filter(({ id }) => id !== ownId)
    return withOwn(order, found, others)
  }

  /**
   * Resolves after the first post and lookup, however they went, or once it waits for a rival. If it rejects, nothing
   * was sent. `asked` are the equal payments that the payer knows of.
   */
  send(order: Order, key: Uint8Array, asked: EarlierPayment[]): Promise<Payment> {
    const { signal: keyClosed } = this.keyInUse
    const stop = new AbortController()
    const startedAt = Date.now()
    let latest: Payment | undefined
    return new Promise((resolve, reject) => {
      const onChange = async (payment: Payment): Promise<void> => {
        if (payment.hash !== latest?.hash) await this.checkBeforePost(payment, asked)
        // Another tab may have shown it as not paid, and so it must not get a new nonce.
        if (latest && !this.hasClaim(payment.id)) stop.abort()
        stop.signal.throwIfAborted()
        if (!latest) this.dismissFailed(payment.transfer.data)
        latest = payment
        this.sending.add(payment.id)
        this.save({ payment, genesis: this.network.genesis, startedAt, sendingUntil: Date.now() + SENDING_MS })
        if (!awaitsRival(payment)) return
        resolve(payment)
        if (keyClosed.aborted) stop.abort()
        else keyClosed.addEventListener('abort', () => stop.abort())
      }
      const options = { until: 'pending', patienceMs: 0, pollMs: POLL_MS, signal: stop.signal, onChange } as const
      void pay(explorerClient(), order, key, options)
        .then(onChange)
        .catch((error: Error) => {
          if (!latest) reject(error)
          // A saved transfer is now followed without the key, and its notice tells how it ends.
          else if (!stop.signal.aborted && !(error instanceof UnaskedRepeat)) reportError(error)
        })
        .then(() => {
          if (!latest) return
          if (this.sending.has(latest.id)) this.endSending(latest.id)
          this.update()
          resolve(latest)
        })
    })
  }

  /** Payments that wait for a rival are then followed without the key, and get no new nonce. */
  closeKey(): void {
    this.keyInUse.abort()
    this.keyInUse = new AbortController()
  }

  /** Takes away the notices of confirmed payments, so that none is mistaken for the outcome of the next. */
  hideConfirmed(): void {
    const confirmed = this.state.payments.filter(({ payment }) => payment.status === 'confirmed')
    for (const tracked of confirmed) this.payments.set(tracked.payment.id, { ...tracked, isHidden: true })
    const complete = confirmed.filter(({ payment }) => isComplete(payment))
    for (const { payment } of complete.slice(HIDDEN_PAYMENTS)) this.drop(payment.id)
    this.publish()
  }

  /** Forgets a payment, which does not take it back. */
  dismiss(id: string): void {
    this.drop(id)
    this.tryStorage(() => removePayment(id))
    this.publish()
  }

  /**
   * This runs once the nonce is chosen. An equal payment with a lower nonce shows by then, and one with the same nonce
   * makes ours come here again, so not even two devices at the same moment both pay.
   */
  private async checkBeforePost({ id, transfer: { data } }: Payment, asked: EarlierPayment[]): Promise<void> {
    const expectedNetwork = capabilitiesOf(this.network).namesNetwork ? this.network.genesis : undefined
    if (data.network !== expectedNetwork) throw new Error(NETWORK_CHANGED)
    const earlier = isRecord(data) ? [] : await this.earlierPayments(data, id)
    if (earlier.some(({ signature }) => !asked.some((known) => known.signature === signature)))
      throw new UnaskedRepeat(earlier)
  }

  private ofThisNetwork(): Payment[] {
    return this.state.payments.filter(({ genesis }) => genesis === this.network.genesis).map(({ payment }) => payment)
  }

  /** A new try takes the place of the failed ones, whose "Not paid" would otherwise outlive its success. */
  private dismissFailed(order: SentOrder): void {
    for (const payment of this.ofThisNetwork())
      if (payment.status === 'failed' && !canRevive(payment) && isEqualOrder(order, payment.transfer.data))
        this.dismiss(payment.id)
  }

  private hasClaim(id: string): boolean {
    return this.sending.has(id) && this.payments.get(id)!.sendingUntil > Date.now()
  }

  private renewClaims(): void {
    for (const id of this.sending)
      if (this.hasClaim(id)) this.save({ ...this.payments.get(id)!, sendingUntil: Date.now() + SENDING_MS })
      else this.endSending(id)
  }

  private update(): void {
    this.readStorage()
    if (document.hidden) return this.stopFollowing()
    for (const { payment, genesis, sendingUntil } of this.payments.values()) {
      if (this.followers.has(payment.id) || this.sending.has(payment.id) || sendingUntil > Date.now()) continue
      if (sendingUntil > 0) this.endSending(payment.id)
      if (genesis !== this.network.genesis || payment.final) continue
      if (payment.status === 'failed') void this.recheckFailed(payment)
      else this.follow(payment)
    }
  }

  /** A new block can add an endorsement to a notice, or make its payment final. */
  private followConfirmed(): void {
    const { genesis: ownGenesis, finality, authorities } = this.network
    for (const { payment, genesis, sendingUntil, isHidden } of this.payments.values()) {
      const { id, status, final, endorsements } = payment
      if (status !== 'confirmed' || isHidden || genesis !== ownGenesis || sendingUntil > 0) continue
      const canChange = finality ? !final : endorsements !== null && endorsements < authorities.length
      if (canChange && !this.followers.has(id)) this.follow(payment)
    }
  }

  /** Takes over what other tabs, or this page before a reload, have saved. */
  private readStorage(): void {
    const { payments: saved, errors } = readPayments()
    this.errors = errors
    for (const entry of saved) {
      const { id, hash } = entry.payment
      const own = this.payments.get(id)
      if (own && own.payment.hash !== hash) this.stopFollowing(id)
      if (this.sending.has(id) || this.followers.has(id) || own?.saveError || own?.payment.final) continue
      const isHidden = own?.isHidden && entry.payment.status === 'confirmed'
      this.payments.set(id, { ...entry, isHidden, sentAs: own?.sentAs })
    }
    for (const tracked of this.payments.values()) {
      const { id } = tracked.payment
      const shouldBeSaved = !isComplete(tracked.payment) && !tracked.saveError && !this.sending.has(id)
      if (shouldBeSaved && !saved.some(({ payment }) => payment.id === id)) void this.afterRemoval(tracked)
    }
    this.publish()
  }

  /** Another tab saw it complete, or the user dismissed it there. Either way this tab must not post it again. */
  private async afterRemoval(tracked: TrackedPayment): Promise<void> {
    const { id } = tracked.payment
    this.stopFollowing(id)
    const follower = new AbortController()
    this.followers.set(id, follower)
    const observation = await lookUp(explorerClient(), tracked.payment)
    // Without an answer, the next update asks again.
    if (follower.signal.aborted || observation.kind === 'no-answer') return
    const payment = advancePayment(tracked.payment, observation)
    this.drop(id)
    if (isComplete(payment)) this.payments.set(id, { ...tracked, payment, sendingUntil: 0 })
    this.publish()
  }

  /** A fork or a late copy of its post may have brought it through, or it was paid anew. It is never posted from here. */
  private async recheckFailed(failed: Payment): Promise<void> {
    const { id, transfer } = failed
    const follower = new AbortController()
    this.followers.set(id, follower)
    const payment = advancePayment(failed, await lookUp(explorerClient(), failed))
    const isRevived = hasReached(payment, 'pending')
    const equal = isRevived ? [] : await findEqual(transfer.data).catch(() => null)
    if (follower.signal.aborted) return
    this.followers.delete(id)
    // Without an answer, the next update asks again.
    if (!equal) return
    const sentAs = equal.find(({ nonce }) => nonce >= transfer.data.nonce)?.hash
    this.payments.set(id, { ...this.payments.get(id)!, sentAs })
    if (!isRevived) return this.publish()
    this.save({ ...this.payments.get(id)!, payment: { ...payment, needsNewNonce: false } })
    this.update()
  }

  /** For a confirmed payment this is a single lookup, unless a fork has undone it. */
  private follow(start: Payment): void {
    const follower = new AbortController()
    const { signal } = follower
    const onChange = (payment: Payment): void => {
      // Throwing also keeps the flow from making the post that it announces.
      signal.throwIfAborted()
      const tracked = this.payments.get(payment.id)!
      this.save({ ...tracked, payment, sendingUntil: 0, isHidden: tracked.isHidden && payment.status === 'confirmed' })
    }
    this.followers.set(start.id, follower)
    void followPayment(explorerClient(), start, { patienceMs: Infinity, pollMs: POLL_MS, signal, onChange })
      .catch((error: unknown) => void (signal.aborted || reportError(error)))
      .then((payment) => {
        if (signal.aborted) return
        this.followers.delete(start.id)
        if (payment?.status === 'failed') void this.recheckFailed(payment)
      })
  }

  /** Of one payment, or of all. */
  private stopFollowing(only?: string): void {
    for (const id of only ? [only] : [...this.followers.keys()]) {
      this.followers.get(id)?.abort()
      this.followers.delete(id)
    }
  }

  private endSending(id: string): void {
    this.sending.delete(id)
    const tracked = this.payments.get(id)
    if (tracked) this.save({ ...tracked, sendingUntil: 0 })
  }

  private drop(id: string): void {
    this.stopFollowing(id)
    this.payments.delete(id)
  }

  /** A failed payment stays in storage until it is dismissed, since nothing on the chain would show it. */
  private save(tracked: TrackedPayment): void {
    const { id } = tracked.payment
    const saveError = this.tryStorage(() => (isComplete(tracked.payment) ? removePayment(id) : savePayment(tracked)))
    // An older state must not stay behind: after a reload it could post what has been reported as failed.
    if (saveError) this.tryStorage(() => removePayment(id))
    this.payments.set(id, { ...tracked, saveError })
    this.publish()
  }

  /** Full or blocked storage does not stop a payment. Gives the cause of a failure. */
  private tryStorage(write: () => void): string | undefined {
    try {
      return void write()
    } catch (error) {
      return messageOf(error)
    }
  }

  private publish(): void {
    this.state = {
      payments: [...this.payments.values()].sort((a, b) => b.startedAt - a.startedAt),
      errors: this.errors,
    }
    this.onChange()
  }
}
