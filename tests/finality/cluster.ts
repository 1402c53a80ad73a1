// Authorities on real stores, with the product's own producer. A test moves their one clock and carries their blocks.
import { expect } from 'vitest'
import { isAccepted } from '../../node/chain/outcome'
import { assembleBlock } from '../../node/consensus/assemble'
import { producerAt } from '../../node/consensus/schedule'
import type { FullNode } from '../../node/full-node'
import { produceAt } from '../../node/miner/authority-miner'
import { hashBlock } from '../../node/protocol/hash'
import type { Block, Vote } from '../../node/protocol/types'
import { finalityGenesis, GENESIS_TIME, signHash, type Person } from '../support/chains'
import { openNode } from '../support/nodes'
import { scratchFolder } from '../support/scratch'

export interface Honest {
  person: Person
  data: string
  node: FullNode
}

export class Cluster {
  now = GENESIS_TIME
  readonly honest: Honest[] = []
  /** Every hash that any node has held as final, by depth. */
  readonly finals = new Map<number, Set<string>>()
  private readonly lastFinal = new Map<Honest, number>()

  constructor(readonly genesis = finalityGenesis()) {}

  async join(person: Person) {
    const data = scratchFolder()
    this.honest.push({ person, data, node: await this.open(data) })
    return this.honest.at(-1)!
  }

  async restart(member: Honest) {
    await member.node.close()
    member.node = await this.open(member.data)
  }

  get hasConflict() {
    return [...this.finals.values()].some(({ size }) => size > 1)
  }

  produce({ person, node }: Honest) {
    return produceAt({ node, producers: new Map([[person.address, person.key]]), payload: '' }, this.now)
  }

  /**
   * If it is the liar's turn on that node's branch, a block that admits as little as the rules let it. One that
   * `abstains` claims to have produced at its own depth already, and so helps no block become final.
   */
  forge(liar: Person, { rules, chain }: FullNode, vote: Vote = '', { abstains = false } = {}): Block[] {
    const { state } = chain
    if (producerAt(rules.consensus.scheduleAfter(state)!, this.now) !== liar.address) return []
    if (state.tip.timestamp === this.now) return []
    const { prevoted, window } = state.finality!
    const admitted = window.findLast(({ producer }) => producer === liar.address)?.depth ?? 0
    const produced = abstains ? state.tip.depth + 1 : admitted
    const plan = { parent: state.tip, producer: liar.address, transfers: [], payload: '', timestamp: this.now }
    const block = assembleBlock(rules, { ...plan, finality: { prevoted, produced, vote } })
    return [{ ...block, signature: signHash(hashBlock(block), liar) }]
  }

  /** One slot, in which each side of a split hears only itself. `lie` gives the liars' blocks for a side. */
  async slot(sides: Honest[][], lie: (side: Honest[]) => Block[] = () => []) {
    this.now += 1000
    for (const side of sides.filter(({ length }) => length > 0)) {
      await this.exchange(side)
      await side[0]!.node.addBlocks(lie(side))
      for (const member of side) await this.produce(member)
      await this.exchange(side)
    }
  }

  async slots(count: number, ...rest: Parameters<Cluster['slot']>) {
    for (let slot = 0; slot < count; slot++) await this.slot(...rest)
  }

  async exchange(side: Honest[]) {
    for (const from of side) for (const to of side) await this.send(from.node, to.node)
    for (const member of side) this.noteFinal(member)
  }

  private async send(from: FullNode, to: FullNode) {
    const blocks: Block[] = []
    for (let hash = from.chain.tip.hash; !to.store.header(hash) && !to.chain.isBeforeFinal(hash);) {
      blocks.unshift(from.store.block(hash))
      hash = blocks[0]!.header.previousBlockHash!
    }
    for (const block of blocks) {
      const [outcome] = await to.addBlocks([block])
      if (!isAccepted(outcome!)) expect(outcome!.fault.code).toBe('before-final')
    }
  }

  private noteFinal(member: Honest) {
    const { chain, store } = member.node
    const [before, { depth, hash }] = [this.lastFinal.get(member) ?? 0, chain.finality.block!]
    expect(depth, 'the final block moved back').toBeGreaterThanOrEqual(before)
    expect(store.hashAt(depth)).toBe(hash)
    for (let at = before; at <= depth; at++)
      this.finals.set(at, (this.finals.get(at) ?? new Set()).add(store.hashAt(at)!))
    this.lastFinal.set(member, depth)
  }

  private open(data: string) {
    return openNode({
      data,
      genesis: this.genesis,
      now: () => this.now,
      limits: { recentCommitments: 6, unsavedTreeEntries: 200, writtenTreeAccounts: 2 },
    })
  }
}

export const finalDepthOf = ({ node }: Honest) => node.chain.finality.block!.depth
