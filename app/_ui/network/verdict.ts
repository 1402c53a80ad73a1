import type { AuthorityAnswer, StatusAnswer } from '../../../indexer/answers'
import { countOf } from '../../../node/support/text'
import { conditionOf, type Condition } from './condition'
import { count } from '../values/format'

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
  unknown: withoutSlots,
  'conflicting-finality': () => 'The authorities disagree on what is final.',
  isolated: () => 'This explorer has no peer, so it cannot judge the network.',
  stopped: ({ status }) => `The chain has stopped at block ${count(status.index.depth)}.`,
  'not-finalizing': ({ status }) => `Nothing is becoming final after block ${count(status.final?.depth ?? 0)}.`,
  minority: () => 'Too few authorities are signing, so recent blocks may be replaced.',
  'double-signed': () => 'An authority has signed two blocks that exclude each other.',
  'clock-ahead': () => 'This explorer’s clock is ahead, so it may misjudge the network.',
  'authority-away': withSomeAway,
}

export function verdictOf(facts: Facts): string {
  return VERDICTS[conditionOf(facts.status)](facts)
}
