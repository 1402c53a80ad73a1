import { isDeepStrictEqual } from 'node:util'
import { defer, distinctUntilChanged, EMPTY, filter, map, merge, skip, startWith, type Observable } from 'rxjs'
import { definitionOf, type CallInput, type CallName, type CallResult, type NodeParts } from './calls'
import type { NodeGateway, PoolUpdate } from './gateway'
import { toPoolTransaction } from './pool-answers'

/** The gateway to the node on this thread. */
export function localGateway(parts: NodeParts, peerChanges$: Observable<unknown>): NodeGateway {
  const { chain, pool, certifier } = parts.node
  return {
    call: async <Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallResult<Name>> =>
      await definitionOf(name).answer(parts, input),
    poolSummary: pool.summary.memory,
    changes$: merge(chain.changes$, pool.events$, peerChanges$, certifier?.collection.news$ ?? EMPTY),
    poolUpdates$: pool.events$.pipe(
      filter(({ kind }) => kind !== 'mined'),
      map(({ kind, entry }): PoolUpdate => ({
        kind: kind === 'added' ? 'pending' : 'dropped',
        transaction: toPoolTransaction(parts.node, entry),
      })),
    ),
    // A subscriber is told only what differs from when it came.
    warnings$: defer(() => parts.health.changes$.pipe(startWith(parts.health.report().warnings))).pipe(
      distinctUntilChanged((before, after) => isDeepStrictEqual(before, after)),
      skip(1),
    ),
  }
}
