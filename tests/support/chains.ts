// Builds signed chains quickly, from keys that follow from a name.
import { createHash } from 'node:crypto'
import secp256k1 from 'secp256k1'
import { assembleBlock } from '../../node/consensus/assemble'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import type { ConsensusState } from '../../node/consensus/consensus'
import { makeGenesis, rulesOf } from '../../node/consensus/genesis'
import { producedHeader } from '../../node/consensus/validate'
import { fastCurve } from '../../node/inspection/native-curve'
import { hashBlock, hashTransaction, leadingZeroBits } from '../../node/protocol/hash'
import { producerOf, type Block, type Genesis, type Transfer, type Vote } from '../../node/protocol/types'

export interface Person {
  key: Buffer
  address: string
}

export function personWith(key: Buffer): Person {
  return { key, address: Buffer.from(secp256k1.publicKeyCreate(key)).toString('base64') }
}

export const person = (name: string | number) => personWith(createHash('sha256').update(`ncoin test ${name}`).digest())

export const signHash = (hash: string, { key }: Person) =>
  Buffer.from(secp256k1.ecdsaSign(Buffer.from(hash, 'base64'), key).signature).toString('base64')

export const [alice, bob, carol] = ['alice', 'bob', 'carol'].map(person) as [Person, Person, Person]
export const authorities = [0, 1, 2].map((n) => person(`authority ${n}`))
export const GENESIS_TIME = 1_700_000_000_000

interface Plan {
  name?: string
  timestamp?: number
  balances?: [string, number][]
  reward?: number
  unit?: string
  decimals?: number
  idleInterval?: number
}
const defaults = {
  name: 'test',
  timestamp: GENESIS_TIME,
  balances: [alice, bob].map(({ address }) => [address, 1_000_000]),
}

/** Three authorities; alice and bob start with 1,000,000 each. */
export const poaGenesis = (plan: Plan & { blockInterval?: number; authorities?: string[]; finality?: boolean } = {}) =>
  makeGenesis(
    { ...defaults, authorities: authorities.map((a) => a.address), blockInterval: 1000, ...plan } as any,
    fastCurve,
  )

/** The first four are the members of `finalityGenesis`, and the others can be admitted. */
export const members = [0, 1, 2, 3, 4, 5].map((n) => person(`authority ${n}`))

export const finalityGenesis = (plan: Parameters<typeof poaGenesis>[0] = {}) =>
  poaGenesis({ authorities: members.slice(0, 4).map(({ address }) => address), finality: true, ...plan })

export const powGenesis = (plan: Plan & { difficulty?: number } = {}) =>
  makeGenesis({ ...defaults, difficulty: 4, ...plan } as any, fastCurve)

export const classicGenesis = (): Genesis => ({ ...CLASSIC_GENESIS, authorities: authorities.map((a) => a.address) })

/** A growing branch. It counts nonces, and leaves funds to the caller. */
export class Branch {
  readonly rules
  /** From depth 1. */
  blocks: Block[] = []
  /** The consensus state after each block, from genesis. */
  states: ConsensusState[]
  private nonces = new Map<string, number>()

  constructor(
    readonly genesis: Genesis,
    private readonly producers: Person[] = members,
  ) {
    this.rules = rulesOf(genesis, fastCurve)
    this.states = [this.rules.consensus.genesisState]
  }

  get tip(): Block {
    return this.blocks.at(-1) ?? this.genesis
  }

  get tipHash() {
    return hashBlock(this.tip)
  }

  get state() {
    return this.states.at(-1)!
  }

  /** A copy that ends at `depth`. */
  fork(depth = this.blocks.length) {
    const branch = new Branch(this.genesis, this.producers)
    branch.blocks = this.blocks.slice(0, depth)
    branch.states = this.states.slice(0, depth + 1)
    for (const { data } of branch.blocks.flatMap((block) => block.transactions)) {
      if (data.from) branch.nonces.set(data.from, data.nonce)
    }
    return branch
  }

  /** A signed transfer with the sender's next nonce, unless `fields` says otherwise. It is not mined yet. */
  transfer(from: Person, to: Person | string, amount: number, fields: Partial<Transfer['data']> = {}): Transfer {
    // Receiving overwrites a classic nonce, so there one counter serves everyone.
    const last = this.rules.capabilities.allowsReplay
      ? Math.max(0, ...this.nonces.values())
      : (this.nonces.get(from.address) ?? 0)
    const { transferNetwork: network } = this.rules
    const data: Transfer['data'] = {
      from: from.address,
      to: typeof to === 'string' ? to : to.address,
      type: 1,
      amount,
      payload: network ? '' : '-',
      nonce: last + 1,
      ...(network && { network }),
      ...fields,
    }
    if (fields.nonce === undefined) this.nonces.set(from.address, data.nonce)
    return { data, signature: signHash(hashTransaction({ data }), from) }
  }

  /** Mines with a vote until it passes, and gives that depth. */
  passVote(vote: string) {
    do this.mine([], { vote: vote as Vote })
    while (this.state.finality!.changedAt !== this.blocks.length)
    return this.blocks.length
  }

  /** Appends a block. A `payload` or skipped slots make it differ from its sibling on another branch. */
  mine(
    transfers: Transfer[] = [],
    { payload = '', skipSlots = 0, timestamp = undefined as number | undefined, vote = '' as Vote } = {},
  ) {
    const { header } = this.tip
    const { blockInterval = 1000, difficulty } = this.genesis.header
    if (header.timestamp !== undefined) timestamp ??= header.timestamp + blockInterval * (1 + skipSlots)
    const { consensus } = this.rules
    const due = consensus.eligibleProducers(this.state, { ...header, timestamp })?.[0]
    const producer = this.producers.find(({ address }) => address === due) ?? this.producers[0]!
    const parent = { hash: this.tipHash, depth: header.depth }
    // Under finality a producer admits only what it has signed on this branch.
    const produced =
      this.state.finality && (this.blocks.findLast((each) => producerOf(each) === producer.address)?.header.depth ?? 0)
    const finality = this.state.finality && { prevoted: this.state.finality.prevoted, produced: produced!, vote }
    const block = assembleBlock(this.rules, {
      parent,
      producer: producer.address,
      transfers,
      payload,
      timestamp,
      finality,
    })
    if (difficulty) for (block.header.nonce = 0; leadingZeroBits(hashBlock(block)) < difficulty;) block.header.nonce++
    block.signature = signHash(hashBlock(block), producer)
    this.blocks.push(block)
    this.states.push(consensus.advance(this.state, producedHeader(hashBlock(block), block)))
    return block
  }

  mineEmpty(count: number, options?: Parameters<Branch['mine']>[1]) {
    return Array.from({ length: count }, () => this.mine([], options))
  }
}

export const toLines = (blocks: Block[]) => blocks.map((block) => `${JSON.stringify(block)}\n`).join('')
