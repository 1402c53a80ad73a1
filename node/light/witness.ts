import type { ConsensusState, Tip } from '../consensus/consensus'
import { isFault, type Rules } from '../consensus/rules'
import { checkDepthAndTime, identifyProducer } from '../consensus/validate'
import { makeLocator } from '../network/sync/locator'
import { formatEndpoint, type Endpoint } from '../network/wire/addresses'
import type { Proof, SignedHeader } from '../network/wire/messages'
import { hashTransaction } from '../protocol/hash'
import type { Limits } from '../protocol/limits'
import { verifyMerkleProof } from '../protocol/merkle'
import { fault, Refusal, type Fault } from '../protocol/refusal'
import type { Hash } from '../protocol/types'
import { formatCount, messageOf } from '../support/text'
import { LightSession } from './light-session'

/** The consensus state after a header, or why it is invalid. */
function validate(rules: Rules, parent: ConsensusState | undefined, signed: SignedHeader): ConsensusState | Fault {
  const { consensus } = rules
  if (!parent || parent.tip.hash !== signed.header.previousBlockHash)
    return fault('unknown-parent', 'it does not build on the one before it')
  const block = checkDepthAndTime(consensus, parent, signed.header) ?? identifyProducer(rules, parent, signed)
  if (isFault(block)) return block
  return consensus.checkProducer(parent, block) ?? consensus.advance(parent, block)
}

/** Headers that have been checked from genesis on. */
export class HeaderChain {
  /** By depth. */
  private readonly tips: Tip[]
  /** By depth. A state can take kilobytes, so those below the final block, where no branch may start, are let go. */
  private readonly states = new Map<number, ConsensusState>()
  /** Null on a network without finality. */
  finalDepth: number | null

  constructor(private readonly rules: Rules) {
    const { genesisState } = rules.consensus
    this.tips = [genesisState.tip]
    this.states.set(0, genesisState)
    this.finalDepth = genesisState.finality?.final ?? null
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
    const misshapen = this.rules.checkHeaderShape(header)
    if (misshapen) throw new Refusal({ ...misshapen, detail: `after depth ${this.tip.depth}, ${misshapen.detail}` })
    const state = validate(
      this.rules,
      header.depth <= this.tips.length ? this.states.get(header.depth - 1) : undefined,
      signed,
    )
    if (isFault(state)) throw new Refusal({ ...state, detail: `the header at depth ${header.depth}: ${state.detail}` })
    this.tips.length = header.depth
    this.tips.push(state.tip)
    this.states.set(header.depth, state)
    while (this.finalDepth !== null && this.finalDepth < state.finality!.final) this.states.delete(this.finalDepth++)
  }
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
  readonly chain: HeaderChain
  proof: Proof | null = null
  stage: 'greeting' | 'headers' | 'proof' | 'done' | 'late' | 'refused' = 'greeting'
  /** Why it is late or refused. */
  failure: string | null = null
  private claimedDepth = 0
  private readonly stopping = new AbortController()

  constructor(
    private readonly peer: Endpoint,
    private readonly rules: Rules,
    private readonly options: { limits: Limits; now: () => number },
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
    let session: LightSession | undefined
    try {
      session = await LightSession.open(this.peer, this.options.limits, this.stopping.signal)
      await this.fetchHeaders(session, (await session.greet(this.rules.networkId)).depth)
      this.enter('proof')
      const proof = await session.ask('getproof', hash, 'proof')
      if (proof) checkProof(this.rules, hash, proof)
      this.proof = proof
      const depth = Number(proof?.header.depth) || 0
      if (depth > this.claimedDepth) await this.fetchHeaders(session, depth)
      this.enter('done')
    } catch (error) {
      if (this.stage === 'late') return
      this.stage = 'refused'
      this.failure = `The peer ${formatEndpoint(this.peer)} is refused: ${messageOf(error)}`
    } finally {
      session?.close()
    }
  }

  giveUp(): void {
    const sent = this.stage === 'greeting' ? 'nothing' : this.stage === 'proof' ? 'no proof' : this.headersSent
    this.failure = `The peer ${formatEndpoint(this.peer)} is far slower than another, and is not waited for: it sent ${sent}`
    this.stage = 'late'
    this.stopping.abort()
  }

  private get headersSent(): string {
    return `${formatCount(this.chain.tip.depth)} of ${formatCount(this.claimedDepth)} headers`
  }

  private enter(stage: Witness['stage']): void {
    this.stopping.signal.throwIfAborted()
    this.stage = stage
  }

  /** A header from the future does not count yet, and neither do those after it. */
  private async fetchHeaders(session: LightSession, depth: number): Promise<void> {
    const { chain } = this
    this.enter('headers')
    this.claimedDepth = depth
    for (let reached = -1; chain.tip.depth > reached && chain.tip.depth < depth;) {
      reached = chain.tip.depth
      const locator = makeLocator(reached, (at) => chain.hashAt(at))
      for (const signed of await session.ask('getheaders', locator, 'headers')) {
        if ((signed.header.timestamp ?? 0) > this.options.now()) return
        chain.add(signed)
      }
    }
  }
}
