// Makes a payment once, and finds out which way it went. The wallet, the commands and the library all use this.
import type { NetworkAnswer, StatusAnswer } from '../../indexer/answers'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { toHex } from '../../node/protocol/bytes'
import { hashTransaction } from '../../node/protocol/hash'
import { addressOf, signTransfer } from '../../node/protocol/keys'
import { UserError } from '../../node/protocol/refusal'
import { pause, type StopSignal } from '../../node/support/pause'
import { ApiError } from '../api/types'
import { lookUp, lookUpRival, post, type PaymentApi } from './payment-requests'
import { advancePayment, awaitsNewNonce, hasChanged, newPayment, type Observation, type Payment } from './payment-state'
import { checkedPayload, checkedRecipient } from './typed-input'

const POLL_MS = 250
/** Long enough for an explorer to restart. */
export const PATIENCE_MS = 30_000
/** Of payments that start at once from one key, each round gives the nonce to one. */
const NONCE_ATTEMPTS = 25

export interface PaymentOrder {
  to: string
  amount: number
  payload?: string
  /** By default the sender's next. With a nonce, the same order given twice is one payment. */
  nonce?: number
}

const GOALS = {
  pending: ({ status }: Payment): boolean => status === 'pending' || status === 'confirmed',
  confirmed: ({ status }: Payment): boolean => status === 'confirmed',
  final: ({ final }: Payment): boolean => final,
}

export function hasReached(payment: Payment, goal: keyof typeof GOALS): boolean {
  return GOALS[goal](payment)
}

export interface PaymentOptions {
  /** How far to follow it. `confirmed` by default. `final` is refused on a network without finality. */
  until?: keyof typeof GOALS
  /** Awaited before the first post, and after each change. Save the payment here. If it throws, the flow stops. */
  onChange?: (payment: Payment) => void | Promise<void>
  /**
   * How long it may stay unknown or stalled, or the explorer silent, before it is returned as it is.
   * Waiting for a rival to settle, in order to take the next nonce, does not count.
   */
  patienceMs?: number
  pollMs?: number
  /** The network that the amount was read for. Nothing is signed if the explorer then says that it is of another. */
  network?: Pick<NetworkAnswer, 'rules' | 'genesis'>
  /** Stops following. That does not take a posted payment back. */
  signal?: StopSignal
}

const randomBytes = (count: number): Uint8Array => crypto.getRandomValues(new Uint8Array(count))

export function checkGoal({ until }: Pick<PaymentOptions, 'until'>, hasFinality: boolean): void {
  if (until === 'final' && !hasFinality)
    throw new UserError('This network has no finality, so no payment becomes final. Wait for a confirmation instead')
}

export function checkSameNetwork(
  { network: wanted }: Pick<PaymentOptions, 'network'>,
  { network }: StatusAnswer,
): void {
  if (wanted && (wanted.genesis !== network.genesis || wanted.rules !== network.rules))
    throw new UserError('The explorer now serves another network. Nothing was sent')
}

export type Sign = (order: Required<Omit<PaymentOrder, 'nonce'>> & { id: string }, nonce: number) => Payment

/** The genesis hash that this network's transfers name, if they name one. */
export function transferNetwork({ network }: StatusAnswer): string | undefined {
  return capabilitiesOf(network).namesNetwork ? network.genesis : undefined
}

/** Signs checked orders for the network of this status. */
export function signerFor(status: StatusAnswer, key: Uint8Array, hasFixedNonce: boolean): Sign {
  const { allowsReplay } = capabilitiesOf(status.network)
  const start = { allowsReplay, hasFinality: status.network.finality, hasFixedNonce, signedAtDepth: status.index.depth }
  return ({ id, ...fields }, nonce) => {
    const transfer = signTransfer({ ...fields, nonce, network: transferNetwork(status) }, key, randomBytes(32))
    return newPayment({ ...start, id, transfer, hash: hashTransaction(transfer) })
  }
}

/** `canSignAgain` says that the caller goes on with another nonce if a rival takes this one. */
async function run(api: PaymentApi, start: Payment, options: PaymentOptions, canSignAgain: boolean): Promise<Payment> {
  const { until = 'confirmed', onChange, patienceMs = PATIENCE_MS, pollMs = POLL_MS, signal } = options
  let payment = start
  const observe = async (observation: Observation): Promise<void> => {
    const before = payment
    payment = advancePayment(payment, observation)
    // `pay` reports a lost nonce only if it gets no other.
    if (!(canSignAgain && payment.needsNewNonce) && hasChanged(before, payment)) await onChange?.(payment)
  }

  for (let lastSeenAt = performance.now(); payment.next !== 'stop' && !signal?.aborted;) {
    if (payment.next === 'post') {
      await observe({ kind: 'posting' })
      await observe(await post(api, payment))
      continue
    }
    const observation = await (payment.next === 'look-up' ? lookUp : lookUpRival)(api, payment)
    await observe(observation)
    if (payment.status === 'failed' || hasReached(payment, until)) break
    const isUnderWay = observation.kind === 'looked-up' && hasReached(payment, 'pending')
    if (isUnderWay || (canSignAgain && awaitsNewNonce(payment, observation))) lastSeenAt = performance.now()
    else if (performance.now() - lastSeenAt > patienceMs) break
    await pause(pollMs, signal)
  }
  return payment
}

/** Goes on with a saved payment, which needs no key. Unless that is failed or final, it looks at least once. */
export async function followPayment(api: PaymentApi, saved: Payment, options: PaymentOptions = {}): Promise<Payment> {
  checkGoal(options, saved.hasFinality)
  return run(api, saved.next === 'stop' ? saved : { ...saved, next: 'look-up' }, options, false)
}

/**
 * Signs an order, posts it and follows it. A failed request rejects only before the first call of `onChange`, when
 * nothing has been sent. After that the result's `status` says what is known.
 */
export async function pay(
  api: PaymentApi,
  order: PaymentOrder,
  key: Uint8Array,
  options: PaymentOptions = {},
): Promise<Payment> {
  const status = await api.status()
  checkSameNetwork(options, status)
  checkGoal(options, status.network.finality)
  const capabilities = capabilitiesOf(status.network)
  const to = checkedRecipient(order.to, capabilities)
  const payload = checkedPayload(order.payload ?? '', capabilities)
  const checked = { id: toHex(randomBytes(16)), to, amount: order.amount, payload }
  const sign = signerFor(status, key, order.nonce !== undefined)
  const nextNonce = async (): Promise<number> => (await api.address(addressOf(key))).nextNonce
  const attempt = (nonce: number): Promise<Payment> => run(api, sign(checked, nonce), options, true)

  const firstNonce = order.nonce ?? (await nextNonce())
  options.signal?.throwIfAborted()
  let payment = await attempt(firstNonce)
  for (let attempts = 1; payment.needsNewNonce && attempts < NONCE_ATTEMPTS; attempts++) {
    const nonce = await nextNonce().catch((error: unknown) => {
      if (error instanceof ApiError) return null
      throw error
    })
    if (nonce === null || options.signal?.aborted) break
    // A replica's answer can be a moment old.
    payment = await attempt(Math.max(nonce, payment.transfer.data.nonce + 1))
  }
  if (payment.needsNewNonce) await options.onChange?.(payment)
  return payment
}
