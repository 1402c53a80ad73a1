import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { Level } from 'level'
import { expect, test } from 'vitest'
import { hashBlock } from '../../node/protocol/hash'
import { accountsOf, feed, openNode } from '../support/nodes'
import { scratchFolder } from '../support/scratch'
import { describeWithShared, sharedJson, sharedLines, sharedPath } from '../support/shared'

async function everyKey(folder) {
  const db = new Level(folder)
  const entries = new Map(await db.iterator().all())
  await db.close()
  return entries
}

describeWithShared('the recorded chains', () => {
  test("the classic chain reaches the original's state at every hundredth block", async () => {
    const node = await openNode()
    const blocks = sharedLines('classic/blocks.ndjson')
    for (const [depth, state] of Object.entries<any>(sharedJson('classic/states.json'))) {
      await feed(node, blocks.slice(node.chain.tip.depth, Number(depth)))
      expect(node.chain.tip.hash).toBe(state.hash)
      expect(await accountsOf(node)).toEqual(state.accounts)
    }
    expect(node.chain.tip.depth).toBe(600)
  })

  test('each invalid block gets its code and changes nothing, and then the fork wins', async () => {
    const expected = sharedJson('strict/expected.json')
    const node = await openNode({ genesis: sharedJson('strict/poa-genesis.json') })
    await feed(node, sharedLines('strict/poa-blocks.ndjson'))
    const invalid = sharedLines<any>('strict/poa-invalid.ndjson')
    expect(invalid).toHaveLength(21)
    for (const { code, why, block } of invalid) {
      expect(await node.addBlocks([block]), why).toMatchObject([{ status: 'refused', fault: { code } }])
      expect(node.store.header(hashBlock(block))).toBeUndefined()
    }
    expect(node.chain.tip.hash).toBe(expected['poa-blocks'].hash)
    expect(await accountsOf(node)).toEqual(expected['poa-blocks'].accounts)

    await feed(node, sharedLines('strict/poa-fork.ndjson'))
    expect(node.chain.tip.hash).toBe(expected['poa-fork'].hash)
    expect(await accountsOf(node)).toEqual(expected['poa-fork'].accounts)
  })

  test('the proof-of-work chain reaches its state', async () => {
    const node = await openNode({ genesis: sharedJson('strict/pow-genesis.json') })
    await feed(node, sharedLines('strict/pow-blocks.ndjson'))
    expect(await accountsOf(node)).toEqual(sharedJson('strict/expected.json')['pow-blocks'].accounts)
  })

  test("the original's folder is adopted, and every key that it held keeps its value", async () => {
    const parent = scratchFolder()
    execFileSync('tar', ['-xzf', sharedPath('classic/data-folder.tar.gz'), '-C', parent])
    const data = join(parent, 'leveldb')
    const before = await everyKey(data)

    const node = await openNode({ data })
    expect(await accountsOf(node)).toEqual(sharedJson('classic/states.json')[600].accounts)
    await node.close()

    const after = await everyKey(data)
    expect(before.size).toBeGreaterThan(3000)
    expect([...before].filter(([key, value]) => after.get(key) !== value)).toEqual([])
    expect((await openNode({ data })).chain.tip.depth).toBe(600)
  })
})
