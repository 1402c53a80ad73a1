// The network's condition, for headlines. The node judges it, and the pages only put its warnings into words.
import type { AuthorityAnswer, StatusAnswer } from '../../../indexer/answers'
import type { WarningCode } from '../../../node/protocol/warnings'
import { countOf } from '../../../node/support/text'
import { count } from '../values/format'

export type Condition = WarningCode | 'behind' | 'empty' | 'running' | 'idle' | 'unknown'

/** Whether blocks come, and whether they become final, matter more to a visitor than who is to blame. */
const PRECEDENCE: Record<WarningCode, number> = {
  'state-mismatch': -1,
  'conflicting-finality': 0,
  isolated: 1,
  stopped: 2,
  'not-finalizing': 3,
  minority: 4,
  'double-signed': 5,
  'clock-ahead': 6,
  'authority-away': 7,
  'not-certifying': 8,
}

/** Only slots say when a block is due: classic blocks have no time, and miners rest while there is nothing to record. */
export function conditionOf({ ready, warnings, index, network, idle }: StatusAnswer): Condition {
  // A replica's node may be newer, and know more codes.
  const [first] = warnings
    .map(({ code }) => code)
    .filter((code) => code in PRECEDENCE)
    .sort((a, b) => PRECEDENCE[a] - PRECEDENCE[b])
  if (!ready && first !== 'state-mismatch') return 'behind'
  if (first) return first
  if (index.depth === 0) return 'empty'
  return network.blockInterval === null || warnings.length > 0 ? 'unknown' : idle ? 'idle' : 'running'
}

interface Facts {
  status: StatusAnswer
  /** The current ones. */
  members: AuthorityAnswer[]
  miners: number
}

function withoutSlots({ status: { network, index }, miners }: Facts): string {
  const blocks = countOf(index.depth, 'block')
  if (network.authorities.length === 0) return `${countOf(miners, 'miner has', 'miners have')} made ${blocks}.`
  return `The network has ${countOf(network.authorities.length, 'authority', 'authorities')} and ${blocks}.`
}

function withSomeAway({ status: { warnings, network } }: Facts): string {
  const away = warnings.filter(({ code }) => code === 'authority-away').length
  const all = network.authorities.length
  return `The network is running, but on only ${count(all - away)} of its ${count(all)} authorities.`
}

function withoutWarnings({ members }: Facts): string {
  return members.every(({ away }) => away === false)
    ? 'The network is healthy: no authority is away.'
    : 'The network is running. It is too early to tell whether an authority is away.'
}

const VERDICTS: Record<Condition, (facts: Facts) => string> = {
  behind: () => 'The explorer is behind, so it cannot judge the network.',
  empty: () => 'No block has been produced yet.',
  running: withoutWarnings,
  idle: () => 'The network is idle, and no authority was away when it was last heard from.',
  unknown: withoutSlots,
  'conflicting-finality': () => 'The authorities disagree on what is final.',
  isolated: () => 'This explorer has no peer, so it cannot judge the network.',
  stopped: ({ status }) => `The chain has stopped at block ${count(status.index.depth)}.`,
  'not-finalizing': ({ status }) => `Nothing is becoming final after block ${count(status.final?.depth ?? 0)}.`,
  minority: () => 'Too few authorities are signing, so recent blocks may be replaced.',
  'double-signed': () => 'An authority has signed two blocks or certificates that exclude each other.',
  'clock-ahead': () => 'This explorer’s clock is ahead, so it may misjudge the network.',
  'authority-away': withSomeAway,
  'state-mismatch': () => 'This explorer disagrees with what the authorities certify, so do not rely on it.',
  'not-certifying': () => 'The network is running, but its final blocks get no certificate.',
}

export function verdictOf(facts: Facts): string {
  return VERDICTS[conditionOf(facts.status)](facts)
}
