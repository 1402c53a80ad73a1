// Makes random transfers and branches, by the naive rules alone.
import type { Block, Genesis, Header, Transaction, Transfer, Vote } from '../../node/protocol/types'
import {
  authorities,
  classicGenesis,
  finalityGenesis,
  members,
  person,
  poaGenesis,
  powGenesis,
  signHash,
  type Person,
} from '../support/chains'
import type { Model } from './model'
import { quorumOf } from './naive-finality'
import { accountIn, apply, hashOf, replay, rootOf, type State } from './naive-rules'
import type { Random } from './random'

const WITHOUT_FINALITY = ['classic', 'authority', 'work'] as const
export type NetworkKind = (typeof WITHOUT_FINALITY)[number] | 'finality'

/** Two seeds in seven have finality, and the other kinds take turns. */
export const networkOf = (seed: number): NetworkKind => (seed % 7 >= 5 ? 'finality' : WITHOUT_FINALITY[seed % 3]!)

const users = Array.from({ length: 6 }, (_, n) => person(`user ${n}`))
const people = [...authorities, ...users]
export const WORDS = ['rent', 'Ünïcode', 'a"b', '%_\\', 'l\0ne', '🙂🙂🙂']
const PAYLOADS = [
  '-',
  'x',
  ...WORDS,
  'RENT due',
  'half \ud800 pair',
  '=1+1',
  'two\r\nlines',
  '\ufeffmark',
  '\u202eevil',
]
const [{ address: real }] = users as [Person]
const TEXT_ACCOUNTS = [
  'bob',
  'Bob',
  '__proto__',
  'constructor',
  'a/b//c',
  '\0',
  '\udc00',
  '~Ym9i',
  real.slice(0, 43),
  ` ${real}`,
]
/** Leaves room for any number of rewards. */
const MOST_COINS = 2 ** 53 - 2 ** 30
/** Just before midnight in UTC, and two days before Europe's clocks go back. */
const START = Date.parse('2023-10-26T23:59:20Z')

/** Half a day passes before every fifth of the first blocks, so that forks cross days and changes of the clocks. */
const pauseBefore = (depth: number) => (depth % 5 === 0 && depth <= 150 ? 12 * 3_600_000 : 0)

export function genesisFor(kind: NetworkKind, blockInterval = 1000): Genesis {
  if (kind === 'classic') return classicGenesis()
  // The last two are one transaction, twice.
  const balances = [2 ** 51, 2 ** 50, 2 ** 31, 500, 500].map((amount, n) => [users[Math.min(n, 3)]!.address, amount])
  const plan = { balances: balances as [string, number][], timestamp: START }
  if (kind === 'finality') return finalityGenesis({ ...plan, blockInterval })
  return kind === 'work' ? powGenesis({ ...plan, difficulty: 2 }) : poaGenesis({ ...plan, blockInterval })
}

/** How the authorities act on a network with finality. */
export interface Manner {
  /** Fewer than a quorum sign, and nobody votes, so no block of the branch becomes final. */
  lacksQuorum?: boolean
  /** Each admits what it has signed on other branches, and not only what the last three rounds show. */
  isHonest?: boolean
}

export class Builder {
  /** Recent transfers, which are offered again on other branches. */
  private readonly made: Transfer[] = []
  private strangers = 0
  private readonly deepestSigned = new Map<string, number>()
  /** The change of authorities that most blocks vote for. */
  private campaign: Vote = ''

  constructor(
    private readonly model: Model,
    private readonly random: Random,
  ) {}

  sign(from: Person, fields: Pick<Transfer['data'], 'to' | 'amount' | 'nonce' | 'payload'>): Transfer {
    const network = this.model.classic ? {} : { network: hashOf(this.model.genesis) }
    const data = { from: from.address, type: 1 as const, ...fields, ...network }
    return { data, signature: signHash(hashOf({ data }), from) }
  }

  /** One that is valid on `state`, unless `nonceOf` says otherwise. */
  transfer(state: State, nonceOf?: (address: string) => number) {
    const { random, model } = this
    const from = random.pick(people)
    const { value, nonce } = accountIn(state, from.address)
    const to = {
      known: () => random.pick(people).address,
      self: () => from.address,
      stranger: () => person(`stranger ${this.strangers++ % 40}`).address,
      text: () => random.pick(TEXT_ACCOUNTS),
    }[random.weighted({ known: 12, self: 3, stranger: 1, text: model.classic ? 3 : 0 })]()
    const share = people.some(({ address }) => address === to)
      ? random.pick([0, 1, 0.5, 0.01, random.fraction()])
      : 0.01
    const transfer = this.sign(from, {
      to,
      amount: Math.min(Math.floor(value * share), Math.max(0, MOST_COINS - accountIn(state, to).value)),
      nonce: nonceOf?.(from.address) ?? nonce + (model.classic ? random.between(0, 1) : 1),
      payload: random.pick(model.classic ? PAYLOADS : [...PAYLOADS, '']),
    })
    if (this.made.push(transfer) > 60) this.made.shift()
    return transfer
  }

  /** `length` valid blocks on `parent`, each with up to `most` transfers. The model is not told. */
  branch(parent: Block, length: number, most: number, manner: Manner = {}) {
    const { state } = replay(this.model.chainTo(parent))
    const blocks: Block[] = []
    while (blocks.length < length) {
      blocks.push(
        this.block(blocks.at(-1) ?? parent, state, () => this.transfers(state, this.random.between(0, most)), manner),
      )
    }
    return { blocks, state }
  }

  /** Under classic rules: a block whose producer doubles its coins until they near 2^53. */
  fortune(parent: Block) {
    const { state } = replay(this.model.chainTo(parent))
    return this.block(parent, state, (producer) => {
      const transfers: Transfer[] = []
      for (let own; (own = accountIn(state, producer.address)).value * 2 < MOST_COINS;) {
        transfers.push(
          this.sign(producer, { to: producer.address, amount: own.value, nonce: own.nonce, payload: 'x2' }),
        )
        apply(true, state, transfers.at(-1)!.data)
      }
      return transfers
    })
  }

  /** A block of 600 kB that is cheap to check: JSON takes six characters for each NUL. */
  ballast(parent: Block) {
    const { state } = replay(this.model.chainTo(parent))
    return this.block(parent, state, (producer) => {
      const { nonce } = accountIn(state, producer.address)
      const fields = { to: real, amount: 0, payload: '\0'.repeat(1024) }
      return Array.from({ length: 100 }, (_, n) => this.sign(producer, { ...fields, nonce: nonce + 1 + n }))
    })
  }

  /** A well-signed block on `parent` whose last transfer breaks a rule, and the code that it earns. */
  invalid(parent: Block, state: State) {
    const code = this.random.pick(['insufficient-funds', 'bad-signature', ...(this.model.classic ? [] : ['bad-nonce'])])
    const block = this.block(parent, state, () => {
      const valid = this.transfers(state, 2)
      const from = this.random.pick(people)
      const { value, nonce } = accountIn(state, from.address)
      const last = this.sign(from, {
        to: real,
        amount: code === 'insufficient-funds' ? value + 1 : 0,
        nonce: nonce + (code === 'bad-nonce' ? 2 : 1),
        payload: 'invalid',
      })
      return [...valid, code === 'bad-signature' ? { ...last, signature: signHash(hashOf(parent), from) } : last]
    })
    return { block, code }
  }

  private transfers(state: State, count: number) {
    const { random, model } = this
    const taken: Transfer[] = []
    for (let tries = 0; tries < count; tries++) {
      const known = [[...model.pending.values()], this.made, []][random.between(0, 2)]!
      const transfer = known.length > 0 ? random.pick(known) : this.transfer(state)
      // Equal siblings in a classic tree are refused. Positions 1 and 2 are no siblings.
      const isTwin = taken.length > 1 && taken.some((other) => hashOf(other) === hashOf(transfer))
      const overflows =
        transfer.data.amount > 0 && accountIn(state, transfer.data.to).value > MOST_COINS - transfer.data.amount
      if (!isTwin && !overflows && apply(model.classic, state, transfer.data) === null) taken.push(transfer)
    }
    return taken
  }

  private vote(current: string[]): Vote {
    const { random } = this
    const changing = ({ address }: Person): Vote => (current.includes(address) ? `-${address}` : `+${address}`)
    const options = members.map(changing).filter((vote) => current.length > 3 || vote.startsWith('+'))
    if (!options.includes(this.campaign)) this.campaign = random.pick(options)
    // The last would admit a member, and so counts as no vote.
    return random.chance(0.8) ? this.campaign : random.pick<Vote>(['', random.pick(options), `+${current[0]}`])
  }

  private finalityKeys(parent: Block, producer: string, { lacksQuorum, isHonest }: Manner) {
    const { model } = this
    const { prevoted, window } = model.finalityAt(parent)
    const here = window.filter((entry) => entry.producer === producer).flatMap((entry) => [entry.depth, entry.produced])
    const deepest = this.deepestSigned.get(producer) ?? 0
    const produced = Math.max(0, ...here, isHonest ? deepest : 0)
    this.deepestSigned.set(producer, Math.max(deepest, parent.header.depth + 1))
    return { prevoted, produced, vote: lacksQuorum ? '' : this.vote(model.authoritiesAfter(parent)) }
  }

  private block(parent: Block, state: State, fill: (producer: Person) => Transfer[], manner: Manner = {}): Block {
    const { random, model } = this
    const { blockInterval, difficulty } = model.genesis.header
    const depth = parent.header.depth + 1
    const header = { previousBlockHash: hashOf(parent), depth, type: 1, payload: random.pick(['', ...WORDS]) } as Header
    let producer = random.pick(difficulty ? people : authorities)
    if (difficulty) header.timestamp = parent.header.timestamp! + pauseBefore(depth) + random.pick([0, 1, 4000])
    if (blockInterval) {
      const turns = model.authoritiesAfter(parent)
      let slot = model.slotOf(parent) + Math.floor(pauseBefore(depth) / blockInterval) + random.pick([1, 1, 1, 2, 5])
      while (manner.lacksQuorum && slot % turns.length >= quorumOf(turns.length) - 1) slot++
      header.timestamp = slot * blockInterval + random.between(0, blockInterval - 1)
      producer = members.find(({ address }) => address === turns[slot % turns.length])!
    }
    if (model.hasFinality) Object.assign(header, this.finalityKeys(parent, producer.address, manner))
    const coinbase: Transaction = {
      data: { to: producer.address, type: 0, amount: 100, payload: header.payload!, nonce: model.classic ? 0 : depth },
    }
    apply(model.classic, state, coinbase.data)
    const transactions = [coinbase, ...fill(producer)]
    header.merkleRoot = rootOf(model.classic, transactions)
    const lacksWork = () => Buffer.from(hashOf({ header: { ...header } }), 'base64')[0]! >= 2 ** (8 - difficulty!)
    if (difficulty) for (header.nonce = 0; lacksWork();) header.nonce++
    return { header, transactions, signature: signHash(hashOf({ header }), producer) }
  }
}
