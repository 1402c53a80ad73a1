import { expect, test } from 'vitest'
import { PoolSummary } from '../../node/pool/pool-summary'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { feed, openNode } from '../support/nodes'
import { scratchFolder } from '../support/scratch'

test("another thread sees who has nothing in the pool, and only at the pool's tip", async () => {
  const [main, data] = [new Branch(poaGenesis()), scratchFolder()]
  const rival = main.fork(0)
  let node = await openNode({ genesis: main.genesis, data })
  const genesis = node.chain.tip.hash
  const isIdle = ({ address }, tip = node.chain.tip.hash) =>
    new PoolSummary(node.pool.summary.memory).holdsNothingFrom([address], tip)
  const follow = (blocks) => feed(node, blocks).then(() => node.pool.catchUp())

  expect(isIdle(alice)).toBe(true)
  const transfer = main.transfer(alice, bob, 1)
  await node.pool.submit(transfer)
  expect([isIdle(alice), isIdle(bob)]).toEqual([false, true])
  await follow([main.mine([transfer])])
  // An index that still shows genesis has the nonce from before the transfer.
  expect([isIdle(alice), isIdle(alice, genesis)]).toEqual([true, false])

  rival.mineEmpty(2, { payload: 'rival' })
  await follow(rival.blocks)
  expect([isIdle(alice), isIdle(bob)]).toEqual([false, true])
  await node.close()
  node = await openNode({ data })
  expect([isIdle(alice), isIdle(bob)]).toEqual([false, true])
})
