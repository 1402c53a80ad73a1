import { useEffect, useEffectEvent, useState } from 'react'
import type {
  AddressAnswer,
  AddressTransactionAnswer,
  List,
  StatusAnswer,
  TransactionAnswer,
} from '../../../indexer/answers'
import { describeError, explorerClient } from '../browser/explorer-client'
import { CHECK_MS, concerns, listenToFeed } from '../live/feed'
import { usePaused } from '../live/freshness'
import { pace } from '../live/pacer'
import { sentence } from '../values/format'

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

/** An address's balance and latest transfers, kept current from the feed. While paused, they are read only once. */
export function useActivity(address: string): [Activity | null, failure: string | null] {
  const [activity, setActivity] = useState<Activity | null>(null)
  const [failure, setFailure] = useState<string | null>(null)
  const paused = usePaused()
  const hasRead = useEffectEvent(() => activity?.account.address === address)
  useEffect(() => {
    if (paused && hasRead()) return
    let current = true
    const pacer = pace(async () => {
      const outcome = await readActivity(address).catch(describeError)
      if (!current) return
      setFailure(typeof outcome === 'string' ? outcome : outcome.status.problems.map(sentence).join(' '))
      if (typeof outcome === 'string') return
      setActivity(outcome)
      if (paused) stop()
    })
    pacer.request()
    const stopListening = listenToFeed((event, data = '') => {
      if (event === 'pool' ? concerns(data, address) : event !== 'cut' && event !== 'final') pacer.request()
    })
    const timer = setInterval(() => !document.hidden && pacer.request(), CHECK_MS)
    function stop(): void {
      current = false
      clearInterval(timer)
      pacer.cancel()
      stopListening()
    }
    return stop
  }, [address, paused])
  return [activity, failure]
}
