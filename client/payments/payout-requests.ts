// The requests of a payout. They observe hundreds of payments at once, where payment-requests.ts observes one.
import type { BatchAnswer } from '../../indexer/batch-answers'
import { LIMITS } from '../../node/protocol/limits'
import { REFUSAL_CODES } from '../../node/protocol/refusal'
import type { Address, Hash } from '../../node/protocol/types'
import { pause, type StopSignal } from '../../node/support/pause'
import type { Client } from '../api/client'
import { everyRow } from '../api/paging'
import { ApiError } from '../api/types'
import { failedPost, lookUp, lookUpRival, noAnswer, type PaymentApi } from './payment-requests'
import type { Observation, Payment, TransactionReport } from './payment-state'

/** The part of `Client` that a payout needs. */
export type PayoutApi = PaymentApi & Pick<Client, 'addressTransactions' | 'submitBatch'>

/** The same API, but it waits out a rate limit for up to `patienceMs`. A request that is limited has had no effect. */
export function patientApi(api: PayoutApi, patienceMs: number, signal?: StopSignal): PayoutApi {
  async function patiently(method: keyof PayoutApi, ...args: unknown[]): Promise<unknown> {
    for (const deadline = performance.now() + patienceMs; ;) {
      try {
        return await Reflect.apply(api[method], api, args)
      } catch (error) {
        if (!(error instanceof ApiError) || error.status !== 429 || performance.now() > deadline) throw error
        await pause(error.retryAfterMs ?? 1000, signal)
        if (signal?.aborted) throw error
      }
    }
  }
  return new Proxy(api, { get: (_api, method: keyof PayoutApi) => patiently.bind(null, method) })
}

function observedItem(item: BatchAnswer['items'][number]): Observation {
  if ('known' in item) return { kind: 'accepted', known: item.known }
  const isRefusal = REFUSAL_CODES.some((code) => code === item.code)
  return isRefusal ? { kind: 'refused', ...item } : { kind: 'no-answer', detail: item.detail }
}

export function postAll(api: PayoutApi, payments: Payment[]): Promise<Observation[]> {
  return api.submitBatch(payments.map(({ transfer }) => transfer)).then(
    ({ items }) => items.map(observedItem),
    (error: unknown) => payments.map((payment) => failedPost(error, payment)),
  )
}

/** The sender's transfers in the pool, and the confirmed ones on the pages of its history that hold these nonces. */
async function listTransfers(api: PayoutApi, from: Address, nonces: number[]): Promise<Map<Hash, TransactionReport>> {
  const limit = LIMITS.pageSize
  const reports: TransactionReport[] = []
  // The pool is read first, so that a transfer that is mined in between counts as confirmed.
  for await (const report of everyRow((paging) => api.pending({ address: from, ...paging }))) reports.push(report)

  // Nonces count the transfers that an account has sent, and its history is newest first.
  const last = (await api.address(from)).nonce
  const pages = new Set(nonces.filter((nonce) => nonce <= last).map((nonce) => Math.floor((last - nonce) / limit) + 1))
  for (const page of pages)
    reports.push(...(await api.addressTransactions(from, { direction: 'out', limit, page })).items)
  return new Map(reports.map((report) => [report.hash, report]))
}

/** For payments of one sender, by rising nonce. Null stands for one of which nothing new is known. */
async function lookUpInLists(api: PayoutApi, payments: Payment[]): Promise<(Observation | null)[]> {
  const nonces = payments.map(({ transfer }) => transfer.data.nonce)
  const listed = await listTransfers(api, payments[0]!.transfer.data.from, nonces)
  // A transfer on its way from the pool to the index is in neither list. Its own route tells that from one that is gone.
  const first = payments.find(({ hash, next }) => next !== 'look-up-rival' && !listed.has(hash))
  const probe = first && (await lookUp(api, first))
  const areGone = probe?.kind === 'looked-up' && !['pending', 'confirmed'].includes(probe.transaction?.status ?? '')

  return payments.map((payment): Observation | null => {
    const transaction = listed.get(payment.hash)
    if (transaction) return { kind: 'looked-up', transaction }
    if (payment.next === 'look-up-rival')
      return { kind: 'looked-up-rival', transaction: listed.get(payment.conflictsWith!) ?? null }
    if (payment === first) return probe!
    return areGone ? { kind: 'looked-up', transaction: null } : null
  })
}

export async function lookUpAll(api: PayoutApi, payments: Payment[]): Promise<(Observation | null)[]> {
  if (payments[0]?.allowsReplay === false)
    return lookUpInLists(api, payments).catch((error: unknown) => payments.map(() => noAnswer(error)))
  // Where nonces can repeat, they do not say where in the history a transfer is.
  const observations: Observation[] = []
  for (const payment of payments) {
    const last = observations.at(-1)
    const look = payment.next === 'look-up-rival' ? lookUpRival : lookUp
    observations.push(last?.kind === 'no-answer' ? last : await look(api, payment))
  }
  return observations
}
