import { checkAgainstParent } from '../consensus/apply'
import type { Tip } from '../consensus/branch-choice'
import type { Rules } from '../consensus/rules'
import { checkShape, exactly, TEXT, WHOLE, type Field } from '../consensus/shape'
import { checkStrictHeader } from '../consensus/strict'
import type { SignedHeader } from '../network/wire/messages'
import { hashBlock } from '../protocol/hash'
import { fault, Refusal, type Fault } from '../protocol/refusal'
import type { Hash, Header } from '../protocol/types'

const CLASSIC_HEADER = { previousBlockHash: TEXT, depth: WHOLE, type: exactly(1), merkleRoot: TEXT, payload: TEXT }
const FLAT: Field = { test: (value) => value === null || typeof value !== 'object', wants: 'flat' }

function checkHeaderShape(rules: Rules, header: Header): Fault | null {
  if (rules.name === 'strict') return checkStrictHeader(rules.genesis, header)
  return checkShape(header, 'the header', CLASSIC_HEADER, FLAT)
}

/** A header does not name its producer, so the signature is tried against each authority that may have made it. */
function checkSeal(
  { consensus, genesis, curve }: Rules,
  { header, signature }: SignedHeader,
  hash: Hash,
): Fault | null {
  if (consensus.kind === 'pow') return consensus.checkProducer(header, hash, '')
  const entitled = genesis.authorities.filter((authority) => !consensus.checkProducer(header, hash, authority))
  if (entitled.some((authority) => curve.verify(hash, signature ?? '', authority))) return null
  return fault('bad-signature', 'no authority that may produce this block signed it')
}

/** Headers that have been checked from genesis on. */
export class HeaderChain {
  /** By depth. */
  private readonly tips: Tip[]

  constructor(private readonly rules: Rules) {
    this.tips = [{ hash: rules.genesisHash, depth: 0, timestamp: rules.genesis.header.timestamp }]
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
    const misshapen = checkHeaderShape(this.rules, header)
    if (misshapen) throw new Refusal({ ...misshapen, detail: `after depth ${this.tip.depth}, ${misshapen.detail}` })
    const hash = hashBlock(signed)
    const parent = this.tips[header.depth - 1]
    const found =
      !parent || parent.hash !== header.previousBlockHash
        ? fault('unknown-parent', 'it does not build on the one before it')
        : (checkAgainstParent(this.rules, header, parent) ?? checkSeal(this.rules, signed, hash))
    if (found) throw new Refusal({ ...found, detail: `the header at depth ${header.depth}: ${found.detail}` })
    this.tips.length = header.depth
    this.tips.push({ hash, depth: header.depth, timestamp: header.timestamp })
  }
}
