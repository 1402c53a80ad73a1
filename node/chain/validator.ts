import { LRUCache } from 'lru-cache'
import { applyBlock, checkAgainstParent, type Applied, type ReadAccount } from '../consensus/apply'
import type { Tip } from '../consensus/branch-choice'
import { statelessFault, type Inspected } from '../consensus/inspect'
import { isFault, type Rules } from '../consensus/rules'
import { fault, type Fault } from '../protocol/refusal'
import type { Block, Hash } from '../protocol/types'
import type { Refused, Waiting } from './outcome'

const BAD_HASHES_KEPT = 10_000

export interface Candidate extends Inspected {
  block: Block
}

export interface Valid extends Candidate {
  applied: Applied
}

export function tipOf({ hash, block: { header } }: { hash: Hash; block: Pick<Block, 'header'> }): Tip {
  return { hash, depth: header.depth, timestamp: header.timestamp }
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
      return {
        status: 'refused',
        hash,
        fault: fault(inherited.code, `it builds on an invalid block: ${inherited.detail}`),
      }
    }
    const unknown = fault('unknown-parent', `the parent ${parent} is not known`)
    if (statelessFault(candidate)) return { status: 'refused', hash, fault: unknown }
    return { status: 'unknown-parent', hash, parent, fault: unknown }
  }

  /** The checks that come before the parent's state is needed. Null if they pass. */
  beforeState(candidate: Candidate, parent: Tip): Waiting | Refused | null {
    const { hash, block } = candidate
    const { timestamp = 0 } = block.header
    const early = timestamp > this.now()
    const found =
      checkAgainstParent(this.rules, block.header, parent) ??
      candidate.headerFault ??
      (early ? candidate.transferFault : this.bad.get(hash))
    if (found) return { status: 'refused', hash, fault: fault(found.code, found.detail) }
    if (!early) return null
    const detail = `its time is ${timestamp - this.now()} ms ahead of this machine's clock`
    return { status: 'early', hash, timestamp, fault: fault('bad-timestamp', detail) }
  }

  onState(candidate: Candidate, read: ReadAccount): Valid | Refused {
    const applied = applyBlock(this.rules, candidate.block, read, candidate.transferFault)
    if (!isFault(applied)) return { ...candidate, applied }
    // The hash covers neither signature, so a good copy of a badly signed block may still come.
    if (applied.code !== 'bad-signature') this.bad.set(candidate.hash, applied)
    return { status: 'refused', hash: candidate.hash, fault: applied }
  }
}
