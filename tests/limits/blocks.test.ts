// The largest blocks that the rules allow, imported and indexed under a memory cap.
import { expect, test } from 'vitest'
import { startLogged } from '../faults/setting'
import { alice, bob, Branch, classicGenesis, poaGenesis, toLines } from '../support/chains'
import { ncoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'
import { sized } from '../support/size'
import { CAPPED, expectWithinCap } from './capped'

async function imported({ genesis, blocks }: Branch, residentMiB?: number) {
  const data = scratchFolder()
  const result = await ncoin(['import', '-', '-d', data], { input: toLines([genesis, ...blocks]), ...CAPPED })
  expectWithinCap(result, residentMiB)
  expect(result.status).toBe(0)
  const { client } = await startLogged({ data })
  return { client, find: async (text: string) => (await client.search(`payload:${text}`)).total }
}

test('a strict block of 4 MiB of payloads is indexed, and its first and last are found', async () => {
  const branch = new Branch(poaGenesis())
  const payloads = Array.from({ length: 3050 }, (_, n) => `order ${n}.`.padStart(1024, '-'))
  const block = branch.mine(payloads.map((payload) => branch.transfer(alice, bob, 1, { payload })))
  expect(JSON.stringify(block).length).toBeGreaterThan(4_100_000)
  const { find } = await imported(branch)
  expect([await find('order 0.'), await find('order 3049.')]).toEqual([1, 1])
})

test('classic payloads that fill the line come back unchanged, and their first 65,536 characters are searched', async () => {
  const branch = new Branch(classicGenesis())
  const payload = `${'é\ud800'.padEnd(65_532, '-')}last${'beyond'.padEnd(2_440_000, '-')}\udc00`
  const count = sized(2, 6)
  expect(JSON.stringify(branch.mineEmpty(count, { payload })[0]).length).toBeGreaterThan(8_300_000)
  const { client, find } = await imported(branch, 1280)
  expect((await client.block(count)).payload === payload).toBe(true)
  expect([await find('-last'), await find('lastb')]).toEqual([count, 0])
})
