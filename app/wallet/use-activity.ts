import { useEffect, useState } from 'react'
import type {
  AddressAnswer,
  AddressTransactionAnswer,
  List,
  StatusAnswer,
  TransactionAnswer,
} from '../../indexer/answers'
import { urlId } from '../../node/protocol/ids'
import { messageOf } from '../../node/protocol/text'
import { getJson } from '../lib/api'
import { CHECK_MS, concerns, listenToFeed } from '../live/feed'
import { pace } from '../live/pacer'

const ROWS = 10

export interface Activity {
  account: AddressAnswer
  pending: List<TransactionAnswer>
  history: List<AddressTransactionAnswer>
  /** The payment that is being followed. */
  followed: TransactionAnswer | null
  problems: string[]
}

async function readActivity(address: string, followedHash: string | null): Promise<Activity> {
  const id = urlId(address)
  // In the order that a payment travels, so that it cannot slip between two answers.
  const pending = await getJson<Activity['pending']>(`/pending?address=${id}&limit=${ROWS}`)
  const history = await getJson<Activity['history']>(`/addresses/${id}/transactions?limit=${ROWS}`)
  // One that was mined between those two is in both. Only a classic one, which names no network, can repeat.
  pending.items = pending.items.filter(
    ({ hash, network }) => network === null || !history.items.some((row) => row.hash === hash),
  )
  // These lists come first, because a classic hash alone would name an earlier, equal payment.
  const listed = [...pending.items, ...history.items].find(({ hash }) => hash === followedHash)
  const followed = followedHash
    ? (listed ?? (await getJson<TransactionAnswer>(`/transactions/${urlId(followedHash)}`)))
    : null
  const [account, { problems }] = await Promise.all([
    getJson<AddressAnswer>(`/addresses/${id}`),
    getJson<StatusAnswer>('/status'),
  ])
  return { account, pending, history, followed, problems }
}

/** An address's balance and latest transfers, kept current from the feed. */
export function useActivity(address: string, followedHash: string | null): [Activity | null, failure: string | null] {
  const [activity, setActivity] = useState<Activity | null>(null)
  const [failure, setFailure] = useState<string | null>(null)
  useEffect(() => {
    let current = true
    const pacer = pace(async () => {
      const outcome = await readActivity(address, followedHash).catch(messageOf)
      if (!current) return
      setFailure(typeof outcome === 'string' ? outcome : outcome.problems.join(' '))
      if (typeof outcome !== 'string') setActivity(outcome)
    })
    pacer.request()
    const stopListening = listenToFeed((event, data = '') => {
      const aboutPool = event === 'pending' || event === 'dropped'
      if (aboutPool ? concerns(data, address) : event !== 'cut') pacer.request()
    })
    const timer = setInterval(() => !document.hidden && pacer.request(), CHECK_MS)
    return (): void => {
      current = false
      clearInterval(timer)
      pacer.cancel()
      stopListening()
    }
  }, [address, followedHash])
  return [activity, failure]
}
