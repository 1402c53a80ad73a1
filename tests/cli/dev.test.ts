import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { castNames, devGenesis, loadCast, type Cast } from '../../cli/dev/cast'
import { writeHistory } from '../../cli/dev/history'
import { BLOCK_INTERVAL, historyTurns, turnOffsets } from '../../cli/dev/timeline'
import { Traffic } from '../../cli/dev/traffic'
import { makeGenesis } from '../../node/consensus/genesis'
import type { FullNode } from '../../node/full-node'
import { Health } from '../../node/health/health'
import { produceAt } from '../../node/miner/authority-miner'
import { certify } from '../support/certificates'
import { startMember } from '../support/peers'
import { scratchFolder } from '../support/scratch'

/** Opens a folder as `ncoin dev` does, and mines its history without transfers. */
async function openDev(data: string, now = Date.now) {
  const cast = (await loadCast(data, { mayCreate: true }))!
  const { node, network } = await startMember({ genesis: await devGenesis(data, cast, {}), now })
  const forks: number[] = []
  node.chain.changes$.subscribe(({ removed }) => removed.length > 0 && forks.push(removed.length))
  await writeHistory(node, cast, { sendOne: async () => {} } as Traffic, new AbortController().signal)
  return { node, network, cast, forks }
}

const unfinalBlocks = ({ chain }: FullNode) => chain.tip.depth - chain.finality.block!.depth

test('a new dev network has names, six weeks of history and finality, and no warning when it resumes', async () => {
  let later = 0
  const { node, network, cast, forks } = await openDev(scratchFolder(), () => Date.now() + later)
  expect(node.chain.state.authorities).toHaveLength(4)
  expect([unfinalBlocks(node), forks, node.chain.doubleSigning.evidence]).toEqual([5, [1, 1], []])

  const times = Array.from(
    { length: node.chain.tip.depth + 1 },
    (_, depth) => node.store.header(node.store.hashAt(depth)!)!.header.timestamp!,
  )
  expect(Math.round((times.at(-1)! - times[0]!) / 86_400_000)).toBe(42)
  expect(new Set(times.map((time) => Math.floor(time / 86_400_000))).size).toBeGreaterThan(40)
  expect(times.at(-1)).toBeLessThanOrEqual(Date.now())
  expect(times.at(-1)! - times.at(-101)!).toBeLessThanOrEqual(115 * BLOCK_INTERVAL)
  expect(new Set(castNames(cast).values()).size).toBe(1 + 4 + 24)

  later = 3_600_000
  const producers = new Map(cast.authorities.map(({ address, key }) => [address, key]))
  const health = new Health(node, network, [...producers.keys()])
  health.subscription.unsubscribe()
  expect(await produceAt({ node, producers, payload: '' }, node.now())).toBe(true)
  await certify(node, cast.authorities)
  expect(health.report()).toEqual({ problems: [], warnings: [], away: [], nextHeartbeatAt: null })
  later += 8 * BLOCK_INTERVAL
  expect(health.report().away).toHaveLength(3)
})

test('a dev folder of an older version keeps its three authorities, without finality', async () => {
  const data = scratchFolder()
  const { authorities } = (await loadCast(data, { mayCreate: true }))!
  rmSync(join(data, 'keys/authority-4.key'))
  const addresses = authorities.slice(0, 3).map(({ address }) => address)
  const timestamp = Date.now() - 3_600_000
  const genesis = makeGenesis({ name: 'ncoin-dev', timestamp, authorities: addresses, blockInterval: BLOCK_INTERVAL })
  writeFileSync(join(data, 'genesis.json'), JSON.stringify(genesis))

  const { node, forks } = await openDev(data)
  expect([node.chain.state.authorities, node.chain.finality.block, forks]).toEqual([addresses, null, [1, 1]])
})

test('the turns of a history are in order at every difficulty', () => {
  for (let difficulty = 0; difficulty <= 22; difficulty++) {
    const offsets = turnOffsets(historyTurns(difficulty))
    expect([offsets[0], offsets.every((offset, turn) => turn === 0 || offset > offsets[turn - 1]!)]).toEqual([0, true])
  }
})

test('a dev folder of an older version that has mined since gets no history when it is old enough for one', async () => {
  const data = scratchFolder()
  const { authorities } = (await loadCast(data, { mayCreate: true }))!
  const timestamp = Date.now() - 100 * 86_400_000
  const addresses = authorities.map(({ address }) => address)
  const genesis = makeGenesis({ name: 'ncoin-dev', timestamp, authorities: addresses, blockInterval: BLOCK_INTERVAL })
  const { node } = await startMember({ genesis })
  const producers = new Map(authorities.map(({ address, key }) => [address, key]))
  await produceAt({ node, producers, payload: '' }, timestamp + 700_000)
  await writeHistory(node, { authorities } as Cast, {} as Traffic, new AbortController().signal)
  expect(node.chain.tip.depth).toBe(1)
})
