import type { BlockAnswer, StatusAnswer } from '../../indexer/answers'

/** A chain counts as stopped after this many empty rounds of its authorities, and no sooner than the floor. */
const SILENT_ROUNDS = 3
const SILENCE_FLOOR_MS = 60_000

export type Health = 'behind' | 'empty' | 'stalled' | 'running' | 'unknown'

/** How long an authority or the whole chain may be silent. Null where blocks have no schedule. */
export function allowedSilence({ network }: StatusAnswer): number | null {
  if (network.blockInterval === null) return null
  return Math.max(SILENCE_FLOOR_MS, SILENT_ROUNDS * network.authorities.length * network.blockInterval)
}

/** Only slots say when a block is due: classic blocks have no time, and miners rest while there is nothing to record. */
export function healthOf(status: StatusAnswer, tip: BlockAnswer, now: number): Health {
  const silence = allowedSilence(status)
  if (!status.ready) return 'behind'
  if (tip.depth === 0) return 'empty'
  if (silence === null || tip.timestamp === null) return 'unknown'
  return now - tip.timestamp > silence ? 'stalled' : 'running'
}
