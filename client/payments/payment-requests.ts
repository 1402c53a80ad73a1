// The requests that a payment makes, and what each answer or failure proves.
import type { TransactionDetailAnswer } from '../../indexer/answers'
import { LIMITS } from '../../node/protocol/limits'
import type { Hash } from '../../node/protocol/types'
import type { Client } from '../api/client'
import { everyRow } from '../api/paging'
import { ApiError } from '../api/types'
import { isSamePayment, type Observation, type Payment, type TransactionReport } from './payment-state'

/** The part of `Client` that a payment needs. */
export type PaymentApi = Pick<Client, 'status' | 'address' | 'submit' | 'transaction' | 'occurrences' | 'pending'>

export function noAnswer(error: unknown): Observation {
  if (!(error instanceof ApiError)) throw error
  return { kind: 'no-answer', detail: error.detail }
}

function isRefusal({ status, code }: ApiError, { allowsReplay }: Payment): boolean {
  if (code === 'redirected') return true
  // A rate limit passes, so it is waited out wherever posting again is safe.
  if (status === 429 && code !== 'pool-full') return allowsReplay
  return status >= 400 && status < 500 && status !== 408
}

/** What the error of a post proves. */
export function failedPost(error: unknown, payment: Payment): Observation {
  if (!(error instanceof ApiError) || !isRefusal(error, payment)) return noAnswer(error)
  return { kind: 'refused', code: error.code, detail: error.detail, conflictsWith: error.conflictsWith }
}

export function post(api: PaymentApi, payment: Payment): Promise<Observation> {
  return api.submit(payment.transfer).then(
    ({ known }) => ({ kind: 'accepted', known }),
    (error: unknown) => failedPost(error, payment),
  )
}

function find(api: PaymentApi, hash: Hash): Promise<TransactionDetailAnswer | null> {
  return api.transaction(hash).catch((error: unknown) => {
    if (error instanceof ApiError && error.code === 'not-found') return null
    throw error
  })
}

async function findInPool(api: PaymentApi, { hash, transfer }: Payment): Promise<TransactionReport | undefined> {
  for await (const pooled of everyRow((paging) => api.pending({ address: transfer.data.from, ...paging })))
    if (pooled.hash === hash) return pooled
}

/** The occurrences of the payment's hash, newest first, back to the time when it was signed. */
async function recentOccurrences(api: PaymentApi, payment: Payment, count: number): Promise<TransactionReport[]> {
  const recent: TransactionReport[] = []
  for (let page = Math.ceil(count / LIMITS.pageSize); page >= 1; page--) {
    const { items } = await api.occurrences(payment.hash, { limit: LIMITS.pageSize, page })
    recent.push(...items.toReversed())
    if (items.some(({ depth }) => depth! <= payment.signedAtDepth)) break
  }
  return recent
}

/** Where a hash can be mined many times, its route shows only the first time. Ours may be later, or still pending. */
async function findOwn(api: PaymentApi, payment: Payment): Promise<TransactionReport | null> {
  const first = await find(api, payment.hash)
  if (!payment.allowsReplay || first?.status !== 'confirmed' || isSamePayment(payment, first)) return first
  // The pool is read first, so that a transfer that is mined in between is not missed by both reads.
  const pooled = await findInPool(api, payment)
  const mined = await recentOccurrences(api, payment, first.occurrences + 1)
  const equalSince = mined.find(({ depth }) => depth! > payment.signedAtDepth)
  return mined.find((each) => isSamePayment(payment, each)) ?? pooled ?? equalSince ?? null
}

export function lookUp(api: PaymentApi, payment: Payment): Promise<Observation> {
  return findOwn(api, payment).then((transaction) => ({ kind: 'looked-up', transaction }), noAnswer)
}

export function lookUpRival(api: PaymentApi, { conflictsWith }: Payment): Promise<Observation> {
  return find(api, conflictsWith!).then((transaction) => ({ kind: 'looked-up-rival', transaction }), noAnswer)
}
