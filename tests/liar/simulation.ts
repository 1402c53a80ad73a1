// Three honest authorities and a liar, on the product's network, miner and chain. The test drives the clock, so the
// machine's load changes nothing. For that, the stores are in memory, and wires stand in for sockets and worker threads.
import { expect, vi } from 'vitest'
import { FullNode } from '../../node/full-node'
import { Health } from '../../node/health/health'
import { Inspector } from '../../node/inspection/inspector'
import { runTask } from '../../node/inspection/tasks'
import { startMiner } from '../../node/miner/miner'
import { setVote } from '../../node/miner/voting'
import { Network } from '../../node/network/network'
import { LIMITS } from '../../node/protocol/limits'
import { producerOf } from '../../node/protocol/types'
import { PREFIX } from '../../node/store/layout'
import { Random } from '../simulation/random'
import { finalityGenesis, GENESIS_TIME, members } from '../support/chains'
import { keptLog } from '../support/logs'
import { drawTactics, Liar, type Tactics } from './liar'
import { connect, listen, wires } from './wires'

vi.mock('../../node/network/wire/transport', async (original) => {
  const { dial, listen } = await import('./wires')
  return { ...(await original<object>()), dial, listen }
})
vi.mock('node:timers/promises', async () => {
  const { pause } = await import('../../node/support/pause')
  return {
    setImmediate: () => pause(0),
    setTimeout: (ms, value, { signal } = {} as any) => pause(ms, signal).then(() => (signal?.throwIfAborted(), value)),
  }
})

const SLOT_MS = 1000
const ROUND = 4
const PORTS = [1, 2, 3, 4]
/** Past the time in which a node that has just started believes any peer. */
const CALM_ROUNDS = 2
const VOTING_ROUNDS = 6

async function startHonest(genesis, at: number, peers: number[]) {
  const { address, key } = members[at]!
  const log = keptLog()
  const node = await FullNode.open({ genesis, log, now: () => Date.now() })
  const network = await Network.start(node, { port: PORTS[at], peers: peers.map((port) => `127.0.0.1:${port}`) })
  const health = new Health(node, network, [address])
  const miner = startMiner(node, { keys: [key], ...network.forMiner })
  const stop = async () => {
    health.subscription.unsubscribe()
    await miner.stop()
    await network.close()
    await node.close()
  }
  return { address, port: PORTS[at]!, node, health, log, stop }
}

/** The most blocks of one slot that a node keeps, although they never were on its chain. */
async function mostSideBlocks({ store }: FullNode) {
  const counts = new Map<number, number>()
  for await (const [, { hash }] of store.range<{ hash: string }>({ prefix: PREFIX.side })) {
    const slot = Math.floor(store.header(hash)!.header.timestamp! / SLOT_MS)
    counts.set(slot, (counts.get(slot) ?? 0) + 1)
  }
  return Math.max(0, ...counts.values())
}

/** Checks all that the honest ones are promised, and gives the figures. */
export async function simulateLiar(seed: number | string, rounds: number, given?: Tactics) {
  const random = new Random(seed)
  const tactics = given ?? drawTactics(random)
  vi.useFakeTimers({
    now: GENESIS_TIME,
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'],
  })
  const jitter = new Random(`jitter ${seed}`)
  vi.spyOn(Math, 'random').mockImplementation(() => jitter.fraction())
  vi.spyOn(Inspector.prototype as any, 'onWorker').mockImplementation(async function (this: any, task: any) {
    return runTask(this.rules, task)
  })
  // The liar is nearer to each of them than they are to each other.
  wires.delayMs = (port) => (port === PORTS[3] ? 1 : random.between(5, 40))

  const genesis = finalityGenesis({ blockInterval: SLOT_MS })
  const targets = [0, 1, 2].map((at) => ({ address: members[at]!.address, port: PORTS[at]! }))
  const liar = new Liar(genesis, members[3]!, targets, (port) => connect(port, 1), random)
  await listen({ port: PORTS[3]! }, (stream) => liar.attach(stream))
  const honest: Awaited<ReturnType<typeof startHonest>>[] = []
  try {
    // Each dials the liar and those before it, so the first has dialled only the liar.
    for (const at of [0, 1, 2]) honest.push(await startHonest(genesis, at, [PORTS[3]!, ...PORTS.slice(0, at)]))
    await vi.advanceTimersByTimeAsync(CALM_ROUNDS * ROUND * SLOT_MS)
    liar.tactics = tactics

    const complaints = new Set<string>()
    let deepestLag = 0
    const pass = async (slots: number) => {
      for (let slot = 0; slot < slots; slot++) {
        await vi.advanceTimersByTimeAsync(SLOT_MS)
        for (const { node, health } of honest) {
          deepestLag = Math.max(deepestLag, node.chain.tip.depth - node.chain.finality.block!.depth)
          const { warnings, problems } = health.report()
          for (const text of [...problems, ...warnings.map(({ detail }) => detail)])
            if (!text.includes(members[3]!.address)) complaints.add(text)
        }
      }
    }
    const from = Date.now()
    await pass(rounds * ROUND)
    const until = Date.now()
    for (const { node } of honest) await setVote(node, { vote: `-${members[3]!.address}`, isForced: false })
    await pass(VOTING_ROUNDS * ROUND)

    const { store, chain } = honest[0]!.node
    const blocks = Array.from({ length: chain.tip.depth }, (_, at) => store.block(store.hashAt(at + 1)!))
    const counted = blocks.filter(({ header }) => header.timestamp! >= from && header.timestamp! < until)
    const kept = honest.map(({ address }) => counted.filter((block) => producerOf(block) === address).length)
    const sideBlocks = Math.max(...(await Promise.all(honest.map(({ node }) => mostSideBlocks(node)))))
    const membersOf = ({ chain }: FullNode) => chain.states.after(chain.finality.block!.hash)!.authorities

    const story = `Seed ${seed}: ${JSON.stringify(tactics)}`
    expect.soft(Math.min(...kept), `Slots kept: ${kept} of ${rounds}. ${story}`).toBeGreaterThanOrEqual(0.9 * rounds)
    expect.soft(deepestLag, `Finality's lag. ${story}`).toBeLessThanOrEqual(5 * ROUND)
    expect.soft([...complaints], story).toEqual([])
    expect.soft(sideBlocks, `Side blocks of one slot. ${story}`).toBeLessThanOrEqual(2 * LIMITS.sideBlocksPerSlot)
    for (const { node, log } of honest) {
      expect.soft(membersOf(node), story).toEqual(targets.map(({ address }) => address))
      expect
        .soft(
          log.complaints.filter((line) => !line.includes('has signed nothing yet')),
          story,
        )
        .toEqual([])
    }
    const slotsKept = kept.reduce((sum, count) => sum + count)
    return { slots: 3 * rounds, slotsKept, deepestLag, deepestSideBlocks: sideBlocks, blocksFromTheLiar: liar.sent }
  } finally {
    liar.stop()
    await Promise.all([...honest.map(({ stop }) => stop()), vi.advanceTimersByTimeAsync(2 * SLOT_MS)])
    vi.useRealTimers()
    vi.restoreAllMocks()
  }
}
