import { expect, test, vi } from 'vitest'
import { hashTransaction, hexId, Node, type NodeOptions } from '../../library'
import { StoreReader } from '../../node/store/reader'
import { alice, bob, Branch, carol, powGenesis } from '../support/chains'
import { feed, openNode } from '../support/nodes'
import { cleanUpLater, scratchFolder } from '../support/scratch'

async function open(options: NodeOptions) {
  const node = await Node.open({ mine: false, ...options })
  cleanUpLater(() => node.close())
  return node
}

/** Adds blocks as the command does, which keeps no list of records. */
async function addTo(data: string, { genesis, blocks }: Branch) {
  const node = await openNode({ data, genesis })
  await feed(node, blocks)
  await node.close()
}

test('a record is found by its hash, and the earliest by its value', async () => {
  const node = await open({ difficulty: 4, mine: true })
  const [first, second] = [await node.process({ n: 1 }), await node.process({ n: 1 })]
  expect(await node.getRecord(second.records[0]!.hash)).toEqual({ ...second.records[0], block: second })
  expect(await node.findRecord({ n: 1 })).toEqual({
    hash: first.records[0]!.hash,
    author: node.address,
    data: { n: 1 },
    block: first,
  })
  const reward = hashTransaction(first.raw.transactions[0]!)
  expect([await node.findRecord({ n: 2 }), await node.findRecord('{"n":1}'), await node.getRecord(reward)]).toEqual([
    null,
    null,
    null,
  ])
  await expect(node.getRecord('abc')).rejects.toThrow('"abc" is not a hash')
  await node.close()
  await expect(node.findRecord(1)).rejects.toThrow('closed')
})

test('the lookup follows forks, also those that happened while another program had the folder', async () => {
  const data = scratchFolder()
  const main = new Branch(powGenesis())
  main.mineEmpty(2)
  const rival = main.fork()
  const lost = main.transfer(alice, alice, 0, { payload: 'sha256:ab' })
  main.mine([lost])
  rival.mineEmpty(1, { payload: 'rival' })
  rival.mine([
    rival.transfer(bob, carol, 0, { payload: 'sha256:ab' }),
    rival.transfer(bob, bob, 0, { payload: '"sha256:ab"' }),
  ])
  rival.mine([rival.transfer(carol, carol, 0, { payload: 'sha256:ab' })])
  const lookUp = async (node: Node) => [
    (await node.findRecord('sha256:ab'))?.author,
    (await node.getRecord(hashTransaction(lost)))?.block.index,
  ]

  await addTo(data, main)
  const before = await open({ data })
  expect(await lookUp(before)).toEqual([alice.address, 3])
  await before.close()
  await addTo(data, rival)
  const after = await open({ data })
  expect(await lookUp(after)).toEqual([bob.address, undefined])

  const other = scratchFolder()
  main.mineEmpty(4)
  await addTo(other, main)
  await after.connect(await open({ data: other }))
  expect(await lookUp(after)).toEqual([alice.address, 3])
})

test('a folder is listed once, so a later lookup reads only the block that it gives', async () => {
  const data = scratchFolder()
  const main = new Branch(powGenesis({ difficulty: 1 }))
  main.mineEmpty(1100)
  const record = main.transfer(carol, carol, 0, { payload: '7' })
  main.mine([record])
  await addTo(data, main)
  const first = await open({ data })
  expect((await first.findRecord(7))?.hash).toBe(hexId(hashTransaction(record)))
  await first.close()

  const reads = vi.spyOn(StoreReader.prototype, 'blockJsonAt')
  const again = await open({ data })
  expect([(await again.findRecord(7))?.block.index, await again.findRecord(8), reads.mock.calls]).toEqual([
    1101,
    null,
    [],
  ])
  reads.mockRestore()
})
