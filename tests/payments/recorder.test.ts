import { describe, expect, test } from 'vitest'
import { Recorder } from '../../library/recorder'
import type { Transfer } from '../../node/protocol/types'
import { alice, bob, Branch, finalityGenesis } from '../support/chains'
import { feed, openNode } from '../support/nodes'
import { until } from '../support/scratch'

/** A record whose nonce a rival takes in block 1. */
async function contest(rivalOf: (branch: Branch) => Transfer) {
  const branch = new Branch(finalityGenesis())
  const node = await openNode({ genesis: branch.genesis })
  const stored = new Recorder(node, alice.key).record('value')
  const pooled = () => node.pool.list().map(({ transfer }) => transfer)
  await until(() => node.pool.size === 1)
  const [record] = pooled()
  await feed(node, [branch.mine([rivalOf(branch)])])
  return { branch, node, stored, pooled, record: record! }
}

describe.each([
  ['a payment', (branch: Branch) => branch.transfer(alice, bob, 1)],
  ['an equal record', (branch: Branch) => branch.transfer(alice, alice, 0, { payload: '"value"' })],
])('with finality, a record that loses its nonce to %s', (_, rivalOf) => {
  test('is signed anew only once that is final', async () => {
    const { branch, node, stored, pooled } = await contest(rivalOf)
    while (node.chain.finality.block!.depth < 1) {
      expect(pooled()).toEqual([])
      await feed(node, branch.mineEmpty(1))
    }
    await feed(node, branch.mineEmpty(1))
    await until(() => node.pool.size === 1)
    await feed(node, [branch.mine(pooled())])
    expect((await stored).transactions[1]!.data).toMatchObject({ nonce: 2, payload: '"value"' })
  })

  test('is stored once if a fork mines it after all', async () => {
    const { branch, node, stored, pooled, record } = await contest(rivalOf)
    const winner = branch.fork(0)
    await feed(node, [winner.mine([record], { skipSlots: 1 }), ...winner.mineEmpty(8)])
    expect(await stored).toEqual(winner.blocks[0])
    expect(pooled()).toEqual([])
  })
})

test('with finality, a record returns to the pool when a fork leaves its nonce open', async () => {
  const branch = new Branch(finalityGenesis())
  const node = await openNode({ genesis: branch.genesis })
  const stored = new Recorder(node, bob.key).record('value')
  await until(() => node.pool.size === 1)
  const record = node.pool.list()[0]!.transfer
  // The rival spends coins that bob gets only on its branch, so it cannot return to the pool.
  const winner = branch.fork()
  await feed(node, [branch.mine([branch.transfer(alice, bob, 1), branch.transfer(bob, alice, 1_000_001)])])
  await feed(node, [winner.mine([winner.transfer(alice, alice, 0)], { skipSlots: 1 }), winner.mine()])
  await until(() => node.pool.size === 1)
  await feed(node, [winner.mine(node.pool.list().map(({ transfer }) => transfer))])
  expect((await stored).transactions[1]).toEqual(record)
})
