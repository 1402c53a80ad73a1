import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BLOCK_INTERVAL, devGenesis, loadCast } from '../../cli/dev/cast'
import { writeHistory } from '../../cli/dev/history'
import { Traffic } from '../../cli/dev/traffic'
import { makeGenesis } from '../../node/consensus/genesis'
import type { FullNode } from '../../node/full-node'
import { Health } from '../../node/health/health'
import { produceAt } from '../../node/miner/authority-miner'
import { startMember } from '../support/peers'
import { scratchFolder } from '../support/scratch'

/** Opens a folder as `ncoin dev` does, and mines its history without transfers. */
async function openDev(data: string, now = Date.now) {
  const cast = (await loadCast(data, { mayCreate: true }))!
  const { node, network } = await startMember({ genesis: await devGenesis(data, cast), now })
  const forks: number[] = []
  node.chain.changes$.subscribe(({ removed }) => removed.length > 0 && forks.push(removed.length))
  await writeHistory(node, cast, { sendOne: async () => {} } as Traffic, new AbortController().signal)
  return { node, network, cast, forks }
}

const unfinalBlocks = ({ chain }: FullNode) => chain.tip.depth - chain.finality.block!.depth

test('a new dev network has four honest authorities and finality, and no warning when it resumes', async () => {
  let later = 0
  const { node, network, cast, forks } = await openDev(scratchFolder(), () => Date.now() + later)
  expect(node.chain.state.authorities).toHaveLength(4)
  expect([unfinalBlocks(node), forks, node.chain.doubleSigning.evidence]).toEqual([5, [1, 1], []])

  later = 3_600_000
  const producers = new Map(cast.authorities.map(({ address, key }) => [address, key]))
  const health = new Health(node, network, [...producers.keys()])
  health.subscription.unsubscribe()
  expect(await produceAt({ node, producers, payload: '' }, node.now())).toBe(true)
  expect(health.report()).toEqual({ problems: [], warnings: [], away: [] })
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
