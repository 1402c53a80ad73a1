// The part of a receipt that comes from the node's store: the certificates or the headers that vouch for a block.
import { Mutex } from 'async-mutex'
import { certifiedBlock } from '../certificates/serving'
import type { ConsensusState } from '../consensus/consensus'
import { networkName } from '../consensus/genesis'
import type {
  CertifiedReceipt,
  HeaderReceipt,
  Receipt,
  ReceiptHeader,
  ReceiptSummary,
} from '../consensus/receipt/format'
import { canonicalSignature } from '../consensus/receipt/signed-header'
import type { Rules } from '../consensus/rules'
import type { FullNode } from '../full-node'
import { hashBlock } from '../protocol/hash'
import type { Address, Hash } from '../protocol/types'
import type { StoreReader } from '../store/reader'
import { Pace } from '../support/pace'

export type ReceiptBacking = Pick<Receipt, 'network'> &
  Pick<ReceiptSummary, 'networkName' | 'lastHash' | 'final'> & {
    keys:
      | Pick<HeaderReceipt, 'version' | 'headers' | 'changes'>
      | Pick<CertifiedReceipt, 'version' | 'header' | 'blockPath' | 'certificates'>
  }

/** One walk along the chain at a time, so that many together cannot crowd out the node's own work. */
const walks = new Mutex()

function signedHeader({ consensus }: Rules, store: StoreReader, hash: Hash): ReceiptHeader {
  const { header, signature } = store.header(hash)!
  return consensus.genesisState.authorities.length > 0
    ? { header, signature: canonicalSignature(signature!) }
    : { header }
}

/** Of a header that was validated, so the last candidate needs no check. Null where anyone may produce. */
function signerOf(
  { consensus, curve }: Rules,
  parent: ConsensusState,
  hash: Hash,
  signed: ReceiptHeader,
): Address | null {
  const eligible = consensus.eligibleProducers(parent, signed.header)
  return eligible?.find((key, at) => at === eligible.length - 1 || curve.verify(hash, signed.signature!, key)) ?? null
}

/** From the block at `first` up to the last one that adds something: work, another authority, or finality. */
async function headersFrom(
  { rules, chain, limits }: FullNode,
  store: StoreReader,
  first: number,
): Promise<{ headers: ReceiptHeader[]; isFinal: boolean }> {
  let state = chain.states.after(store.hashAt(first - 1)!)!
  const most = state.finality ? limits.receiptHeadersToFinality : limits.receiptHeaders
  const headers: ReceiptHeader[] = []
  const signers = new Set<Address>()
  const pace = new Pace()
  let useful = 0
  for (let hash; headers.length < most && (hash = store.hashAt(first + headers.length));) {
    const signed = signedHeader(rules, store, hash)
    const signer = signerOf(rules, state, hash, signed)
    headers.push(signed)
    state = rules.consensus.advance(state, { hash, header: signed.header, producer: signer ?? '' })
    if (state.finality && state.finality.final >= first) return { headers, isFinal: true }
    if (signer === null || !signers.has(signer)) useful = headers.length
    if (signer !== null && signers.add(signer).size === state.authorities.length && !state.finality) break
    if (pace.due()) await pace.rest()
  }
  return { headers: headers.slice(0, useful), isFinal: false }
}

/** `replaced` if the block is not canonical. Headers do not show who the members are, so after a change they are no use. */
export function receiptBacking(
  node: FullNode,
  blockHash: Hash,
): Promise<ReceiptBacking | 'replaced' | 'not-certified'> {
  const { rules, chain } = node
  const network = { network: rules.networkId, networkName: networkName(rules.genesis) }
  return node.store.read(async (store) => {
    const header = store.header(blockHash)?.header
    if (!header || store.hashAt(header.depth) !== blockHash) return 'replaced'
    const { depth } = header

    const { certificates = [], block } = certifiedBlock(node, depth) ?? {}
    if (block?.hash === blockHash) {
      const keys = { version: 2, header, blockPath: block.path, certificates } as const
      return { ...network, lastHash: certificates.at(-1)!.commitment.hash, final: true, keys }
    }
    if (depth > 0 && chain.states.after(store.chainRecord().tip.hash)!.finality?.changedAt) return 'not-certified'

    const { headers, isFinal } =
      depth === 0 ? { headers: [], isFinal: true } : await walks.runExclusive(() => headersFrom(node, store, depth))
    const [lastHash, final] = [hashBlock(headers.at(-1) ?? { header }), node.certifier && isFinal]
    return { ...network, lastHash, final, keys: { version: 1, headers, changes: [] } }
  })
}
