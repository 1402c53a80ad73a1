import { expect, test } from 'vitest'
import { SignedSlots } from '../../node/miner/signed-slots'
import { KEY } from '../../node/store/layout'
import { Batch, Store } from '../../node/store/store'
import { STORE_FORMAT, upgradeStore, type Upgrade } from '../../node/store/upgrade'
import { poaGenesis } from '../support/chains'
import { keptLog } from '../support/logs'
import { openNode } from '../support/nodes'
import { scratchFolder } from '../support/scratch'

async function upgraded(data: string, upgrades: Upgrade[], log = keptLog()) {
  const store = await Store.open(data)
  try {
    await upgradeStore(store, log, upgrades)
    return Object.fromEntries([KEY.format, 'one', 'two'].map((key) => [key, store.value(key)]))
  } finally {
    await store.close()
  }
}

async function folderOfFormat(format: string, more = new Batch()) {
  const data = scratchFolder()
  const node = await openNode({ data, genesis: poaGenesis() })
  expect(node.store.value(KEY.format)).toBe(STORE_FORMAT)
  await node.store.write(more.putJson(KEY.format, format))
  await node.close()
  return data
}

test('an older store goes through each step once, and a step that was interrupted runs again', async () => {
  const data = await folderOfFormat('1')
  const runs: string[] = []
  const steps: Upgrade[] = [
    async function* () {
      runs.push('first')
      yield new Batch().put('one', 1)
    },
    async function* (store) {
      yield new Batch().put('two', store.value<number>('one')! + 1)
      if (runs.push('second') === 2) throw new Error('interrupted')
    },
  ]
  await expect(upgraded(data, steps)).rejects.toThrow('interrupted')
  const log = keptLog()
  expect(await upgraded(data, steps, log)).toEqual({ [KEY.format]: 3, one: 1, two: 2 })
  await upgraded(data, steps, log)
  expect([runs, log.notes]).toEqual([['first', 'second', 'second'], ['Upgrading the data folder']])
  await expect(upgraded(data, steps.slice(1))).rejects.toThrow(/newer version \(format 3/)
})

test('the slots that version 0.1.0 may have signed still count as signed', async () => {
  const data = await folderOfFormat('2', new Batch().put('ncoin-last-signed', 5500))
  const slots = new SignedSlots((await openNode({ data })).store)
  const schedule = { authorities: [], blockInterval: 1000 }
  expect([0, 5999, 6000].map((time) => slots.has(schedule, time))).toEqual([true, true, false])
})

test.each(['0', '"1"', '1.5', 'x'])('a store whose format is %s is called damaged, not newer', async (format) => {
  await expect(openNode({ data: await folderOfFormat(format) })).rejects.toThrow(/is damaged: its format is/)
})
