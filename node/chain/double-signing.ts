import type { Commitment } from '../consensus/certificates/certificate'
import type { Consensus, ConsensusState, ProducedHeader } from '../consensus/consensus'
import { contradict } from '../consensus/finality/contradiction'
import { slotAt, slotStart } from '../consensus/schedule'
import type { Limits } from '../protocol/limits'
import type { Address, Hash } from '../protocol/types'
import { KEY, type Evidence } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { Batch } from '../store/store'
import type { ConsensusStates } from './consensus-states'

export interface SeenHeader extends ProducedHeader {
  signature: string
}

/** Compares each valid header with its producer's recent ones, and keeps the pairs that no honest key signs. */
export class DoubleSigning {
  /** Newest first. */
  evidence: Evidence[]
  private readonly recent = new Map<Address, SeenHeader[]>()
  private hasUnwritten = false

  constructor(
    private readonly consensus: Consensus,
    private readonly store: StoreReader,
    private readonly states: ConsensusStates,
    private readonly options: { limits: Limits; now: () => number },
  ) {
    this.evidence = store.value(KEY.evidence) ?? []
  }

  /** Returns whether it made new evidence. A side block is also compared with the canonical one at its depth. */
  check(parent: ConsensusState, seen: SeenHeader, { isSide }: { isSide: boolean }): boolean {
    const schedule = this.consensus.scheduleAfter(parent)
    const earlier = this.recent.get(seen.producer) ?? []
    if (!schedule || earlier.some(({ hash }) => hash === seen.hash)) return false
    this.recent.set(seen.producer, [seen, ...earlier.slice(0, this.options.limits.comparedHeaders - 1)])

    const start = slotStart(schedule, slotAt(schedule, seen.header.timestamp!))
    const rival = isSide ? this.canonicalAt(seen.header.depth) : undefined
    for (const other of rival?.producer === seen.producer ? [rival, ...earlier] : earlier) {
      const sinceStart = other.header.timestamp! - start
      if (sinceStart >= 0 && sinceStart < schedule.blockInterval)
        return this.add(seen.producer, 'same-slot', [other, seen])
      if (parent.finality && contradict(other.header, seen.header))
        return this.add(seen.producer, 'contradiction', [other, seen])
    }
    return false
  }

  /** Two commitments that a key has signed for one depth. */
  addCommitments(signer: Address, pair: { hash: Hash; commitment: Commitment; signature: string }[]): void {
    this.add(
      signer,
      'certificate',
      pair.map(({ hash, commitment, signature }) => ({ hash, header: commitment, signature })),
    )
  }

  putChanges(batch: Batch): void {
    if (this.hasUnwritten) batch.put(KEY.evidence, this.evidence)
    this.hasUnwritten = false
  }

  private canonicalAt(depth: number): SeenHeader | undefined {
    const hash = this.store.hashAt(depth)
    if (!hash) return undefined
    const { header, signature } = this.store.header(hash)!
    return { hash, header, signature: signature!, producer: this.states.producerOf(header) }
  }

  /** Each key has its own share, so that one cannot push out the evidence against another. */
  private add(producer: Address, kind: Evidence['kind'], pair: Evidence['headers']): boolean {
    const own = this.evidence.filter((each) => each.producer === producer)
    if (own.some(({ headers }) => headers.some(({ hash }) => hash === pair[1]!.hash))) return false
    const headers = pair.map(({ hash, header, signature }) => ({ hash, header, signature }))
    const oldest = own[this.options.limits.evidencePerKey - 1]
    const kept = this.evidence.filter((each) => each !== oldest)
    this.evidence = [{ producer, kind, seenAt: this.options.now(), headers }, ...kept]
    return (this.hasUnwritten = true)
  }
}
