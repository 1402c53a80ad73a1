import { fault, type Fault } from '../protocol/refusal'
import { quote } from '../support/text'
import { isLonger, withFixedAuthorities, type Consensus, type ConsensusState, type ProducedHeader } from './consensus'
import { producerAt, slotAt, type Schedule } from './schedule'

/** Strict proof of authority: the authorities take turns, one slot each. */
export function authoritiesInTurn(genesisState: ConsensusState, blockInterval: number): Consensus {
  const scheduleAfter = ({ authorities }: ConsensusState): Schedule => ({ authorities, blockInterval })
  const slotOf = ({ timestamp = 0 }: { timestamp?: number }): number => slotAt({ blockInterval }, timestamp)
  const checkProducer = (parent: ConsensusState, { header, producer }: ProducedHeader): Fault | null => {
    const due = producerAt(scheduleAfter(parent), header.timestamp!)
    return producer === due ? null : fault('bad-producer', `slot ${slotOf(header)} belongs to ${due}, not ${producer}`)
  }
  return {
    ...withFixedAuthorities(genesisState),
    kind: 'poa',
    difficulty: null,
    headerFields: {},
    scheduleAfter,
    eligibleProducers: (parent, header) => [producerAt(scheduleAfter(parent), header.timestamp!)],
    checkTime: ({ tip }, header) =>
      slotOf(header) > slotOf(tip)
        ? null
        : fault('bad-timestamp', `slot ${slotOf(header)} is not above the parent's slot ${slotOf(tip)}`),
    screenProducer: (block) => checkProducer(genesisState, block),
    checkProducer,
    prefers: (candidate, current) => isLonger(candidate, current, slotOf),
  }
}

/** Classic proof of authority: any authority may produce at any time. */
export function anyAuthority(genesisState: ConsensusState): Consensus {
  const checkProducer = ({ authorities }: ConsensusState, { producer }: ProducedHeader): Fault | null =>
    authorities.includes(producer) ? null : fault('bad-producer', `${quote(producer)} is no authority`)
  return {
    ...withFixedAuthorities(genesisState),
    kind: 'poa',
    difficulty: null,
    headerFields: {},
    scheduleAfter: () => null,
    eligibleProducers: ({ authorities }) => authorities,
    checkTime: () => null,
    screenProducer: (block) => checkProducer(genesisState, block),
    checkProducer,
    prefers: isLonger,
  }
}
