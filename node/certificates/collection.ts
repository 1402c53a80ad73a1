// The certificates that a node holds: it judges signatures against its own commitments, and keeps those that count.
import { Subject, type Observable } from 'rxjs'
import type { Chain } from '../chain/chain'
import {
  checkSignatures,
  hashCommitment,
  shortestList,
  type Certificate,
  type Commitment,
} from '../consensus/certificates/certificate'
import type { Rules } from '../consensus/rules'
import type { Limits } from '../protocol/limits'
import type { Fault } from '../protocol/refusal'
import type { Address, Hash } from '../protocol/types'
import { KEY, PREFIX } from '../store/layout'
import type { StoreReader } from '../store/reader'
import { Batch, type Store } from '../store/store'
import { Tally, type SignedCommitment } from './tally'

export interface CertificateNews {
  /** With the new signatures alone. */
  certificate: Certificate
  /** Whoever sent them, so that gossip need not echo. */
  source?: object
}

/** What a checker needs to get from the genesis to the deepest complete certificate. */
export interface CertificateList {
  items: Certificate[]
  /** No list leads there, since earlier keys did not sign. A checker must be given a certificate that it trusts. */
  needsTrust: boolean
}

export interface CollectionParts {
  rules: Rules
  store: Store
  chain: Chain
  limits: Limits
}

export class Collection {
  private readonly news = new Subject<CertificateNews>()
  readonly news$: Observable<CertificateNews> = this.news
  /** The deepest complete one that the trees have a version for. */
  latest: Tally | null = null
  /** A depth at which most members signed another commitment than ours. */
  mismatchDepth: number | null = null
  /** The keys that this node signs with. Their signatures matter even where they are no members. */
  ownAddresses: Address[] = []
  /** Of the blocks that changed the members, oldest first. */
  readonly changes = new Map<number, Tally>()
  /** Of the last blocks, whose versions of the trees are still at hand. */
  readonly recent = new Map<number, Tally>()

  /** Of the last block that the trees have passed. */
  private reached = 0
  /** Valid signatures for later blocks, deepest first. */
  private readonly waiting = new Map<Address, SignedCommitment[]>()
  /** From a backup, for blocks that the trees have not reached. */
  private restored: Certificate[]
  private readonly unsaved = new Map<string, Tally | Certificate[]>()
  private saving = Promise.resolve()
  private list: CertificateList | undefined

  private constructor(private readonly parts: CollectionParts) {
    this.restored = parts.store.value(KEY.restoredCertificates) ?? []
  }

  static async open(parts: CollectionParts): Promise<Collection> {
    const collection = new Collection(parts)
    const load = ({ commitment, signatures }: Certificate): Tally => {
      const tally = collection.changes.get(commitment.depth) ?? collection.newTally(commitment)
      Object.assign(tally.signatures, signatures)
      return tally
    }
    for await (const [, stored] of parts.store.range<Certificate>({ prefix: PREFIX.change }))
      collection.changes.set(stored.commitment.depth, load(stored))
    const latest = parts.store.value<Certificate>(KEY.certificate)
    collection.latest = latest ? load(latest) : null
    return collection
  }

  get served(): CertificateList {
    const { latest, changes, parts } = this
    if (!latest) return { items: [], needsTrust: false }
    if (this.list) return this.list
    const kept = [...[...changes.values()].filter(({ depth }) => depth < latest.depth), latest]
    const list = shortestList(
      parts.rules.genesis.authorities,
      kept.map(({ certificate }) => certificate),
    )
    return (this.list = { items: list ?? [latest.certificate], needsTrust: !list })
  }

  /** Those for which further signatures are of use, and are passed on. */
  get current(): Tally[] {
    const recent = [...this.recent.values()].filter(({ depth }) => depth >= (this.latest?.depth ?? 0))
    return [...new Set([...this.changes.values(), ...recent])]
  }

  /** A block that one of our keys has certified, and that this node lacks. Its folder is then behind its key. */
  get lackedBlock(): Commitment | undefined {
    const signed = this.ownAddresses.flatMap((address) => this.waiting.get(address) ?? [])
    return signed.find(({ commitment }) => !this.parts.store.header(commitment.hash))?.commitment
  }

  at(depth: number): Tally | undefined {
    return this.recent.get(depth) ?? this.changes.get(depth) ?? (this.latest?.depth === depth ? this.latest : undefined)
  }

  /** Whether a kept certificate needs our own commitment for this depth. */
  awaits(depth: number): boolean {
    return this.latest?.depth === depth || this.restored.some(({ commitment }) => commitment.depth === depth)
  }

  /** Takes any certificate of the right shape. The fault is one that no honest node passes on. */
  receive({ commitment, signatures }: Certificate, source?: object): Fault | null {
    const { rules } = this.parts
    const tally = this.at(commitment.depth)
    if (commitment.network !== rules.genesisHash || (!tally && commitment.depth <= this.reached)) return null
    const hash = hashCommitment(commitment)
    const wanted = Object.entries(signatures).filter(([signer]) =>
      tally ? tally.wants(signer, hash) : this.mayWait(signer, hash, commitment.depth),
    )
    const certificate = { commitment, signatures: Object.fromEntries(wanted) }
    const forged = checkSignatures(rules, certificate)
    if (forged || wanted.length === 0) return forged

    for (const [signer, signature] of wanted) {
      const signed = { hash, commitment, signature }
      if (tally) this.count(tally, signer, signed)
      else this.wait(signer, signed)
    }
    if (tally?.hash === hash) this.noteSigned(tally, { certificate, source })
    return null
  }

  /** Takes a backup's certificate. It counts once the trees have reached its block, and agree with it. */
  restore(certificate: Certificate): void {
    if (certificate.commitment.depth <= this.reached) return void this.receive(certificate)
    this.setRestored([...this.restored, certificate])
  }

  /** The trees have passed this depth, so what still waits for it cannot be judged. */
  pass(depth: number): void {
    this.reached = depth
    for (const [signer, signed] of this.waiting)
      if (signed.at(-1)!.commitment.depth <= depth) this.setWaiting(signer, signed)
  }

  /** Takes this node's own commitment for the next block, and judges what has waited for it. */
  open(commitment: Commitment, changesMembers: boolean): void {
    const { depth } = commitment
    const stored = this.at(depth)
    const tally = stored?.hash === hashCommitment(commitment) ? stored : this.newTally(commitment)
    this.recent.set(depth, tally)
    if (changesMembers) this.changes.set(depth, tally)
    if (changesMembers && tally !== stored) this.unsaved.set(KEY.change(depth), tally)
    // Trees that were built anew can differ from those that a stored certificate was judged by.
    if (stored === this.latest && stored !== tally) this.latest = null
    this.list = undefined

    const restored = this.restored.filter((each) => each.commitment.depth === depth)
    if (restored.length > 0) this.setRestored(this.restored.filter((each) => !restored.includes(each)))
    const waiting = [...this.waiting].flatMap(([signer, all]) =>
      all
        .filter((signed) => signed.commitment.depth === depth)
        .map((signed) => ({ commitment: signed.commitment, signatures: { [signer]: signed.signature } })),
    )
    for (const certificate of [...(stored ? [stored] : []), ...restored, ...waiting]) this.receive(certificate)
    this.adoptIfComplete(tally)
  }

  /** The trees give up their versions through this depth. */
  close(through: number): void {
    for (const depth of this.recent.keys()) if (depth <= through) this.recent.delete(depth)
  }

  /** All that has changed is on disk when this resolves. */
  save(): Promise<void> {
    if (this.unsaved.size === 0) return this.saving
    const batch = new Batch()
    for (const [key, value] of this.unsaved) batch.put(key, value instanceof Tally ? value.certificate : value)
    this.unsaved.clear()
    return (this.saving = this.parts.store.write(batch))
  }

  private newTally(commitment: Commitment): Tally {
    const { chain, store } = this.parts
    return new Tally(commitment, chain.states.after(store.hashAt(commitment.depth - 1)!)!.authorities)
  }

  private count(tally: Tally, signer: Address, signed: SignedCommitment): void {
    const { chain } = this.parts
    const other = tally.add(signer, signed)
    if (other) chain.doubleSigning.addCommitments(signer, [other, signed])
    // The members may have grown since. One that was alone then must not be able to stop every node now.
    const { authorities } = chain.state
    const against = [...tally.dissent.keys()].filter((address) => authorities.includes(address)).length
    if (2 * against > Math.max(tally.members.length, authorities.length)) this.mismatchDepth ??= tally.depth
  }

  private noteSigned(tally: Tally, news: CertificateNews): void {
    this.adoptIfComplete(tally)
    const isChange = this.changes.get(tally.depth) === tally
    if (isChange) this.unsaved.set(KEY.change(tally.depth), tally)
    if (tally === this.latest) this.unsaved.set(KEY.certificate, tally)
    this.list = undefined
    if (isChange || tally.depth >= (this.latest?.depth ?? 0)) this.news.next(news)
  }

  private adoptIfComplete(tally: Tally): void {
    if (!tally.isComplete || !this.recent.has(tally.depth) || tally.depth <= (this.latest?.depth ?? 0)) return
    this.latest = tally
    this.unsaved.set(KEY.certificate, tally)
  }

  private mayWait(signer: Address, hash: Hash, depth: number): boolean {
    const { chain, limits } = this.parts
    const atFinal = chain.states.after(chain.finality.block!.hash)!
    if (![chain.state.authorities, atFinal.authorities, this.ownAddresses].some((keys) => keys.includes(signer)))
      return false
    const signed = this.waiting.get(signer) ?? []
    const hasRoom = depth > (signed[limits.waitingSignatures - 1]?.commitment.depth ?? 0)
    return hasRoom && signed.every((each) => each.hash !== hash)
  }

  private wait(signer: Address, signed: SignedCommitment): void {
    this.setWaiting(signer, [signed, ...(this.waiting.get(signer) ?? [])])
  }

  private setWaiting(signer: Address, signed: SignedCommitment[]): void {
    const kept = signed
      .filter(({ commitment }) => commitment.depth > this.reached)
      .sort((a, b) => b.commitment.depth - a.commitment.depth)
      .slice(0, this.parts.limits.waitingSignatures)
    if (kept.length > 0) this.waiting.set(signer, kept)
    else this.waiting.delete(signer)
  }

  private setRestored(certificates: Certificate[]): void {
    this.unsaved.set(KEY.restoredCertificates, (this.restored = certificates))
  }
}

/** What a store keeps, for a backup or an audit. */
export async function storedCertificates(store: StoreReader): Promise<Certificate[]> {
  const kept: Certificate[] = []
  for await (const [, change] of store.range<Certificate>({ prefix: PREFIX.change })) kept.push(change)
  const latest = store.value<Certificate>(KEY.certificate)
  return [...kept, ...(latest ? [latest] : []), ...(store.value<Certificate[]>(KEY.restoredCertificates) ?? [])]
}
