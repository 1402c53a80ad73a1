// A receipt's headers start in the middle of the chain. This checks them by the rules, without the state before them.
import { tipOf, type Consensus, type ConsensusState, type ProducedHeader } from '../../node/consensus/consensus'
import { countVotes } from '../../node/consensus/finality/implied-votes'
import { initialFinality, newMember, type FinalityState } from '../../node/consensus/finality/state'
import type { ReceiptHeader } from '../../node/consensus/receipt/format'
import { checkSignedHeader, refuseAt } from '../../node/consensus/receipt/signed-header'
import type { Rules } from '../../node/consensus/rules'
import { checkDepthAndTime } from '../../node/consensus/validate'
import { fault, type Fault } from '../../node/protocol/refusal'
import type { Address, Header } from '../../node/protocol/types'
import type { Membership } from './membership'

export interface CheckedHeaders {
  blocks: ProducedHeader[]
  /** Everyone who was an authority at one of these blocks. */
  authorities: Address[]
  /** Whether the votes of those authorities make the first block final. Null on a network without finality. */
  final: boolean | null
}

function checkParent(consensus: Consensus, parent: ConsensusState, header: Header): Fault | null {
  if (header.previousBlockHash === parent.tip.hash) return checkDepthAndTime(consensus, parent, header)
  return fault('unknown-parent', `it does not build on the block at depth ${parent.tip.depth} before it`)
}

/** The first header's parent is known only if it is genesis or passed a change. Otherwise that block lies further back. */
function checkFirst(consensus: Consensus, membership: Membership, header: Header): Fault | null {
  if (header.depth > membership.tip.depth + 1) return consensus.checkTime(membership, header)
  return checkParent(consensus, membership, header)
}

/**
 * Only a block itself and later ones vote on it. So a count that starts empty at the first header is exact for that
 * block and all above it. Of the blocks below, it takes the header's word for how far they are prevoted.
 */
function countBefore(
  counted: FinalityState,
  header: Header,
  { authorities }: Membership,
  first: number,
): FinalityState {
  const members = authorities.map(
    (address) => counted.members.find((member) => member.address === address) ?? newMember(address, header.depth),
  )
  return { ...counted, members, prevoted: Math.max(counted.prevoted, Math.min(header.prevoted!, first - 1)) }
}

/** There must be at least one header. Throws a Refusal. */
export function checkHeaders(rules: Rules, headers: ReceiptHeader[], memberships: Membership[]): CheckedHeaders {
  const { consensus } = rules
  const blocks: ProducedHeader[] = []
  const authorities = new Set<Address>()
  let counted = consensus.genesisState.finality && initialFinality([])
  for (const [index, signed] of headers.entries()) {
    const place = `headers[${index}]`
    const { header } = signed
    refuseAt(place, rules.checkHeaderShape(header))
    const membership = memberships.findLast(({ tip }) => tip.depth < header.depth) ?? memberships[0]!
    const block = checkSignedHeader(rules, membership, signed, place)
    const previous = blocks.at(-1)
    if (previous && previous.header.depth === membership.tip.depth && previous.hash !== membership.tip.hash)
      refuseAt(place, fault('unknown-parent', 'the change of membership before it passed on another branch'))
    const parent = previous ? { ...membership, tip: tipOf(previous.hash, previous.header) } : membership
    refuseAt(place, (previous ? checkParent : checkFirst)(consensus, parent, header))

    counted &&= countBefore(counted, header, membership, headers[0]!.header.depth)
    refuseAt(place, consensus.checkProducer({ ...parent, finality: counted }, block))
    counted &&= countVotes(counted, { depth: header.depth, producer: block.producer, produced: header.produced! })
    for (const address of membership.authorities) authorities.add(address)
    blocks.push(block)
  }
  return { blocks, authorities: [...authorities], final: counted ? counted.final >= blocks[0]!.header.depth : null }
}
