import type { ConsensusState, Tip } from '../consensus/consensus'
import { isFault, type Rules } from '../consensus/rules'
import { checkDepthAndTime, identifyProducer } from '../consensus/validate'
import type { SignedHeader } from '../network/wire/messages'
import { fault, Refusal, type Fault } from '../protocol/refusal'
import type { Hash } from '../protocol/types'

/** The consensus state after a header, or why it is invalid. */
function validate(rules: Rules, parent: ConsensusState | undefined, signed: SignedHeader): ConsensusState | Fault {
  const { consensus } = rules
  if (!parent || parent.tip.hash !== signed.header.previousBlockHash)
    return fault('unknown-parent', 'it does not build on the one before it')
  const block = checkDepthAndTime(consensus, parent, signed.header) ?? identifyProducer(rules, parent, signed)
  if (isFault(block)) return block
  return consensus.checkProducer(parent, block) ?? consensus.advance(parent, block)
}

/** Headers that have been checked from genesis on. */
export class HeaderChain {
  /** By depth. */
  private readonly tips: Tip[]
  /** By depth. A state can take kilobytes, so those below the final block, where no branch may start, are let go. */
  private readonly states = new Map<number, ConsensusState>()
  /** Null on a network without finality. */
  finalDepth: number | null

  constructor(private readonly rules: Rules) {
    const { genesisState } = rules.consensus
    this.tips = [genesisState.tip]
    this.states.set(0, genesisState)
    this.finalDepth = genesisState.finality?.final ?? null
  }

  get tip(): Tip {
    return this.tips.at(-1)!
  }

  hashAt(depth: number): Hash | undefined {
    return this.tips[depth]?.hash
  }

  /** The header becomes the tip, also if it forks from an earlier one. Throws a Refusal if it is invalid. */
  add(signed: SignedHeader): void {
    const { header } = signed
    const misshapen = this.rules.checkHeaderShape(header)
    if (misshapen) throw new Refusal({ ...misshapen, detail: `after depth ${this.tip.depth}, ${misshapen.detail}` })
    const state = validate(
      this.rules,
      header.depth <= this.tips.length ? this.states.get(header.depth - 1) : undefined,
      signed,
    )
    if (isFault(state)) throw new Refusal({ ...state, detail: `the header at depth ${header.depth}: ${state.detail}` })
    this.tips.length = header.depth
    this.tips.push(state.tip)
    this.states.set(header.depth, state)
    while (this.finalDepth !== null && this.finalDepth < state.finality!.final) this.states.delete(this.finalDepth++)
  }
}
