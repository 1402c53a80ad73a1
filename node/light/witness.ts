import { authoritiesOf, checkCertificates, holdsBlock, type Certificate } from '../consensus/certificates/certificate'
import type { Tip } from '../consensus/consensus'
import type { Rules } from '../consensus/rules'
import { makeLocator } from '../network/sync/locator'
import { formatEndpoint, type Endpoint } from '../network/wire/addresses'
import type { Proof } from '../network/wire/messages'
import { hashTransaction } from '../protocol/hash'
import type { Limits } from '../protocol/limits'
import { verifyMerkleProof } from '../protocol/merkle'
import { fault, Refusal } from '../protocol/refusal'
import type { Hash } from '../protocol/types'
import { formatCount, messageOf } from '../support/text'
import { HeaderChain } from './header-chain'
import { LightSession } from './light-session'

/** A certificate is normally within two rounds of the tip. From an older one, the headers could never show finality. */
const CERTIFIED_ROUNDS = 10

export interface WitnessOptions {
  limits: Limits
  now: () => number
  /** One that the user trusts. */
  certificate?: Certificate
}

function checkProof(rules: Rules, hash: Hash, proof: Proof): void {
  if (hashTransaction(proof.transaction) !== hash) {
    throw new Refusal(fault('bad-merkle-root', 'the proof is of another transaction'))
  }
  if (!verifyMerkleProof(rules.name, proof.transaction, proof)) {
    throw new Refusal(fault('bad-merkle-root', "the proof does not lead to its header's root"))
  }
}

/** One peer, and what it has shown so far. All of that is checked, except that the proof's header is on the chain. */
export class Witness {
  chain: HeaderChain
  proof: Proof | null = null
  stage: 'greeting' | 'headers' | 'proof' | 'done' | 'late' | 'refused' = 'greeting'
  /** Why it is late or refused. */
  failure: string | null = null
  private claimedDepth = 0
  private session: LightSession | undefined
  private readonly stopping = new AbortController()

  constructor(
    private readonly peer: Endpoint,
    private readonly rules: Rules,
    private readonly options: WitnessOptions,
  ) {
    this.chain = new HeaderChain(rules)
  }

  /** Null once it is no longer awaited. */
  get progress(): string | null {
    const waiting = `Waiting for ${formatEndpoint(this.peer)}`
    if (this.stage === 'greeting') return `${waiting} to answer`
    if (this.stage === 'headers') return `${waiting}, which has sent ${this.headersSent}`
    return this.stage === 'proof' ? `${waiting} to find the proof` : null
  }

  /** The headers come first: finding a proof can take long, and they count even if it never comes. */
  async query(hash: Hash): Promise<void> {
    await this.unlessRefused(async () => {
      const session = (this.session = await LightSession.open(this.peer, this.options.limits, this.stopping.signal))
      const { tip, features } = await session.greet(this.rules.networkId)
      if (features.includes('certified') && this.chain.finalDepth !== null) await this.startFromCertificate(tip)
      await this.fetchHeaders(tip.depth)
      this.enter('proof')
      const proof = await session.ask('getproof', hash, 'proof')
      if (proof) checkProof(this.rules, hash, proof)
      this.proof = proof
      const depth = Number(proof?.header.depth) || 0
      if (depth > this.claimedDepth) await this.fetchHeaders(depth)
      this.enter('done')
    })
  }

  /** Has the peer prove which blocks it holds at these depths, where its chain starts above them. */
  async learn(depths: number[]): Promise<void> {
    const { chain, rules, options } = this
    await this.unlessRefused(async () => {
      for (const depth of depths) {
        if (this.stage !== 'done' || depth >= chain.startDepth || chain.hashAt(depth)) continue
        const answer = await this.session!.ask('getcertified', depth, 'certified', options.limits.peerPatienceMs)
        const { commitment } = checkCertificates(rules, answer?.certificates ?? [], options.certificate)
        const block = answer!.block && { hash: answer!.block.hash, depth }
        if (!block || !holdsBlock(commitment, block, answer!.block!.path))
          throw new Refusal(fault('bad-merkle-root', `its certificate does not hold block ${depth}`))
        chain.certify(block)
      }
    })
    const trusted = options.certificate?.commitment
    // A chain that starts from a certificate has been led there from the trusted one.
    if (trusted && this.stage !== 'refused' && chain.startDepth === 0 && chain.hashAt(trusted.depth) !== trusted.hash)
      this.refuse(`its chain lacks the trusted block ${formatCount(trusted.depth)}`)
  }

  close(): void {
    this.session?.close()
  }

  giveUp(): void {
    const sent = this.stage === 'greeting' ? 'nothing' : this.stage === 'proof' ? 'no proof' : this.headersSent
    this.failure = `The peer ${formatEndpoint(this.peer)} is far slower than another, and is not waited for: it sent ${sent}`
    this.stage = 'late'
    this.stopping.abort()
  }

  private async unlessRefused(ask: () => Promise<void>): Promise<void> {
    await ask().catch((error: unknown) => this.stage === 'late' || this.refuse(messageOf(error)))
  }

  private refuse(cause: string): void {
    this.stage = 'refused'
    this.failure = `The peer ${formatEndpoint(this.peer)} is refused: ${cause}`
    this.close()
  }

  /** Where no recent certificate leads to the peer's tip, the chain stays at genesis, and all its headers are checked. */
  private async startFromCertificate(tip: Tip): Promise<void> {
    const answer = await this.session!.ask('getcertified', 0, 'certified')
    try {
      const { commitment } = checkCertificates(this.rules, answer?.certificates ?? [], this.options.certificate)
      if (tip.depth - commitment.depth > CERTIFIED_ROUNDS * authoritiesOf(commitment).length) return
      this.chain = HeaderChain.from(this.rules, commitment)
      await this.fetchHeaders(tip.depth)
    } catch (error) {
      // The members may have changed since the certificate.
      if (!(error instanceof Refusal)) throw error
      this.chain = new HeaderChain(this.rules)
    }
  }

  private get headersSent(): string {
    return `${formatCount(this.chain.tip.depth)} of ${formatCount(this.claimedDepth)} headers`
  }

  private enter(stage: Witness['stage']): void {
    this.stopping.signal.throwIfAborted()
    this.stage = stage
  }

  /** A header from the future does not count yet, and neither do those after it. */
  private async fetchHeaders(depth: number): Promise<void> {
    const { chain } = this
    this.enter('headers')
    this.claimedDepth = depth
    for (let reached = -1; chain.tip.depth > reached && chain.tip.depth < depth;) {
      reached = chain.tip.depth
      const locator = makeLocator(reached, (at) => chain.hashAt(at))
      for (const signed of await this.session!.ask('getheaders', locator, 'headers')) {
        if ((signed.header.timestamp ?? 0) > this.options.now()) return
        chain.add(signed)
      }
    }
  }
}
