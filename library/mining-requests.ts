import { LRUCache } from 'lru-cache'
import { filter, map, merge, mergeMap, type Observable } from 'rxjs'
import type { FullNode } from '../node/full-node'
import { hashTransaction } from '../node/protocol/hash'
import { hexId } from '../node/protocol/ids'
import { isRecord, type Hash } from '../node/protocol/types'
import { recordValue } from './blocks'
import type { MiningRequest } from './events'

const REQUESTS_REMEMBERED = 100_000

/**
 * Each record when this node first hears of it. That is usually in the pool, but a quickly mined block can overtake
 * it. Blocks from before `liveSince()` are history, and hold no requests.
 */
export function miningRequests({ pool, chain, store }: FullNode, liveSince: () => number): Observable<MiningRequest> {
  const seen = new LRUCache<Hash, true>({ maxSize: REQUESTS_REMEMBERED, sizeCalculation: (): number => 1 })
  const pooled$ = pool.added$.pipe(map(({ entry }) => entry.transfer))
  const mined$ = chain.changes$.pipe(
    mergeMap(({ added }) => added),
    filter((hash) => (store.header(hash)!.header.timestamp ?? 0) >= liveSince()),
    mergeMap((hash) => store.block(hash).transactions),
  )
  return merge(pooled$, mined$).pipe(
    filter(({ data }) => isRecord(data)),
    mergeMap(({ data }) => {
      const hash = hashTransaction({ data })
      if (seen.has(hash)) return []
      seen.set(hash, true)
      return [{ hash: hexId(hash), from: data.to, data: recordValue(data.payload) }]
    }),
  )
}
