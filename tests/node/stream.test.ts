import { setImmediate } from 'node:timers/promises'
import { firstValueFrom, from, takeWhile, toArray } from 'rxjs'
import { expect, test, vi } from 'vitest'
import type { FullNode } from '../../node/full-node'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { Backlogs } from '../../node/stream/backlogs'
import { Demand } from '../../node/stream/demand'
import type { ChainEvent, Position } from '../../node/stream/events'
import { concatMapBatches } from '../../node/support/batches'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { feed, openNode } from '../support/nodes'
import { until } from '../support/scratch'

const main = new Branch(poaGenesis())
for (let n = 1; n <= 6; n++) main.mine([main.transfer(alice, bob, n)])
const rival = main.fork(2)
rival.mineEmpty(5, { payload: 'rival' })
const hashes = ({ genesis, blocks }: Branch) => [genesis, ...blocks].map(hashBlock)

/** A block by its hash, and any other event by its kind. */
const outline = (events: ChainEvent[]) =>
  events.map((event) => (event.kind === 'block' ? event.block.hash : event.kind))

function listen(node: FullNode, position: Position, demand?: Demand) {
  const events: ChainEvent[] = []
  node.stream.from(position, demand).subscribe((event) => events.push(event))
  return events
}

const upToTip = (node: FullNode, position: Position) =>
  firstValueFrom(
    node.stream.from(position).pipe(
      takeWhile(({ kind }) => kind !== 'synced'),
      toArray(),
    ),
  )

test('a live block comes with its effects and is not read again, and equals the same block from the store', async () => {
  const node = await openNode({ genesis: main.genesis })
  const live = listen(node, { hash: node.chain.tip.hash })
  const reads = vi.spyOn(Object.getPrototypeOf(Object.getPrototypeOf(node.store)), 'undo')
  await feed(node, main.blocks)
  await until(() => live.length === 8)
  expect(reads).not.toHaveBeenCalled()

  const restarted = await openNode({ genesis: main.genesis })
  await feed(restarted, main.blocks)
  const stored = await upToTip(restarted, { hash: hashes(main)[0]! })
  expect(reads).toHaveBeenCalledTimes(6)
  reads.mockRestore()
  expect(live.slice(1, -1)).toEqual(stored)
  expect((stored[1] as any).block).toMatchObject({
    block: main.blocks[1],
    transactionHashes: main.blocks[1]!.transactions.map(hashTransaction),
    applied: {
      effects: [{ sender: null }, { sender: { value: 999_997, nonce: 2 }, recipient: { value: 1_000_003, nonce: 0 } }],
    },
  })
})

test('from a replaced block it leads back to the fork, along the winner, and then through the journal', async () => {
  const node = await openNode({ genesis: main.genesis })
  await feed(node, [...main.blocks, ...rival.blocks.slice(2)])
  const events = await upToTip(node, { hash: hashes(main)[4]!, journalCursor: 0 })
  expect(events[0]).toEqual({
    kind: 'reorg',
    fork: { depth: 2, hash: hashes(main)[2] },
    removed: hashes(main).slice(3, 5),
  })
  expect(outline(events.slice(1))).toEqual([...hashes(rival).slice(3), ...Array(4).fill('orphan'), 'switch'])
  expect(outline(await upToTip(node, { hash: null }))).toEqual(hashes(rival))
  await expect(upToTip(node, { hash: hashBlock(rival.fork(1).mine()) })).rejects.toThrow('never been at that position')
  await expect(upToTip(node, { hash: null, journalCursor: 99 })).rejects.toThrow('never been at that position')
})

test('a consumer gets nothing past its demand, and a fork meanwhile undoes only what it got', async () => {
  const node = await openNode({ genesis: main.genesis })
  await feed(node, main.blocks)
  const demand = new Demand(1)
  const events = listen(node, { hash: hashes(main)[2]! }, demand)
  await feed(node, rival.blocks.slice(2))
  expect(outline(events)).toEqual([hashes(main)[3]])
  for (let count = 1; count < 8; count++) {
    await setImmediate()
    expect(events).toHaveLength(count)
    demand.release(events.slice(-1))
    await until(() => events.length > count)
  }
  expect(outline(events)).toEqual([hashes(main)[3], 'reorg', ...hashes(rival).slice(3), 'synced'])
  expect(events[1]).toMatchObject({ removed: [hashes(main)[3]] })
  await node.close()
})

test('items that come together share a batch, and completion waits for it', async () => {
  const batches = from([1, 2, 3]).pipe(concatMapBatches((batch) => setImmediate(batch)))
  expect(await firstValueFrom(batches.pipe(toArray()))).toEqual([[1, 2, 3]])
})

test('a bulk producer waits for the slowest subscriber, but not for one that has left', async () => {
  const backlogs = new Backlogs(10)
  const [quick, slow] = [{}, {}]
  backlogs.track(quick)
  const leave = backlogs.track(slow)
  const isWaiting = () => Promise.race([backlogs.whenShort().then(() => false), setImmediate(true)])
  backlogs.grow(30)
  backlogs.shrink(quick, Infinity)
  backlogs.shrink(slow, 19)
  expect(await isWaiting()).toBe(true)
  const waiting = backlogs.whenShort()
  backlogs.shrink(slow, 1)
  await waiting
  backlogs.grow(1)
  expect(await isWaiting()).toBe(true)
  const waitingAgain = backlogs.whenShort()
  leave()
  await waitingAgain
})
