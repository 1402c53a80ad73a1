import { interval } from 'rxjs'
import { readTrusted, type Certificate } from '../consensus/certificates/certificate'
import type { Rules } from '../consensus/rules'
import { WHOLE } from '../consensus/shape'
import type { Endpoint } from '../network/wire/addresses'
import { hashBlock } from '../protocol/hash'
import { LIMITS, type Limits } from '../protocol/limits'
import { UserError } from '../protocol/refusal'
import type { BlockRef, Hash, TransactionData } from '../protocol/types'
import type { HeaderChain } from './header-chain'
import { Witness } from './witness'

const LOOK_EVERY_MS = 100
const PROGRESS_EVERY_MS = 2000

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
  /** Told every two seconds of each peer that is still awaited. */
  progress?: (message: string) => void
  /** One that the user trusts. A chain without its block is refused. */
  certificate?: Certificate
  limits?: Limits
  now?: () => number
}

/** An honest peer gives several thousand headers a second. */
const MS_PER_HEADER = 2

/**
 * Resolves when each has answered, failed or fallen too far behind. The first peer to give its whole answer sets the
 * pace for the others, so that none can hold us to its own.
 */
async function queryAll(witnesses: Witness[], hash: Hash, { limits = LIMITS, progress }: VerifyOptions): Promise<void> {
  const startedAt = performance.now()
  let firstTookMs = Infinity
  // Valid headers earn time, or a peer that quickly shows a short chain would cut off those that have the long one.
  const isLate = ({ chain }: Witness): boolean =>
    performance.now() - startedAt >
    2 * firstTookMs + limits.peerPatienceMs + (chain.tip.depth - chain.startDepth) * MS_PER_HEADER
  const awaited = (): Witness[] => witnesses.filter((witness) => witness.progress !== null)
  const timers = interval(LOOK_EVERY_MS).subscribe(() => {
    // "I have no proof" is quickly said, so it does not hurry a peer that is still searching.
    const isProved = witnesses.some(({ stage, proof }) => stage === 'done' && proof)
    for (const witness of awaited()) if (isLate(witness) && (isProved || witness.stage !== 'proof')) witness.giveUp()
  })
  timers.add(interval(PROGRESS_EVERY_MS).subscribe(() => awaited().forEach((witness) => progress?.(witness.progress!))))
  await Promise.all(
    witnesses.map(async (witness) => {
      await witness.query(hash)
      if (witness.stage === 'done') firstTookMs = Math.min(firstTookMs, performance.now() - startedAt)
    }),
  )
  timers.unsubscribe()
}

/** Two histories that are both final leave no way to tell which is the true one. */
function checkAgreement(best: HeaderChain, usable: Witness[]): void {
  for (const { chain } of usable) {
    const depth = chain.finalDepth ?? 0
    if (chain.hashAt(depth) === best.hashAt(depth)) continue
    throw new UserError(
      `The peers disagree on the final block at depth ${depth}, so a third of the authorities or more have misbehaved`,
    )
  }
}

/** Proves that a transaction is in the best chain that these peers' certificates and headers show. It fetches no block. */
export async function verifyTransaction(
  rules: Rules,
  hash: Hash,
  peers: Endpoint[],
  options: VerifyOptions = {},
): Promise<Verified> {
  const { limits = LIMITS, now = Date.now } = options
  const certificate = options.certificate && readTrusted(rules, options.certificate)
  const witnesses = peers.map((peer) => new Witness(peer, rules, { limits, now, certificate }))
  await queryAll(witnesses, hash, options)
  const depths = witnesses.flatMap(({ chain, proof }) => [chain.finalDepth ?? 0, proof?.header.depth ?? 0])
  await Promise.all(witnesses.map((witness) => witness.learn(depths.filter(WHOLE.test)).finally(() => witness.close())))
  // What a late peer has shown is as valid as the rest, unless it lacks all that lies below its certificate.
  const usable = witnesses.filter(
    ({ stage, chain }) => stage === 'done' || (stage === 'late' && chain.startDepth === 0),
  )
  const failures = witnesses.flatMap(({ failure }) => failure ?? [])
  if (usable.length === 0) throw new UserError(failures.join('. '))
  for (const failure of failures) options.warn?.(failure)

  // After a certificate, a header's `prevoted` is only its producer's word. So what is final comes first.
  const isBetter = (one: HeaderChain, other: HeaderChain): boolean =>
    one.finalDepth === other.finalDepth
      ? rules.consensus.prefers(one.tip, other.tip)
      : one.finalDepth! > other.finalDepth!
  const { chain } = usable.reduce((best, other) => (isBetter(other.chain, best.chain) ? other : best))
  checkAgreement(chain, usable)
  const proofs = usable.flatMap(({ proof }) => proof ?? [])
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
