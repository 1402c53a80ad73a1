import { expect } from 'vitest'
import { isAccepted } from '../../node/chain/outcome'
import { FullNode, type FullNodeOptions } from '../../node/full-node'
import type { Block } from '../../node/protocol/types'
import { cleanUpLater, scratchFolder } from './scratch'

/** A node on real LevelDB, closed when the test file ends. */
export async function openNode(options: FullNodeOptions = {}) {
  const node = await FullNode.open({ ...options, data: options.data ?? scratchFolder() })
  cleanUpLater(() => node.close())
  return node
}

/** Adds blocks that must all be accepted, and lets the pool follow. */
export async function feed(node: FullNode, blocks: Block[]) {
  const outcomes = await node.addBlocks(blocks)
  expect(outcomes.filter((outcome) => !isAccepted(outcome))).toEqual([])
  await node.pool.catchUp()
  return outcomes.map(({ status }) => status)
}

export async function accountsOf(node: FullNode) {
  const accounts = []
  for await (const entry of node.store.accounts()) accounts.push(entry)
  return Object.fromEntries(accounts)
}
