import type { Rules } from '../consensus/rules'
import { formatEndpoint, type Endpoint } from '../network/wire/addresses'
import { makeLocator } from '../network/sync/locator'
import type { Proof } from '../network/wire/messages'
import { hashBlock, hashTransaction } from '../protocol/hash'
import { LIMITS, type Limits } from '../protocol/limits'
import { verifyMerkleProof } from '../protocol/merkle'
import { fault, Refusal, UserError } from '../protocol/refusal'
import { messageOf } from '../protocol/text'
import type { BlockRef, Hash, TransactionData } from '../protocol/types'
import { HeaderChain } from './header-chain'
import { LightSession } from './light-session'

export interface Verified {
  hash: Hash
  /** The hash covers this, and not the signature. */
  data: TransactionData
  blockHash: Hash
  depth: number
  confirmations: number
  /** Null on a network without finality. */
  final: boolean | null
  tip: BlockRef
}

export interface VerifyOptions {
  /** Told of each peer that is left out, if others remain. */
  warn?: (message: string) => void
  limits?: Limits
  now?: () => number
}

/** What one peer showed us. All of it is checked, except that the proof's header is on the chain. */
interface Testimony {
  chain: HeaderChain
  proof: Proof | null
}

function checkProof(rules: Rules, hash: Hash, proof: Proof): void {
  if (hashTransaction(proof.transaction) !== hash) {
    throw new Refusal(fault('bad-merkle-root', 'the proof is of another transaction'))
  }
  if (!verifyMerkleProof(rules.name, proof.transaction, proof)) {
    throw new Refusal(fault('bad-merkle-root', "the proof does not lead to its header's root"))
  }
}

/** A header from the future does not count yet, and neither do those after it. */
async function fetchHeaders(
  session: LightSession,
  rules: Rules,
  depth: number,
  now: () => number,
): Promise<HeaderChain> {
  const chain = new HeaderChain(rules)
  for (let reached = -1; chain.tip.depth > reached && chain.tip.depth < depth;) {
    reached = chain.tip.depth
    const locator = makeLocator(reached, (at) => chain.hashAt(at))
    for (const signed of await session.ask('getheaders', locator, 'headers')) {
      if ((signed.header.timestamp ?? 0) > now()) return chain
      chain.add(signed)
    }
  }
  return chain
}

async function question(peer: Endpoint, rules: Rules, hash: Hash, options: VerifyOptions): Promise<Testimony> {
  const session = await LightSession.open(peer, options.limits ?? LIMITS)
  try {
    const claimed = await session.greet(rules.networkId)
    const proof = await session.ask('getproof', hash, 'proof')
    if (proof) checkProof(rules, hash, proof)
    const depth = Math.max(claimed.depth, Number(proof?.header.depth) || 0)
    return { proof, chain: await fetchHeaders(session, rules, depth, options.now ?? Date.now) }
  } catch (error) {
    throw new UserError(`The peer ${formatEndpoint(peer)} is refused: ${messageOf(error)}`)
  } finally {
    session.close()
  }
}

/** Two histories that are both final leave no way to tell which is the true one. */
function checkAgreement(best: HeaderChain, testimonies: Testimony[]): void {
  for (const { chain } of testimonies) {
    const depth = chain.finalDepth ?? 0
    if (chain.hashAt(depth) === best.hashAt(depth)) continue
    throw new UserError(
      `The peers disagree on the final block at depth ${depth}, so a third of the authorities or more have misbehaved`,
    )
  }
}

/** Proves that a transaction is in the best chain of valid headers that these peers have. It fetches no block. */
export async function verifyTransaction(
  rules: Rules,
  hash: Hash,
  peers: Endpoint[],
  options: VerifyOptions = {},
): Promise<Verified> {
  const results = await Promise.allSettled(peers.map((peer) => question(peer, rules, hash, options)))
  const testimonies = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []))
  const failures = results.flatMap((result) => (result.status === 'rejected' ? [messageOf(result.reason)] : []))
  if (testimonies.length === 0) throw new UserError(failures.join('. '))
  for (const failure of failures) options.warn?.(failure)

  const { chain } = testimonies.reduce((best, other) =>
    rules.consensus.prefers(other.chain.tip, best.chain.tip) ? other : best,
  )
  checkAgreement(chain, testimonies)
  const proofs = testimonies.flatMap(({ proof }) => proof ?? [])
  const proof = proofs.find((each) => chain.hashAt(each.header.depth) === hashBlock(each))
  const tip = { hash: chain.tip.hash, depth: chain.tip.depth }
  if (!proof) {
    const why = proofs.length > 0 ? "the proof's block is not in" : 'no peer has it in'
    throw new UserError(
      `The transaction ${hash} is not confirmed: ${why} the best chain, which ends at depth ${tip.depth}`,
    )
  }
  const { depth } = proof.header
  const { data } = proof.transaction
  const final = chain.finalDepth === null ? null : depth <= chain.finalDepth
  return { hash, data, blockHash: hashBlock(proof), depth, confirmations: tip.depth - depth + 1, final, tip }
}
