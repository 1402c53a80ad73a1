import { distinctUntilChanged, interval, map, startWith, type Subscription } from 'rxjs'
import type { Tip } from './consensus/consensus'
import type { FullNode } from './full-node'
import { LIMITS } from './protocol/limits'
import { formatCount } from './protocol/text'
import { KEY } from './store/layout'

const LOOK_MS = 1000

/** A node takes a block only once its time has come, so its clock has reached its tip's. A genesis may be dated ahead. */
export function timeProvenBy({ depth, timestamp = 0 }: Tip): number {
  return depth > 0 ? timestamp : 0
}

function minutes(ms: number): string {
  const count = Math.ceil(ms / 60_000)
  return count === 1 ? 'minute' : `${formatCount(count)} minutes`
}

/**
 * A block is taken or signed only once its time has come. So one that is ahead of the clock shows that the clock has
 * gone back, and nothing can follow it until the clock is there again. A clock that was always slow shows only against
 * `peersTime`: the node then trails its network, holding each block until it seems due.
 */
export function clockProblem({ chain: { tip }, store, now }: FullNode, peersTime: number | null = null): string | null {
  const latest = Math.max(timeProvenBy(tip), store.value<number>(KEY.lastSigned) ?? 0)
  const [ownLead, peersLead] = [latest - now(), (peersTime ?? 0) - now()]
  if (ownLead > LIMITS.clockSlackMs)
    return `This machine's clock is behind the last block, so none can follow for the next ${minutes(ownLead)}. Check the clock.`
  if (peersLead > LIMITS.clockSlackMs)
    return `This machine's clock is behind its peers, whose newest blocks must wait for the next ${minutes(peersLead)}. Check the clock.`
  return null
}

/** Logs when the clock falls behind, and when it is right again. */
export function watchClock(node: FullNode, peersTime: () => number | null): Subscription {
  let wasBehind = false
  return interval(LOOK_MS)
    .pipe(
      startWith(0),
      map(() => clockProblem(node, peersTime())),
      distinctUntilChanged((before, after) => (before === null) === (after === null)),
    )
    .subscribe((problem) => {
      if (problem) node.log.error({}, problem)
      else if (wasBehind) node.log.info({}, 'The clock has caught up with the last block')
      wasBehind = problem !== null
    })
}
