import type { Tip } from '../consensus/consensus'
import { LIMITS } from '../protocol/limits'
import { formatCount } from '../support/text'

/** What the peers say of the time. Each part is null if no peer gives it. */
export interface PeersTime {
  /** A time that the tips of all the full peers that we dialled have reached. */
  ofTips: number | null
  /** The latest time that a peer's clock shows now. */
  ofClocks: number | null
}

/** A node takes a block only once its time has come, so its clock has reached its tip's. A genesis may be dated ahead. */
export function timeProvenBy({ depth, timestamp = 0 }: Tip): number {
  return depth > 0 ? timestamp : 0
}

function minutes(ms: number): string {
  const count = Math.ceil(ms / 60_000)
  return count === 1 ? 'minute' : `${formatCount(count)} minutes`
}

/**
 * Why the clock keeps the node from following or producing blocks, if it does. A tip that is ahead of the clock shows
 * that the clock has gone back. A clock that was always slow shows only against the peers' tips.
 */
export function clockProblem(tip: Tip, now: number, peers: PeersTime): string | null {
  const [ownLead, peersLead] = [timeProvenBy(tip) - now, (peers.ofTips ?? 0) - now]
  if (ownLead > LIMITS.clockSlackMs) {
    return peers.ofClocks !== null && Math.abs(peers.ofClocks - now) <= LIMITS.clockSlackMs
      ? `This machine's clock was ahead when it took its last block, so none can follow that one for the next ${minutes(ownLead)}. The clock is right now.`
      : `This machine's clock is behind the last block, so none can follow for the next ${minutes(ownLead)}. Check the clock.`
  }
  if (peersLead > LIMITS.clockSlackMs)
    return `This machine's clock is behind its peers, whose newest blocks must wait for the next ${minutes(peersLead)}. Check the clock.`
  return null
}
