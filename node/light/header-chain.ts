import { authoritiesInTurn } from '../consensus/authority'
import { authoritiesOf, type Commitment } from '../consensus/certificates/certificate'
import type { ConsensusState, Tip } from '../consensus/consensus'
import { isFault, type Rules } from '../consensus/rules'
import { checkDepthAndTime, identifyProducer } from '../consensus/validate'
import type { SignedHeader } from '../network/wire/messages'
import { fault, Refusal, type Fault } from '../protocol/refusal'
import type { BlockRef, Hash } from '../protocol/types'

/** The consensus state after a header, or why it is invalid. */
function validate(rules: Rules, parent: ConsensusState | undefined, signed: SignedHeader): ConsensusState | Fault {
  const { consensus } = rules
  if (!parent || parent.tip.hash !== signed.header.previousBlockHash)
    return fault('unknown-parent', 'it does not build on the one before it')
  const block = checkDepthAndTime(consensus, parent, signed.header) ?? identifyProducer(rules, parent, signed)
  if (isFault(block)) return block
  return consensus.checkProducer(parent, block) ?? consensus.advance(parent, block)
}

/** Headers that have been checked from genesis on, or from a certified block. */
export class HeaderChain {
  tip: Tip
  /** Null on a network without finality. */
  finalDepth: number | null
  /** Of the block that it starts from. It knows an earlier one only if `certify` has told it. */
  readonly startDepth: number
  /** By depth. */
  private readonly hashes: Hash[] = []
  /** By depth. A state can take kilobytes, so those below the final block, where no branch may start, are let go. */
  private readonly states = new Map<number, ConsensusState>()

  constructor(
    private readonly rules: Rules,
    start: ConsensusState = rules.consensus.genesisState,
  ) {
    this.tip = start.tip
    this.startDepth = start.tip.depth
    this.states.set(this.startDepth, start)
    this.hashes[0] = rules.genesisHash
    this.hashes[this.startDepth] = start.tip.hash
    this.finalDepth = rules.consensus.genesisState.finality || this.startDepth > 0 ? this.startDepth : null
  }

  /** A certificate holds no votes, so the later headers are only checked to be its members' in turn, and are not final. */
  static from(rules: Rules, commitment: Commitment): HeaderChain {
    const { hash, depth, timestamp } = commitment
    const start = { tip: { hash, depth, timestamp }, authorities: authoritiesOf(commitment) }
    const inTurn = authoritiesInTurn(start, rules.genesis.header.blockInterval!)
    return new HeaderChain({ ...rules, consensus: inTurn }, start)
  }

  hashAt(depth: number): Hash | undefined {
    return depth <= this.tip.depth ? this.hashes[depth] : undefined
  }

  certify({ depth, hash }: BlockRef): void {
    this.hashes[depth] = hash
  }

  /** The header becomes the tip, also if it forks from an earlier one. Throws a Refusal if it is invalid. */
  add(signed: SignedHeader): void {
    const { header } = signed
    const misshapen = this.rules.checkHeaderShape(header)
    if (misshapen) throw new Refusal({ ...misshapen, detail: `after depth ${this.tip.depth}, ${misshapen.detail}` })
    const parent = header.depth <= this.tip.depth + 1 ? this.states.get(header.depth - 1) : undefined
    const state = validate(this.rules, parent, signed)
    if (isFault(state)) throw new Refusal({ ...state, detail: `the header at depth ${header.depth}: ${state.detail}` })
    this.tip = state.tip
    this.hashes[header.depth] = state.tip.hash
    this.states.set(header.depth, state)
    while (this.finalDepth !== null && this.finalDepth < (state.finality?.final ?? 0))
      this.states.delete(this.finalDepth++)
  }
}
