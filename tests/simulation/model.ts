// What a node should hold, given the blocks and transfers that it was offered. Nothing is undone: it replays.
import type { Block, Genesis, Transfer } from '../../node/protocol/types'
import { finalityAfter, finalityAtGenesis, outranks, type Finality } from './naive-finality'
import { accountIn, hashOf, isClassic, replay, type Replay, type Totals } from './naive-rules'

const transfersIn = (blocks: Block[]) =>
  blocks.flatMap((block) => block.transactions.filter(({ data }) => data.type === 1) as Transfer[])
const spending = ({ data }: Transfer) => (data.from === data.to ? 0 : data.amount)
export const refOf = (block: Block) => ({ depth: block.header.depth, hash: hashOf(block) })

export class Model {
  readonly classic: boolean
  readonly hasFinality: boolean
  readonly blocks = new Map<string, Block>()
  readonly forks: object[] = []
  /** After each block that has been canonical. */
  readonly totalsAt = new Map<string, Totals>()
  /** In the order of arrival. */
  pending = new Map<string, Transfer>()
  readonly dropped = new Map<string, Transfer>()
  private readonly finalities = new Map<string, Finality>()
  tip: Block
  /** The deepest block that any tip has made final. It stays genesis without finality. */
  final: Block
  /** The chain as of the last `recompute`. */
  now: Replay

  constructor(readonly genesis: Genesis) {
    this.classic = isClassic(genesis)
    this.blocks.set(hashOf(genesis), (this.tip = this.final = genesis))
    this.hasFinality = genesis.header.finality === true
    this.finalities.set(hashOf(genesis), finalityAtGenesis(genesis))
    this.now = replay([genesis])
    this.totalsAt.set(hashOf(genesis), this.now.totals[0]!)
  }

  chainTo(block: Block) {
    const chain = [block]
    while (chain.at(-1)!.header.depth > 0) chain.push(this.blocks.get(chain.at(-1)!.header.previousBlockHash!)!)
    return chain.reverse()
  }

  /** On a network with finality. It must have been asked for the block's parent before. */
  finalityAt(block: Block) {
    const { finalities } = this
    if (!finalities.has(hashOf(block)))
      finalities.set(hashOf(block), finalityAfter(finalities.get(block.header.previousBlockHash!)!, block))
    return finalities.get(hashOf(block))!
  }

  authoritiesAfter(block: Block) {
    return this.hasFinality ? this.finalityAt(block).members.map(({ address }) => address) : this.genesis.authorities
  }

  holdsFinal(block: Block) {
    return this.final === this.genesis || this.chainTo(block).includes(this.final)
  }

  isCanonical(block: Block) {
    const rival = this.now.chain[block.header.depth]
    return rival !== undefined && hashOf(rival) === hashOf(block)
  }

  get orphans() {
    return [...this.blocks.values()].filter((block) => !this.isCanonical(block))
  }

  slotOf({ header }: Block) {
    const { blockInterval } = this.genesis.header
    return blockInterval ? Math.floor(header.timestamp! / blockInterval) : 0
  }

  /** Takes a valid block whose parent it has. */
  add(block: Block): 'known' | 'side' | 'extends' | 'switches' | 'before-final' {
    const { tip } = this
    if (this.blocks.has(hashOf(block))) return 'known'
    if (!this.holdsFinal(block)) return 'before-final'
    this.blocks.set(hashOf(block), block)
    const bytes = (each: Block) => Buffer.from(hashOf(each), 'base64')
    const lead =
      block.header.depth - tip.header.depth || this.slotOf(tip) - this.slotOf(block) || bytes(tip).compare(bytes(block))
    // Every block here arrives long after its slot, so with finality a tie leaves the tip where it is.
    if (this.hasFinality ? !outranks(block.header, tip.header) : lead < 0) return 'side'
    this.tip = block
    const finalDepth = this.hasFinality ? this.finalityAt(block).final : 0
    if (finalDepth > this.final.header.depth) this.final = this.chainTo(block)[finalDepth]!
    if (block.header.previousBlockHash === hashOf(tip)) return 'extends'
    const old = this.chainTo(tip)
    const fork = refOf(this.chainTo(block).findLast((each, depth) => each === old[depth])!)
    this.forks.push({ forkDepth: fork.depth, forkHash: fork.hash, oldTip: refOf(tip), newTip: refOf(block) })
    return 'switches'
  }

  /** Replays the chain up to the tip, and lets the pool follow. */
  recompute() {
    const old = this.now.chain
    if (old.at(-1) === this.tip) return
    const { chain, totals } = (this.now = replay(this.chainTo(this.tip)))
    const shared = chain.findLastIndex((block, depth) => block === old[depth]) + 1
    const [removed, added] = [old.slice(shared), chain.slice(shared)]
    for (const block of added) this.totalsAt.set(hashOf(block), totals[block.header.depth]!)

    const mined = new Set(transfersIn(added).map(hashOf))
    for (const hash of mined) this.pending.delete(hash)
    for (const transfer of transfersIn(removed)) {
      const isBack = !mined.has(hashOf(transfer)) && !this.isRivalled(transfer) && !this.whyUnminable(transfer, 0)
      if (isBack) this.pending.set(hashOf(transfer), transfer)
    }
    const named = [...removed, ...added].flatMap((block) =>
      block.transactions.flatMap(({ data }) => [data.from, data.to]),
    )
    for (const address of new Set(named)) if (address !== undefined) this.dropUnminable(address)
  }

  /** Gives the answer that a post of this transfer is owed. */
  submit(transfer: Transfer) {
    const hash = hashOf(transfer)
    if (this.pending.has(hash)) return { hash, status: 'pending', known: true }
    const { from, to, amount, nonce } = transfer.data
    const holder = [...transfersIn(this.now.chain), ...this.pending.values()].find(
      ({ data }) => !this.classic && data.from === from && data.nonce === nonce,
    )
    if (holder && hashOf(holder) === hash) return { hash, status: 'confirmed', known: true }
    const spent = this.queueOf(from)
      .filter(({ data }) => data.nonce <= nonce)
      .reduce((sum, each) => sum + spending(each), 0)
    const isFreeNote = amount === 0 && to !== from && accountIn(this.now.state, from).value === 0
    const refusal = holder ? 'bad-nonce' : (this.whyUnminable(transfer, spent) ?? (isFreeNote && 'insufficient-funds'))
    if (refusal) return { code: refusal, conflictsWith: holder && hashOf(holder) }
    this.pending.set(hash, transfer)
    this.dropUnminable(from)
    return { hash, status: 'pending', known: false }
  }

  nextNonce(address: string) {
    const own = accountIn(this.now.state, address).nonce
    const waiting = this.queueOf(address).map(({ data }) => data.nonce)
    if (this.classic) return Math.max(own, ...waiting) + 1
    let next = own + 1
    while (waiting.includes(next)) next++
    return next
  }

  dropUnminable(address: string) {
    let spent = 0
    for (const transfer of this.queueOf(address)) {
      if (!this.whyUnminable(transfer, spent)) spent += spending(transfer)
      else if (this.pending.delete(hashOf(transfer))) this.dropped.set(hashOf(transfer), transfer)
    }
  }

  private queueOf(address: string) {
    return [...this.pending.values()]
      .filter(({ data }) => data.from === address)
      .sort((a, b) => a.data.nonce - b.data.nonce)
  }

  private isRivalled({ data }: Transfer) {
    return !this.classic && this.queueOf(data.from).some((other) => other.data.nonce === data.nonce)
  }

  private whyUnminable({ data }: Transfer, spent: number) {
    const { value, nonce } = accountIn(this.now.state, data.from)
    if (data.nonce < (this.classic ? nonce : nonce + 1)) return 'bad-nonce'
    return data.amount > value - spent ? 'insufficient-funds' : null
  }
}
