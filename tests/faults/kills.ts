// Kills the built command at work, starts again, and holds the result against the model and the audit.
import assert from 'node:assert/strict'
import { copyFileSync, cpSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import Libsql from 'libsql'
import { sqliteIn } from '../../indexer/database/open'
import type { Block, Transfer } from '../../node/protocol/types'
import { Builder, genesisFor, networkOf } from '../simulation/builder'
import { compare } from '../simulation/compare'
import { Model } from '../simulation/model'
import { contradict, outranks, signerOf } from '../simulation/naive-finality'
import { hashOf } from '../simulation/naive-rules'
import { Random } from '../simulation/random'
import { auditOf } from '../support/audits'
import { authorities, members, person, toLines } from '../support/chains'
import { ask } from '../support/http'
import { keptLog } from '../support/logs'
import { feed } from '../support/nodes'
import { spawnNcoin, startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'

export const MOMENTS = ['import', 'switch', 'migration', 'reindex', 'mining'] as const

export interface KillPlan {
  /** It picks the network, the blocks and the delays. What a delay hits is up to the machine. */
  seed: number
  during: (typeof MOMENTS)[number]
  /** More follow until one has hit the work itself. */
  kills: number
}

/** What a kill leaves when it comes in the middle of the work, and not before or after it. */
const INTERRUPTED = {
  import: /the store holds a part|the index is behind/,
  switch: /made in the store alone/,
  migration: /rolled back/,
  reindex: /no tables yet|no blocks yet|a part is indexed/,
  mining: /transfers are waiting/,
}
const MOST_TRIES = 30

const IS_DONE = /all is indexed|made in both|^migration: committed|^mining/

type Running = ReturnType<typeof spawnNcoin>

/** A process that lives for a second gains nothing from optimising its code, and pays a third of its time for it. */
const SHORT_LIVED = {
  launcher: [process.execPath, '--no-opt', '--no-wasm-tier-up', '--no-wasm-dynamic-tiering', '--single-threaded-gc'],
}

const sizeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.size ?? -1

class Kills {
  /** How many kills left the folder in each state. */
  readonly left: Record<string, number> = {}
  private data = scratchFolder()
  private readonly scratch = scratchFolder()
  private readonly random: Random
  private readonly model: Model
  private readonly builder: Builder
  private server!: TestServer
  /** How long after the first sign of work a kill may come. */
  private reachMs = 200

  constructor(private readonly plan: KillPlan) {
    this.random = new Random(`kills ${plan.seed}`)
    this.model = new Model(genesisFor(networkOf(plan.seed), 40))
    this.builder = new Builder(this.model, this.random)
  }

  private get index() {
    return join(this.data, 'index.sqlite')
  }

  private get hasHit() {
    return Object.keys(this.left).some((state) => INTERRUPTED[this.plan.during].test(state))
  }

  async run() {
    await this.start()
    // An index takes this much in two commits, so that a kill can leave a part of it.
    for (let n = 0; this.plan.during === 'reindex' && n < 3; n++) await this.add([this.builder.ballast(this.model.tip)])
    await this.add(this.builder.branch(this.model.tip, 40, 8, { isHonest: true }).blocks)
    for (let kills = 0, tries = 0; kills < this.plan.kills || !this.hasHit; tries++) {
      assert(this.hasHit || tries < MOST_TRIES, `No kill has hit its moment: ${JSON.stringify(this.left)}`)
      const state = await this[this.plan.during]()
      await this.check()
      // Machines differ, so the kills feel their way to where the work is committed.
      this.reachMs = Math.min(
        this.plan.during === 'reindex' ? 200 : 5000,
        this.reachMs * (state === null || IS_DONE.test(state) ? 0.5 : 1.5),
      )
      if (state === null) continue
      this.left[state] = (this.left[state] ?? 0) + 1
      kills++
    }
    await this.server.close()
    for (const folder of [this.data, this.scratch]) rmSync(folder, { recursive: true })
  }

  private async import() {
    const { blocks } = this.builder.branch(this.model.tip, 20, 12)
    const indexed = await this.killImport(blocks)
    if (this.model.tip !== blocks.at(-1)) return 'import: the store holds a part'
    return indexed === hashOf(this.model.tip) ? 'import: all is indexed' : 'import: the index is behind'
  }

  private async switch() {
    const { model } = this
    const blocks = model.hasFinality ? await this.shorterRival() : this.longerRival()
    const old = model.tip
    await this.add(blocks.slice(0, -2))
    const indexed = await this.killImport(blocks.slice(-2))
    if (model.tip === old) return 'switch: not begun'
    return indexed === hashOf(old) ? 'switch: made in the store alone' : 'switch: made in both'
  }

  private longerRival() {
    const length = Math.min(this.random.between(2, 30), this.model.tip.header.depth)
    return this.builder.branch(this.model.now.chain.at(-1 - length)!, length + 1, 8).blocks
  }

  /** Lets a few authorities run ahead, and gives a branch that wins with its last block but one. */
  private async shorterRival() {
    const { model, builder } = this
    const fork = model.tip
    await this.add(builder.branch(fork, 20, 8, { lacksQuorum: true }).blocks)
    const { blocks } = builder.branch(fork, 40, 8)
    return blocks.slice(0, blocks.findIndex(({ header }) => outranks(header, model.tip.header)) + 2)
  }

  private async migration() {
    await this.stop()
    for (const suffix of ['', '-wal', '-shm']) rmSync(this.index + suffix, { force: true })
    const running = spawnNcoin(['-d', this.data, '-p', 0], SHORT_LIVED)
    // The log appears when the migration begins its transaction.
    assert(await this.kill(running, () => existsSync(`${this.index}-wal`)))
    const indexed = this.indexedTip()
    await this.start()
    return indexed === undefined ? 'migration: rolled back' : 'migration: committed'
  }

  private async reindex() {
    await this.stop()
    const running = spawnNcoin(['reindex', '-d', this.data], SHORT_LIVED)
    const full = sizeOf(this.index)
    // The wait begins when the old index is erased, when the new one has its tables, or at its first blocks.
    const logged = this.random.pick([-1, 40_000, 400_000, 400_000])
    const isKilled = await this.kill(running, () => sizeOf(this.index) < full && sizeOf(`${this.index}-wal`) >= logged)
    const indexed = this.indexedTip()
    await this.start()
    if (!isKilled) return null
    if (!indexed) return indexed === undefined ? 'reindex: no tables yet' : 'reindex: no blocks yet'
    return indexed === hashOf(this.model.tip) ? 'reindex: all is indexed' : 'reindex: a part is indexed'
  }

  private async mining() {
    const { model, random } = this
    await this.stop()
    const keys = (model.hasFinality ? members : authorities).flatMap(
      ({ key }, n) => (
        writeFileSync(join(this.scratch, `${n}`), key, { mode: 0o600 }),
        ['-k', join(this.scratch, `${n}`)]
      ),
    )
    const running = await startNcoin(['-d', this.data, '-m', '--no-newer-blocks', ...keys], SHORT_LIVED)
    const acknowledged: string[] = []
    const shown = new Set<string>()
    const finalBefore = model.final.header.depth
    let [shownFinal, killsAtAnswer] = [0, false]
    const post = async (sender = person(`sender ${random.fraction()}`)) => {
      for (let nonce = 1; ; nonce++) {
        const transfer = this.builder.sign(sender, { to: sender.address, amount: 0, nonce, payload: 'kept' })
        const answer = await ask(running.url, '/api/v1/transactions', { body: JSON.stringify(transfer) }).catch(
          () => null,
        )
        if (!answer) return
        assert.equal(answer.status, 202, answer.text)
        acknowledged.push(answer.json.hash)
        if (killsAtAnswer) running.child.kill('SIGKILL')
        const status = await ask(running.url, '/api/v1/status').catch(() => null)
        if (status) shown.add(status.json.node.hash).add(status.json.index.hash)
        shownFinal = Math.max(shownFinal, status?.json.final?.depth ?? 0)
      }
    }
    const isMining = () => shown.size > 1 && acknowledged.length > 0 && (!model.hasFinality || shownFinal > finalBefore)
    // A transfer waits for a slot at most, which chance seldom hits. So the first kill follows an acknowledgement.
    const aim = () => until(isMining).then(() => ((killsAtAnswer = true), running.exited))
    await Promise.all([post(), post(), this.hasHit ? this.kill(running, isMining) : aim()])
    assert.equal(running.child.signalCode, 'SIGKILL', running.output.stderr)

    await this.start()
    const { chain, store } = this.server.node
    for (let depth = model.tip.header.depth + 1; depth <= chain.tip.depth; depth++)
      model.add(store.block(store.hashAt(depth)!))
    this.takePool()
    const kept = new Set([...model.pending.keys(), ...model.now.rows.map(({ transaction }) => hashOf(transaction))])
    assert.deepEqual(
      acknowledged.filter((hash) => !kept.has(hash)),
      [],
      'Acknowledged transfers are lost',
    )
    assert.deepEqual(
      [...shown].filter((hash) => !model.blocks.has(hash)),
      [],
      'Blocks that were shown are lost',
    )
    if (model.hasFinality) this.checkFinality(shownFinal)
    return acknowledged.some((hash) => model.pending.has(hash))
      ? 'mining: transfers are waiting'
      : 'mining: all are mined'
  }

  /** The model holds every header that was signed before this kill and the earlier ones. */
  private checkFinality(shownFinal: number) {
    const { chain } = this.server.node
    assert(chain.finality.block!.depth >= shownFinal, `The final block has moved back from depth ${shownFinal}`)
    const blocks = [...this.model.blocks.values()].slice(1)
    for (const [at, block] of blocks.entries()) {
      const { depth } = block.header
      const earlier = blocks.slice(0, at).filter((each) => signerOf(each) === signerOf(block))
      assert(!earlier.some(({ header }) => contradict(header, block.header)), `Block ${depth} contradicts its key`)
      assert(chain.signed.of(signerOf(block)).produced >= depth, `The node forgot that block ${depth} was signed`)
    }
  }

  /** False if it had finished by then. */
  private async kill(running: Running, isAtWork: () => boolean) {
    while (!isAtWork() && running.child.exitCode === null) await setTimeout(10)
    await setTimeout(this.random.fraction() * this.reachMs)
    const { status, stderr } = await running.stop('SIGKILL')
    assert(!status, stderr)
    return status === null
  }

  /** Feeds an import that never sees the end of its input. Gives the index's tip as the kill left it. */
  private async killImport(blocks: Block[]) {
    await this.stop()
    const known = readdirSync(this.data)
    const hasWritten = () =>
      readdirSync(this.data).some(
        (name) => name.endsWith('.log') && !known.includes(name) && sizeOf(join(this.data, name)) > 500,
      )
    const running = spawnNcoin(['import', '-', '-d', this.data], SHORT_LIVED)
    const trickle = async () => {
      running.child.stdin!.write(toLines(blocks.slice(0, 2)))
      while (!hasWritten() && running.child.exitCode === null) await setTimeout(10)
      for (const block of blocks.slice(2)) await setTimeout(1, running.child.stdin!.write(toLines([block])))
    }
    const [isKilled] = await Promise.all([this.kill(running, hasWritten), trickle()])
    assert(isKilled)

    const indexed = this.indexedTip()
    await this.start()
    for (const block of blocks) if (this.server.node.store.header(hashOf(block))) this.model.add(block)
    this.takePool()
    return indexed
  }

  /** Undefined without tables. It reads a copy, so that recovering the real files is left to the product. */
  private indexedTip() {
    const copy = join(this.scratch, `${this.random.fraction()}.sqlite`)
    for (const suffix of ['', '-wal'])
      if (existsSync(this.index + suffix)) copyFileSync(this.index + suffix, copy + suffix)
    const database = new Libsql(copy)
    const first = (sql: string) => database.prepare(sql).raw().all()[0] as string[] | undefined
    const tip =
      first("SELECT 1 FROM sqlite_master WHERE name = 'index_state'") &&
      (first('SELECT tip_hash FROM index_state')?.[0] ?? '')
    database.close()
    return tip
  }

  /** SQLite's driver lets go of a file only at a garbage collection. In a new folder no lock of ours is left on it. */
  private async stop() {
    await this.server.close()
    const old = this.data
    // A killed node leaves the socket for backups behind, which cannot be copied.
    cpSync(old, (this.data = scratchFolder()), { recursive: true, filter: (path) => !statSync(path).isSocket() })
    rmSync(old, { recursive: true })
  }

  private async start() {
    const log = keptLog()
    this.server = await startServer({ data: this.data, genesis: this.model.genesis, index: sqliteIn(this.data), log })
    assert.deepEqual(log.complaints, [], 'The restart had to repair something')
  }

  private async add(blocks: Block[]) {
    await feed(this.server.node, blocks)
    await this.server.indexer.catchUp()
    for (const block of blocks) this.model.add(block)
    this.takePool()
  }

  /** Which tips the pool saw depends on timing, so the model takes its content, and keeps of it what can be mined. */
  private takePool() {
    const { model } = this
    const pooled = this.server.node.pool.list().toReversed()
    model.recompute()
    model.dropped.clear()
    model.pending = new Map(pooled.map(({ hash, transfer }): [string, Transfer] => [hash, transfer]))
    for (const from of new Set(pooled.map(({ transfer }) => transfer.data.from))) model.dropUnminable(from)
  }

  private async check() {
    await compare(this.server.url, this.model, this.random)
    assert.deepEqual(await auditOf(this.server), [])
  }
}

export async function killRepeatedly(plan: KillPlan) {
  const kills = new Kills(plan)
  await kills.run().catch((cause: unknown) => {
    throw new Error(`Kills during ${plan.during} failed with seed ${plan.seed}`, { cause })
  })
  return kills.left
}
