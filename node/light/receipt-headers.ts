// The part of a receipt that comes from the node's store: the headers that vouch for a block.
import { Mutex } from 'async-mutex'
import { LRUCache } from 'lru-cache'
import type { ConsensusState } from '../consensus/consensus'
import { votesNeeded } from '../consensus/finality/membership'
import { networkName } from '../consensus/genesis'
import type { Receipt, ReceiptHeader } from '../consensus/receipt/format'
import { canonicalSignature } from '../consensus/receipt/signed-header'
import type { Rules } from '../consensus/rules'
import type { FullNode } from '../full-node'
import type { Address, Hash } from '../protocol/types'
import type { StoreReader } from '../store/reader'
import { Pace } from '../support/pace'

export interface ReceiptHeaders extends Pick<Receipt, 'network' | 'headers' | 'changes'> {
  networkName: string
  final: boolean | null
}

interface Change {
  votes: ReceiptHeader[]
  /** The depth of the change before it, or 0. */
  previous: number
}

/** One walk along the chain at a time, so that many together cannot crowd out the node's own work. */
const walks = new Mutex()
/** By the block that passed each. A standing vote can lie far back, so it is looked for once. */
const knownChanges = new LRUCache<Hash, Promise<Change>>({ max: 1000 })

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

/** The headers that held the standing votes when this block passed a change. */
async function findVotes({ rules, store, chain }: FullNode, passedBy: Hash): Promise<Change> {
  const { vote, previousBlockHash } = store.header(passedBy)!.header
  const before = chain.states.after(previousBlockHash!)!
  const heardFrom = new Set<Address | null>()
  const votes: ReceiptHeader[] = []
  const pace = new Pace()
  for (let hash = passedBy; votes.length < votesNeeded(before.authorities.length);) {
    const signed = signedHeader(rules, store, hash)
    const signer = signerOf(rules, before, hash, signed)
    if (!heardFrom.has(signer) && signed.header.vote === vote) votes.unshift(signed)
    heardFrom.add(signer)
    hash = signed.header.previousBlockHash!
    if (pace.due()) await pace.rest()
  }
  return { votes, previous: before.finality!.changedAt }
}

/** Every change up to the one at this depth, oldest first. */
async function changesThrough(node: FullNode, store: StoreReader, last: number): Promise<Receipt['changes']> {
  const changes: Receipt['changes'] = []
  const pace = new Pace()
  for (let depth = last; depth > 0;) {
    const hash = store.hashAt(depth)!
    const finding = knownChanges.get(hash) ?? findVotes(node, hash)
    knownChanges.set(hash, finding)
    const { votes, previous } = await finding.catch((error: unknown) => {
      knownChanges.delete(hash)
      throw error
    })
    changes.push({ votes })
    depth = previous
    if (pace.due()) await pace.rest()
  }
  return changes.reverse()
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
    // A receipt that lists a change of members cannot show finality, so it has no use for the header that brings it.
    const canShowFinality = state.finality?.changedAt === 0
    state = rules.consensus.advance(state, { hash, header: signed.header, producer: signer ?? '' })
    if (state.finality && state.finality.final >= first) {
      if (canShowFinality) return { headers, isFinal: true }
      break
    }
    if (signer === null || !signers.has(signer)) useful = headers.length
    if (signer !== null && signers.add(signer).size === state.authorities.length && !canShowFinality) break
    if (pace.due()) await pace.rest()
  }
  return { headers: headers.slice(0, useful), isFinal: false }
}

/** Null if the block is not canonical. */
export function receiptHeaders(node: FullNode, blockHash: Hash): Promise<ReceiptHeaders | null> {
  const { rules, chain } = node
  return node.store.read(async (store) => {
    const depth = store.header(blockHash)?.header.depth
    if (depth === undefined || store.hashAt(depth) !== blockHash) return null
    const { headers, isFinal } =
      depth === 0 ? { headers: [], isFinal: true } : await walks.runExclusive(() => headersFrom(node, store, depth))
    const beforeLast = headers.at(-1)?.header.previousBlockHash
    const changedAt = beforeLast ? (chain.states.after(beforeLast)!.finality?.changedAt ?? 0) : 0
    return {
      network: rules.networkId,
      networkName: networkName(rules.genesis),
      final: rules.consensus.genesisState.finality ? isFinal : null,
      headers,
      changes: await changesThrough(node, store, changedAt),
    }
  })
}
