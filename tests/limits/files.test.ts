import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { readGenesisFile, readKeyFile } from '../../node/files/small-files'
import { Branch, poaGenesis, toLines } from '../support/chains'
import { spawnNcoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'
import { CAPPED, expectWithinCap } from './capped'

const MiB = 1024 * 1024
const LINE = 8 * MiB
const branch = new Branch(poaGenesis())
const [first, second] = branch.mineEmpty(2).map((block) => JSON.stringify(block)) as [string, string]
const genesis = join(scratchFolder(), 'genesis.json')
writeFileSync(genesis, toLines([branch.genesis]))

async function importing(chunks: Iterable<string | Buffer>) {
  const running = spawnNcoin(['import', '-', '-d', scratchFolder(), '--genesis', genesis], CAPPED)
  Readable.from(chunks).pipe(running.child.stdin!)
  const result = await running.exited
  expectWithinCap(result)
  return result
}

function* endless(start: string | Buffer, chunk: string | Buffer) {
  yield start
  for (;;) yield chunk
}

const padded = (json: string, length: number) => `${json.slice(0, -1).padEnd(length - 1)}}`

test('a line of exactly 8 MiB is read, and one byte more is refused with the limit', async () => {
  const { status, stderr } = await importing([`${padded(first, LINE)}\r\n${padded(second, LINE + 1)}\n`])
  expect(status).toBe(1)
  expect(stderr).toMatch(/Line 2: too-large: .*8,388,608 bytes.*Imported 1 block/)
})

test.each<[string, () => Iterable<string | Buffer>, RegExp]>([
  ['a line that never ends', () => endless(`${first}\n{"a":"`, 'x'.repeat(MiB)), /Line 2: too-large/],
  ['an array whose block never ends', () => endless(`[${first},\n{"a":"`, 'x'.repeat(MiB)), /Line 2: too-large/],
  [
    'a gzip bomb without end',
    () => endless(gzipSync(`${first}\n`), gzipSync(Buffer.alloc(64 * MiB, 'x'))),
    /Line 2: too-large/,
  ],
  ['nesting four million deep', () => [`${first}\n{"a":${'['.repeat(4e6)}${']'.repeat(4e6)}}\n`], /Line 2: malformed/],
  [
    'millions of empty objects',
    () => [`${first}\n{"transactions":[${'{},'.repeat(2.7e6)}{}]}\n`],
    /Line 2: (too-large|malformed)/,
  ],
])('%s is refused within the memory cap, and the block before it is kept', async (_what, chunks, refusal) => {
  const { status, stderr } = await importing(chunks())
  expect(status).toBe(1)
  expect(stderr).toMatch(refusal)
  expect(stderr).toContain('Imported 1 block')
})

test('deep nesting in the first line, where a genesis may stand, is refused within the memory cap', async () => {
  const { stderr } = await importing([`{"a":${'['.repeat(4e6)}${']'.repeat(4e6)}}\n`])
  expect(stderr).toMatch(/Line 1: malformed/)
})

test('a genesis or key file without end is refused with its limit', async () => {
  await expect(readGenesisFile('/dev/zero')).rejects.toThrow('larger than 33,554,432 bytes')
  await expect(readKeyFile('/dev/zero')).rejects.toThrow('larger than 4,096 bytes')
})
