// Random history against a real node, index and server. After each step the API and the pages must equal the model.
import assert from 'node:assert/strict'
import { rmSync } from 'node:fs'
import { launchWorker } from '../../app/_server/threads/launch'
import { FullNode } from '../../node/full-node'
import { isTransfer, type Block, type Transfer } from '../../node/protocol/types'
import { auditOf } from '../support/audits'
import { creditFinalBlocks } from '../support/final-creditor'
import { ask } from '../support/http'
import { scratchFolder, until } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'
import { Builder, genesisFor, networkOf, type Manner } from './builder'
import { same } from './checks'
import { compare } from './compare'
import { comparePages } from './compare-pages'
import { Model } from './model'
import { hashOf } from './naive-rules'
import { Random } from './random'
import { whileReading } from './readers'

const MOVES = { grow: 25, fork: 14, goBack: 10, side: 8, invalid: 8, repeat: 2 }
const MOVES_WITH_FINALITY = { ...MOVES, grow: 35, undercut: 10 }
const STEPS = { move: 60, flurry: 10, post: 27, restart: 1, offline: 2 }
const STATUS = { known: 'known', side: 'side', extends: 'canonical', switches: 'canonical' }

export interface Plan {
  /** It also picks the kind of network. */
  seed: number
  steps: number
  /** Runs the API on a thread of its own, as the product does. */
  hasThreads?: boolean
  /** Checks the pages too. That needs `hasThreads`, since Next.js starts only once on a thread. */
  hasPages?: boolean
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
  /** Counted only on a network with finality. */
  private readonly ofFinality = { shorterWinners: 0, beforeFinal: 0, changes: 0, undoneChanges: 0, credited: 0 }
  readonly trail: string[] = []
  private readonly data = scratchFolder()
  private readonly random: Random
  private readonly model: Model
  private readonly builder: Builder
  private server!: TestServer
  private node!: FullNode
  /** Empty while the server is down, when its port may be another's. */
  private feedUrl = ''

  constructor(private readonly plan: Plan) {
    this.random = new Random(plan.seed)
    this.model = new Model(genesisFor(networkOf(plan.seed)))
    this.builder = new Builder(this.model, this.random)
  }

  async run() {
    const { model, random, plan, tally } = this
    await this.start()
    const creditor = model.hasFinality ? await creditFinalBlocks(() => this.feedUrl) : null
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
        if (plan.hasPages) await comparePages(this.server.url, model)
      }
      if (tally.invalid === 0) await this.watched(() => this.invalid())
      await compare(this.server.url, model, random, { isThorough: true })
      assert.deepEqual(await auditOf(this.server), [])
      if (creditor) {
        await until(() => creditor.credited.length > model.final.header.depth)
        creditor.check()
        assert.deepEqual(creditor.credited, model.chainTo(model.final).map(hashOf))
        this.ofFinality.credited = model.final.header.depth
        this.ofFinality.changes = model.now.chain.filter(this.isChange).length
      }
    } finally {
      await creditor?.stop()
      await this.stop()
      rmSync(this.data, { recursive: true })
    }
    return {
      ...tally,
      ...(creditor && this.ofFinality),
      blocks: model.blocks.size,
      switches: model.forks.length,
      dropped: model.dropped.size,
    }
  }

  private async start() {
    const threads = this.plan.hasThreads && { launch: launchWorker }
    const http = { pages: this.plan.hasPages ?? false }
    this.server = await startServer({ data: this.data, genesis: this.model.genesis, http, ...threads })
    this.node = this.server.node
    this.feedUrl = this.server.url
  }

  private stop() {
    this.feedUrl = ''
    return this.server.close()
  }

  private isChange = (block: Block) =>
    this.model.hasFinality && block.header.depth > 0 && this.model.finalityAt(block).changedAt === block.header.depth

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
    await this.stop()
    await this.start()
  }

  /** The chain moves while there is no index to watch it. */
  private async offline() {
    this.tally.restarts++
    await this.stop()
    this.node = await FullNode.open({ data: this.data })
    await this.moves(this.random.between(1, 6)).finally(() => this.node.close())
    await this.start()
  }

  private async deep() {
    const { model, builder } = this
    const fork = model.tip
    const manner = { lacksQuorum: model.hasFinality }
    await this.watched(() => this.deliver(builder.branch(fork, DEEPEST, 2, manner).blocks))
    const first = model.tip
    await this.watched(() => this.deliver(builder.branch(fork, DEEPEST + 1, 2, manner).blocks))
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
      const move = this.random.weighted(this.model.hasFinality ? MOVES_WITH_FINALITY : MOVES)
      this.trail.push(move)
      await this[move]()
    }
  }

  private ancestor() {
    const { chain } = this.model.now
    return chain[Math.max(0, chain.length - 1 - this.random.scaled(this.random.chance(0.1) ? 100 : 6))]!
  }

  private behind = (block: Block) => this.model.tip.header.depth - block.header.depth

  private anyManner = (): Manner =>
    this.model.hasFinality ? { lacksQuorum: this.random.chance(0.1), isHonest: this.random.chance(0.3) } : {}

  private extend = (parent: Block, length: number, manner = this.anyManner()) =>
    this.deliver(this.builder.branch(parent, length, 6, manner).blocks)

  private overtake = (parent: Block) => this.extend(parent, this.behind(parent) + this.random.pick([1, 1, 2]))

  private grow = () => this.extend(this.model.tip, this.random.scaled(5))

  private fork = () => this.overtake(this.ancestor())

  /** A few authorities run ahead, and then a quorum signs a shorter branch. */
  private async undercut() {
    const fork = this.model.tip
    await this.extend(fork, this.random.between(8, 14), { lacksQuorum: true })
    await this.extend(fork, this.random.between(4, 7), {})
  }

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
    const ancestor = this.ancestor()
    const parent = this.model.holdsFinal(ancestor) ? ancestor : this.model.final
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
      if (effect === 'before-final') return this.refuse(blocks.slice(at, at + 2))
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
      const undone = old.filter((each) => !model.isCanonical(each))
      this.tally.deepestSwitch = Math.max(this.tally.deepestSwitch, undone.length)
      this.ofFinality.undoneChanges += undone.filter(this.isChange).length
      if (model.now.chain.length < old.length) this.ofFinality.shorterWinners++
      group = []
    }
  }

  /** The first block of a branch that lacks the final block, and its child. */
  private async refuse(blocks: Block[]) {
    for (const block of blocks) {
      const refusal = { status: 'refused', fault: { code: 'before-final' } }
      same('the outcome of a block that lacks the final one', await this.node.addBlocks([block]), [refusal])
      this.ofFinality.beforeFinal++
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
