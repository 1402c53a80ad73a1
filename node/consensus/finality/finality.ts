// Proof of authority with finality and changing members. docs/protocol.md has the rules.
import type { Curve } from '../../protocol/keys'
import { fault, type Fault } from '../../protocol/refusal'
import type { GenesisHeader } from '../../protocol/types'
import { authoritiesInTurn } from '../authority'
import { tipOf, type Consensus, type ConsensusState, type ProducedHeader, type Tip } from '../consensus'
import { slotAt } from '../schedule'
import { WHOLE, type Field } from '../shape'
import { addressField } from '../strict-fields'
import { compareRanks } from './contradiction'
import { countVotes } from './implied-votes'
import { castVote } from './membership'
import { advanceRest, INITIAL_REST, intervalsOf } from './rest'
import { initialFinality, type FinalityState } from './state'

/** A state can take kilobytes, so it is stored once in this many blocks. The others follow from their headers. */
const SAVE_EVERY = 32

function stateOf(tip: Tip, finality: FinalityState): ConsensusState {
  return { tip, authorities: finality.members.map(({ address }) => address), finality }
}

function voteField(curve: Curve): Field {
  const address = addressField(curve)
  return {
    test: (value) => value === '' || (typeof value === 'string' && /^[+-]/.test(value) && address.test(value.slice(1))),
    wants: 'empty, or + or - and an address in canonical base64',
  }
}

function checkFinalityFields({ prevoted, window }: FinalityState, { header, producer }: ProducedHeader): Fault | null {
  if (header.prevoted !== prevoted)
    return fault('bad-finality', `"prevoted" is ${header.prevoted}, but the parent's state has ${prevoted}`)
  const latest = window.findLast((entry) => entry.producer === producer)
  const least = latest ? Math.max(latest.depth, latest.produced) : 0
  if (header.produced! >= least) return null
  return fault('bad-finality', `"produced" is ${header.produced}, but its producer has signed depth ${least}`)
}

export function authoritiesWithFinality(genesis: ConsensusState, settings: GenesisHeader, curve: Curve): Consensus {
  const [blockInterval, intervals] = [settings.blockInterval!, intervalsOf(settings)]
  const inTurn = authoritiesInTurn(genesis, blockInterval)
  const slotsLate = ({ timestamp = 0, arrivedAt = NaN }: Tip): number =>
    slotAt({ blockInterval }, arrivedAt) - slotAt({ blockInterval }, timestamp)
  const genesisState = stateOf(genesis.tip, {
    ...initialFinality(genesis.authorities),
    ...(intervals && { rest: INITIAL_REST }),
  })
  return {
    ...inTurn,
    headerFields: { prevoted: WHOLE, produced: WHOLE, vote: voteField(curve) },
    genesisState,
    // Only the parent's state says who the members are.
    screenProducer: () => null,
    checkProducer: (parent, block) =>
      inTurn.checkProducer(parent, block) ?? checkFinalityFields(parent.finality!, block),
    advance(parent, block): ConsensusState {
      const { hash, header, producer } = block
      const { depth, produced, vote } = header
      const counted = countVotes(parent.finality!, { depth, producer, produced: produced! })
      const after = castVote(counted, producer, depth, vote!)
      if (intervals) after.rest = advanceRest(intervals, parent, block, after)
      return stateOf(tipOf(hash, header), after)
    },
    save: ({ tip, finality }) => (tip.depth % SAVE_EVERY === 0 ? finality : undefined),
    restore: (tip, saved) => (saved === undefined ? undefined : stateOf(tip, saved as FinalityState)),
    prefers(candidate, current): boolean {
      const lead = compareRanks(candidate, current)
      // A tie that went by slot would let one authority release its blocks late, and orphan its successor's each time.
      return lead > 0 || (lead === 0 && slotsLate(candidate) === 0 && slotsLate(current) > 0)
    },
  }
}
