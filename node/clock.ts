import { distinctUntilChanged, interval, map, startWith, type Subscription } from 'rxjs'
import type { FullNode } from './full-node'
import { LIMITS } from './protocol/limits'
import { formatCount } from './protocol/text'
import { KEY } from './store/layout'

const LOOK_MS = 1000

/**
 * A block is taken or signed only once its time has come. So one that is ahead of the clock shows that the clock has
 * gone back, and nothing can follow it until the clock is there again.
 */
export function clockProblem({ chain: { tip }, store, now }: FullNode): string | null {
  const latest = Math.max(tip.depth > 0 ? (tip.timestamp ?? 0) : 0, store.value<number>(KEY.lastSigned) ?? 0)
  const ahead = latest - now()
  if (ahead <= LIMITS.clockSlackMs) return null
  const minutes = Math.ceil(ahead / 60_000)
  const span = minutes === 1 ? 'minute' : `${formatCount(minutes)} minutes`
  return `This machine's clock is behind the last block, so none can follow for the next ${span}. Check the clock.`
}

/** Logs when the clock falls behind, and when it is right again. */
export function watchClock(node: FullNode): Subscription {
  let wasBehind = false
  return interval(LOOK_MS)
    .pipe(
      startWith(0),
      map(() => clockProblem(node)),
      distinctUntilChanged((before, after) => (before === null) === (after === null)),
    )
    .subscribe((problem) => {
      if (problem) node.log.error({}, problem)
      else if (wasBehind) node.log.info({}, 'The clock has caught up with the last block')
      wasBehind = problem !== null
    })
}
