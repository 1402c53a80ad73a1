// The requests that a payment makes, and what each answer or failure proves.
import { LIMITS } from '../../node/protocol/limits'
import type { RuleSet } from '../../node/protocol/merkle'
import { isSamePayment, type Observation, type Payment, type TransactionReport } from './payment-state'
import type { Address, BlockRef, Hash, Transfer } from '../../node/protocol/types'

export interface ReportPage {
  items: TransactionReport[]
  next: string | null
}

/** The part of `Client` that a payment needs. A failed request rejects with an ApiError. */
export interface PaymentApi {
  status(): Promise<{
    network: { rules: RuleSet; genesis: Hash; finality?: boolean }
    index: BlockRef
    readOnly?: boolean | null
  }>
  address(address: Address): Promise<{ nextNonce: number }>
  submit(transfer: Transfer): Promise<{ known: boolean }>
  transaction(hash: Hash): Promise<TransactionReport>
  occurrences(hash: Hash, paging: { limit: number; page: number }): Promise<ReportPage>
  pending(query: { address: Address; limit: number; cursor?: string }): Promise<ReportPage>
}

interface RequestFailure {
  /** 0 if there was no answer. */
  status: number
  code: string
  detail: string
  conflictsWith?: Hash
  retryAfterMs?: number
}

export function isRequestFailure(error: unknown): error is RequestFailure {
  return error instanceof Error && 'status' in error && 'code' in error && 'detail' in error
}

export function noAnswer(error: unknown): Observation {
  if (!isRequestFailure(error)) throw error
  return { kind: 'no-answer', detail: error.detail }
}

function isRefusal({ status, code }: RequestFailure, { allowsReplay }: Payment): boolean {
  if (code === 'redirected') return true
  // A rate limit passes, so it is waited out wherever posting again is safe.
  if (status === 429 && code !== 'pool-full') return allowsReplay
  return status >= 400 && status < 500 && status !== 408
}

/** What the error of a post proves. */
export function failedPost(error: unknown, payment: Payment): Observation {
  if (!isRequestFailure(error) || !isRefusal(error, payment)) return noAnswer(error)
  return { kind: 'refused', code: error.code, detail: error.detail, conflictsWith: error.conflictsWith }
}

export async function post(api: PaymentApi, payment: Payment): Promise<Observation> {
  try {
    // An explorer of version 0.1 leaves `known` out, and then the lookup has to decide.
    const { known = true } = await api.submit(payment.transfer)
    return { kind: 'accepted', known }
  } catch (error) {
    return failedPost(error, payment)
  }
}

function find(api: PaymentApi, hash: Hash): Promise<TransactionReport | null> {
  return api.transaction(hash).catch((error: unknown) => {
    if (isRequestFailure(error) && error.code === 'not-found') return null
    throw error
  })
}

async function findInPool(api: PaymentApi, { hash, transfer }: Payment): Promise<TransactionReport | undefined> {
  for (let cursor: string | undefined; ;) {
    const { items, next } = await api.pending({ address: transfer.data.from, limit: LIMITS.pageSize, cursor })
    const found = items.find((each) => each.hash === hash)
    if (found || next === null) return found
    cursor = next
  }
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
