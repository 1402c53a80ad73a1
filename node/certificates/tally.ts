import { hashCommitment, hasMajority, type Certificate, type Commitment } from '../consensus/certificates/certificate'
import type { Address, Hash } from '../protocol/types'

export interface SignedCommitment {
  hash: Hash
  commitment: Commitment
  signature: string
}

/** What the members have signed for one final block, compared with this node's own commitment. */
export class Tally implements Certificate {
  readonly hash: Hash
  readonly signatures: Certificate['signatures'] = {}
  /** Other commitments for this depth. Two of one key are evidence enough. */
  readonly dissent = new Map<Address, SignedCommitment[]>()

  /** `members` are those before the block. */
  constructor(
    readonly commitment: Commitment,
    readonly members: readonly Address[],
  ) {
    this.hash = hashCommitment(commitment)
  }

  get depth(): number {
    return this.commitment.depth
  }

  get isComplete(): boolean {
    return hasMajority(this, this.members)
  }

  /** A copy that later signatures leave alone. */
  get certificate(): Certificate {
    return { commitment: this.commitment, signatures: { ...this.signatures } }
  }

  /** Whether a signature would tell anything new, and so is worth checking. */
  wants(signer: Address, hash: Hash): boolean {
    if (!this.members.includes(signer)) return false
    if (hash === this.hash) return !this.signatures[signer]
    const signed = this.signedBy(signer)
    return signed.length < 2 && signed.every((each) => each.hash !== hash)
  }

  /** Takes a valid signature that it wants. Returns another commitment that the same key has signed, if there is one. */
  add(signer: Address, signed: SignedCommitment): SignedCommitment | undefined {
    const [earlier] = this.signedBy(signer)
    if (signed.hash === this.hash) this.signatures[signer] = signed.signature
    else this.dissent.set(signer, [...(this.dissent.get(signer) ?? []), signed])
    return earlier
  }

  private signedBy(signer: Address): SignedCommitment[] {
    const { hash, commitment } = this
    const signature = this.signatures[signer]
    return [...(signature ? [{ hash, commitment, signature }] : []), ...(this.dissent.get(signer) ?? [])]
  }
}
