import { LRUCache } from 'lru-cache'
import { applyBlock, type Applied, type ReadAccount } from '../consensus/apply'
import type { ConsensusState } from '../consensus/consensus'
import { statelessFault, type Inspected } from '../consensus/inspect'
import { isFault, type Rules } from '../consensus/rules'
import { checkDepthAndTime, producedHeader, validateHeader } from '../consensus/validate'
import { fault, type Fault } from '../protocol/refusal'
import type { Block, BlockRef, Hash } from '../protocol/types'
import type { Refused, Waiting } from './outcome'

const BAD_HASHES_KEPT = 10_000

export interface Candidate extends Inspected {
  block: Block
}

export interface Valid extends Candidate {
  applied: Applied
  /** The consensus state after it. */
  state: ConsensusState
}

/** Puts the checks on a block in the protocol's order, and remembers the hashes that can never be valid. */
export class BlockValidator {
  private readonly bad = new LRUCache<Hash, Fault>({ max: BAD_HASHES_KEPT })

  constructor(
    private readonly rules: Rules,
    private readonly now: () => number,
  ) {}

  /** The verdict on a block whose parent we do not hold. */
  withoutParent(candidate: Candidate): Waiting | Refused {
    const { hash } = candidate
    const parent = candidate.block.header.previousBlockHash!
    const inherited = this.bad.get(parent)
    if (inherited) {
      this.bad.set(hash, inherited)
      const { code, detail } = inherited
      const found = code === 'before-final' ? inherited : fault(code, `it builds on an invalid block: ${detail}`)
      return { status: 'refused', hash, fault: found }
    }
    const unknown = fault('unknown-parent', `the parent ${parent} is not known`)
    if (statelessFault(candidate)) return { status: 'refused', hash, fault: unknown }
    return { status: 'unknown-parent', hash, parent, fault: unknown }
  }

  /** The checks that need none of the parent's accounts. Null if they pass. */
  checkHeader(candidate: Candidate, parent: ConsensusState): Waiting | Refused | null {
    const { hash, block } = candidate
    const { timestamp = 0 } = block.header
    const early = timestamp > this.now()
    const found =
      validateHeader(this.rules.consensus, parent, candidate) ?? (early ? candidate.transferFault : this.bad.get(hash))
    if (found) return { status: 'refused', hash, fault: fault(found.code, found.detail) }
    if (!early) return null
    const detail = `its time is ${timestamp - this.now()} ms ahead of this machine's clock`
    return { status: 'early', hash, timestamp, fault: fault('bad-timestamp', detail) }
  }

  /** Whether a block was refused for lying on a branch without the final block. */
  isBeforeFinal(hash: Hash): boolean {
    return this.bad.get(hash)?.code === 'before-final'
  }

  /** The verdict on a block whose branch lacks the final block, and the state after it if its header is valid. */
  beforeFinal(candidate: Candidate, parent: ConsensusState, final: BlockRef): [Waiting | Refused, ConsensusState?] {
    const { hash, block } = candidate
    const { consensus } = this.rules
    const misplaced = checkDepthAndTime(consensus, parent, block.header)
    if (misplaced) return [{ status: 'refused', hash, fault: misplaced }]
    const found = fault('before-final', `its branch lacks the final block, ${final.hash} at depth ${final.depth}`)
    const refused: Refused = { status: 'refused', hash, fault: found }
    const verdict = this.checkHeader(candidate, parent)
    if (verdict?.status === 'early') return [verdict]
    if (!candidate.headerFault) this.bad.set(hash, found)
    const isValid = !verdict || verdict.fault.code === found.code
    return [refused, isValid ? consensus.advance(parent, producedHeader(hash, block)) : undefined]
  }

  /** Applies a block whose header has passed. An earlier result is no candidate, since it would keep its own state. */
  apply(candidate: Candidate, parent: ConsensusState, read: ReadAccount): Valid | Refused {
    const { hash, block, transferFault } = candidate
    const applied = applyBlock(this.rules, block, read, transferFault)
    if (!isFault(applied))
      return { applied, state: this.rules.consensus.advance(parent, producedHeader(hash, block)), ...candidate }
    // The hash covers neither signature, so a good copy of a badly signed block may still come.
    if (applied.code !== 'bad-signature') this.bad.set(hash, applied)
    return { status: 'refused', hash, fault: applied }
  }
}
