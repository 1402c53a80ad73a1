// The original forgets an `inv` when the next arrives, and dies of a `getblock` while it holds genesis alone.
import { setTimeout } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { alice, authorities, Branch, classicGenesis, poaGenesis } from '../support/chains'
import { feed } from '../support/nodes'
import { Original } from '../support/original'
import { dial, listenRaw, RawPeer, startMember } from '../support/peers'
import { until } from '../support/scratch'

const genesis = classicGenesis()

async function meet() {
  const branch = new Branch(genesis)
  const original = new Original(branch.mineEmpty(3))
  const member = await startMember({ genesis, blocks: branch.blocks, limits: { plainPeerQuietMs: 200 } })
  const link = await original.dial(member.port)
  await link.flush()
  return { branch, original, member, link }
}

test('it skips none of the blocks that we mine in quick succession', async () => {
  const { branch, original, member, link } = await meet()
  await original.busyDuring(async () => {
    for (const block of branch.mineEmpty(3)) await feed(member.node, [block]).then(() => link.flush())
  })
  await until(() => original.chain.length === 7 || original.crashes.length > 0)
  expect([original.crashes, original.chain.slice(1)]).toEqual([[], branch.blocks])
})

test('it gets every transfer of a burst, and the block that is mined meanwhile', async () => {
  const { branch, original, member } = await meet()
  await original.busyDuring(async () => {
    for (let n = 0; n < 25; n++) {
      await member.node.pool.submit(branch.transfer(authorities[0]!, alice, 1))
      if (n === 10) await feed(member.node, [branch.mine()])
      await setTimeout(6)
    }
  })
  await until(() => original.pool.size === 25 && original.chain.length === 5, 'all to arrive', 20_000)
  expect(original.crashes).toEqual([])
})

test('what it forgot for the `inv` of another of its peers is announced again', async () => {
  const { branch, original, member, link } = await meet()
  const other = await RawPeer.dial((await listenRaw(original.accept)).port)
  await original.busyDuring(async () => {
    await member.node.pool.submit(branch.transfer(authorities[0]!, alice, 1))
    await feed(member.node, [branch.mine()])
    await link.next('inv')
    await other.send('inv', []).flush()
  })
  await until(() => original.pool.size === 1 && original.chain.length === 5, 'both to arrive', 20_000)
  expect(original.crashes).toEqual([])
})

test('one that has named genesis gets no getblock, even if we dial it later', async () => {
  const original = new Original()
  const listener = await listenRaw(original.accept)
  const member = await startMember({ genesis })
  const link = await original.dial(member.port, listener.port)
  await link.flush()
  link.socket.end()
  await until(() => member.reasons.length === 1)

  await dial(member, listener)
  await feed(member.node, new Branch(genesis).mineEmpty(2))
  await until(() => original.chain.length === 3)
  expect(original.crashes).toEqual([])
})

test('an empty one that dials a strict network is turned away unharmed', async () => {
  const [original, member] = [new Original(), await startMember({ genesis: poaGenesis() })]
  const link = await original.dial(member.port)
  await until(() => link.isClosed || original.crashes.length > 0)
  expect([original.crashes, member.reasons]).toEqual([[], [expect.stringContaining('wrong-network')]])
})
