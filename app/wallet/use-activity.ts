import { useEffect, useState } from 'react'
import type {
  AddressAnswer,
  AddressTransactionAnswer,
  List,
  StatusAnswer,
  TransactionAnswer,
} from '../../indexer/answers'
import { describeError, explorerClient } from '../lib/client'
import { sentence } from '../lib/format'
import { CHECK_MS, concerns, listenToFeed } from '../live/feed'
import { pace } from '../live/pacer'

const ROWS = 10

export interface Activity {
  account: AddressAnswer
  pending: List<TransactionAnswer>
  history: List<AddressTransactionAnswer>
  status: StatusAnswer
}

async function readActivity(address: string): Promise<Activity> {
  const client = explorerClient()
  // The pool is read first, so that a transfer that is mined in between is not missed by both lists.
  const pending = await client.pending({ address, limit: ROWS })
  const history = await client.addressTransactions(address, { limit: ROWS })
  // Such a transfer is in both. Equal classic payments share a hash, but the wallet signs each differently.
  pending.items = pending.items.filter(
    ({ hash, signature }) => !history.items.some((row) => row.hash === hash && row.signature === signature),
  )
  const [account, status] = await Promise.all([client.address(address), client.status()])
  return { account, pending, history, status }
}

/** An address's balance and latest transfers, kept current from the feed. */
export function useActivity(address: string): [Activity | null, failure: string | null] {
  const [activity, setActivity] = useState<Activity | null>(null)
  const [failure, setFailure] = useState<string | null>(null)
  useEffect(() => {
    let current = true
    const pacer = pace(async () => {
      const outcome = await readActivity(address).catch(describeError)
      if (!current) return
      setFailure(typeof outcome === 'string' ? outcome : outcome.status.problems.map(sentence).join(' '))
      if (typeof outcome !== 'string') setActivity(outcome)
    })
    pacer.request()
    const stopListening = listenToFeed((event, data = '') => {
      const aboutPool = event === 'pending' || event === 'dropped'
      if (aboutPool ? concerns(data, address) : event !== 'cut' && event !== 'final') pacer.request()
    })
    const timer = setInterval(() => !document.hidden && pacer.request(), CHECK_MS)
    return (): void => {
      current = false
      clearInterval(timer)
      pacer.cancel()
      stopListening()
    }
  }, [address])
  return [activity, failure]
}
