// Picks what a headline leads with. The node judges the network, and the pages only put its warnings into words.
import type { StatusAnswer } from '../../../indexer/answers'
import type { WarningCode } from '../../../node/protocol/warnings'

export type Condition = WarningCode | 'behind' | 'empty' | 'running' | 'unknown'

/** Whether blocks come, and whether they become final, matter more to a visitor than who is to blame. */
const PRECEDENCE: Record<WarningCode, number> = {
  'conflicting-finality': 0,
  isolated: 1,
  stopped: 2,
  'not-finalizing': 3,
  minority: 4,
  'double-signed': 5,
  'clock-ahead': 6,
  'authority-away': 7,
}

/** Only slots say when a block is due: classic blocks have no time, and miners rest while there is nothing to record. */
export function conditionOf({ ready, warnings, index, network }: StatusAnswer): Condition {
  if (!ready) return 'behind'
  // A replica's node may be newer, and know more codes.
  const [first] = warnings
    .map(({ code }) => code)
    .filter((code) => code in PRECEDENCE)
    .sort((a, b) => PRECEDENCE[a] - PRECEDENCE[b])
  if (first) return first
  if (index.depth === 0) return 'empty'
  return network.blockInterval === null || warnings.length > 0 ? 'unknown' : 'running'
}
