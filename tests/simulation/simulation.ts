// Random history against a real node, index and server. After each step the API must equal the model.
import assert from 'node:assert/strict'
import { rmSync } from 'node:fs'
import { launchWorker } from '../../app/server/threads/launch'
import { FullNode } from '../../node/full-node'
import { isTransfer, type Block, type Transfer } from '../../node/protocol/types'
import { auditOf } from '../support/audits'
import { ask } from '../support/http'
import { scratchFolder } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'
import { Builder, genesisFor, NETWORKS } from './builder'
import { compare, same } from './compare'
import { Model } from './model'
import { hashOf } from './naive-rules'
import { Random } from './random'
import { whileReading } from './readers'

const MOVES = { grow: 25, fork: 14, goBack: 10, side: 8, invalid: 8, repeat: 2 }
const STEPS = { move: 60, flurry: 10, post: 27, restart: 1, offline: 2 }
const STATUS = { known: 'known', side: 'side', extends: 'canonical', switches: 'canonical' }

export interface Plan {
  /** It also picks the network: classic, proof of authority and proof of work take turns. */
  seed: number
  steps: number
  /** Runs the API on a thread of its own, as the product does. */
  hasThreads?: boolean
}

/** Every tenth seed has a fork this deep, there and back. */
const DEEPEST = 1000

class Simulation {
  readonly tally = {
    steps: 0,
    blocks: 0,
    switches: 0,
    deepestSwitch: 0,
    invalid: 0,
    restarts: 0,
    posts: 0,
    dropped: 0,
    reads: 0,
  }
  readonly trail: string[] = []
  private readonly data = scratchFolder()
  private readonly random: Random
  private readonly model: Model
  private readonly builder: Builder
  private server!: TestServer
  private node!: FullNode

  constructor(private readonly plan: Plan) {
    this.random = new Random(plan.seed)
    this.model = new Model(genesisFor(NETWORKS[plan.seed % NETWORKS.length]!))
    this.builder = new Builder(this.model, this.random)
  }

  async run() {
    const { model, random, plan, tally } = this
    await this.start()
    try {
      for (let blocks = 0; model.classic && blocks < 3; blocks++) await this.deliver([this.builder.fortune(model.tip)])
      await this.server.indexer.catchUp()
      for (; tally.steps < plan.steps; tally.steps++) {
        // Near the end, so that most steps run on a short chain.
        const isDeep = plan.seed % 10 === 0 && tally.steps === plan.steps - 10
        const step = isDeep ? 'deep' : random.weighted(STEPS)
        this.trail.push(`${tally.steps}:`, step)
        await this[step]()
        await compare(this.server.url, model, random)
      }
      await compare(this.server.url, model, random, { isThorough: true })
      assert.deepEqual(await auditOf(this.server), [])
    } finally {
      await this.server.close()
      rmSync(this.data, { recursive: true })
    }
    return { ...tally, blocks: model.blocks.size, switches: model.forks.length, dropped: model.dropped.size }
  }

  private async start() {
    const threads = this.plan.hasThreads && { launch: launchWorker }
    this.server = await startServer({ data: this.data, genesis: this.model.genesis, ...threads })
    this.node = this.server.node
  }

  private async watched(change: () => Promise<void>) {
    this.tally.reads += await whileReading(this.server.url, this.model, () =>
      change().then(() => this.server.indexer.catchUp()),
    )
  }

  private move = () => this.watched(() => this.moves(1))

  /** The next change comes while the index is still catching up with the last. */
  private flurry = () => this.watched(() => this.moves(this.random.between(2, 5)))

  private async restart() {
    this.tally.restarts++
    await this.server.close()
    await this.start()
  }

  /** The chain moves while there is no index to watch it. */
  private async offline() {
    this.tally.restarts++
    await this.server.close()
    this.node = await FullNode.open({ data: this.data })
    await this.moves(this.random.between(1, 6)).finally(() => this.node.close())
    await this.start()
  }

  private async deep() {
    const { model, builder } = this
    const fork = model.tip
    await this.watched(() => this.deliver(builder.branch(fork, DEEPEST, 2).blocks))
    const first = model.tip
    await this.watched(() => this.deliver(builder.branch(fork, DEEPEST + 1, 2).blocks))
    await compare(this.server.url, model, this.random)
    await this.watched(() => this.overtake(first))
  }

  private async post() {
    const { model, random } = this
    for (let count = random.between(1, 6); count > 0; count--) {
      const nonceOf = (address: string) =>
        Math.max(0, model.nextNonce(address) + random.pick([0, 0, 0, 0, 0, 1, -1, -2]))
      await this.offer(this.builder.transfer(model.now.state, nonceOf))
    }
    // A payer who lost the answer posts again.
    const confirmed = model.classic ? [] : model.now.rows.map(({ transaction }) => transaction).filter(isTransfer)
    for (const transfer of [...confirmed.slice(-1), ...[...model.pending.values()].slice(-1)])
      await this.offer(transfer)
  }

  private async offer(transfer: Transfer) {
    const { json } = await ask(this.server.url, '/api/v1/transactions', { body: JSON.stringify(transfer) })
    same('the answer to a transfer', json, this.model.submit(transfer))
    this.tally.posts++
  }

  private async moves(count: number) {
    for (; count > 0; count--) {
      const move = this.random.weighted(MOVES)
      this.trail.push(move)
      await this[move]()
    }
  }

  private ancestor() {
    const { chain } = this.model.now
    return chain[Math.max(0, chain.length - 1 - this.random.scaled(this.random.chance(0.1) ? 100 : 6))]!
  }

  private behind = (block: Block) => this.model.tip.header.depth - block.header.depth

  private extend = (parent: Block, length: number) => this.deliver(this.builder.branch(parent, length, 6).blocks)

  private overtake = (parent: Block) => this.extend(parent, this.behind(parent) + this.random.pick([1, 1, 2]))

  private grow = () => this.extend(this.model.tip, this.random.scaled(5))

  private fork = () => this.overtake(this.ancestor())

  private goBack() {
    const recent = this.model.orphans.filter((block) => this.behind(block) < 30)
    return this.overtake(recent.length > 0 ? this.random.pick(recent) : this.ancestor())
  }

  /** It ends below the tip or level with it, where the tie decides. */
  private side() {
    const parent = this.ancestor()
    return this.extend(parent, Math.max(1, this.behind(parent) - this.random.between(0, 2)))
  }

  private repeat = () => this.deliver(this.random.some([...this.model.blocks.values()].slice(1), 3))

  /** A branch that would win, but for a block on the way. */
  private async invalid() {
    const parent = this.ancestor()
    const { blocks, state } = this.builder.branch(parent, this.random.between(0, this.behind(parent) + 1), 4)
    const { block, code } = this.builder.invalid(blocks.at(-1) ?? parent, state)
    await this.deliver(blocks)
    same('the outcome of an invalid block', await this.node.addBlocks([block]), [
      { status: 'refused', fault: { code } },
    ])
    same('an invalid block', this.node.store.blockJson(hashOf(block)) ?? null, null)
    this.tally.invalid++
  }

  /**
   * What the pool drops depends on which tips it has seen. So that the model can know, each delivery moves the tip
   * once: it ends at a switch, and at a power of two, where the store writes a copy of the state.
   */
  private async deliver(blocks: Block[]) {
    const { model } = this
    let group: { block: Block; status: string }[] = []
    for (const [at, block] of blocks.entries()) {
      const old = model.now.chain
      const effect = model.add(block)
      group.push({ block, status: STATUS[effect] })
      if (effect !== 'switches' && at < blocks.length - 1 && !Number.isInteger(Math.log2(block.header.depth))) continue

      const outcomes = await this.node.addBlocks(group.map((each) => each.block))
      same(
        'the outcome of blocks',
        outcomes,
        group.map(({ status }) => ({ status })),
      )
      await this.node.pool.catchUp()
      model.recompute()
      const undone = old.filter((each) => !model.isCanonical(each)).length
      this.tally.deepestSwitch = Math.max(this.tally.deepestSwitch, undone)
      group = []
    }
  }
}

export async function simulate(plan: Plan) {
  const simulation = new Simulation(plan)
  return simulation.run().catch((error: Error) => {
    const again = `SEED=${plan.seed} STEPS=${plan.steps} npx vitest run tests/simulation`
    const trail = simulation.trail.slice(-12).join(' ')
    throw new Error(`Seed ${plan.seed} failed after … ${trail}\nReplay it: ${again}`, { cause: error })
  })
}
