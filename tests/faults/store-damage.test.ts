import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { Level } from 'level'
import { beforeAll, expect, test } from 'vitest'
import { FullNode } from '../../node/full-node'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { KEY } from '../../node/store/layout'
import { Random } from '../simulation/random'
import { alice, bob, Branch, carol, finalityGenesis, members, toLines } from '../support/chains'
import { accountsOf, feed, openNode } from '../support/nodes'
import { ncoin, startNcoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'

const DAMAGED = /The data folder .* is damaged: .+\. (Start a new folder|Write the line)/
const branch = new Branch(finalityGenesis())
branch.mine([branch.transfer(alice, carol, 25)])
for (let count = 0; count < 29; count++) branch.mine([1, 2, 3].map((amount) => branch.transfer(alice, bob, amount)))
const pending = branch.transfer(bob, alice, 1)

/** Two tables, with older balances in the first, and a log of more than one of LevelDB's blocks. */
const sound = scratchFolder()
let truth
beforeAll(async () => {
  for (const start of [0, 10, 20]) {
    const node = await openNode({ data: sound, genesis: branch.genesis })
    for (const block of branch.blocks.slice(start, start + 10)) await feed(node, [block])
    if (start === 20) truth = await node.pool.submit(pending).then(() => answersOf(node))
    await node.close()
  }
})

async function answersOf(node: FullNode) {
  const { store, chain, pool } = node
  return {
    tip: chain.tip,
    final: chain.finality.block,
    listed: await accountsOf(node),
    accounts: [alice, bob, carol, ...members].map(({ address }) => [store.account(address), chain.signed.of(address)]),
    blocks: branch.blocks.map((block) => {
      const hash = store.hashAt(block.header.depth)!
      const transactions = block.transactions.map((each) => store.transactionJson(hashTransaction(each)))
      return [store.header(hash), store.block(hash), store.undo(hash), transactions]
    }),
    pool: pool.list().map(({ hash }) => hash),
  }
}

function copyOf(folder = sound) {
  const data = scratchFolder()
  cpSync(folder, data, { recursive: true })
  return data
}

const filesIn = (data: string, pattern: RegExp) =>
  readdirSync(data).flatMap((name) => (pattern.test(name) ? join(data, name) : []))

function edit(path: string, change: (bytes: Buffer) => unknown) {
  const bytes = readFileSync(path)
  change(bytes)
  writeFileSync(path, bytes, { flag: 'r+' })
}

/** A running node merges tables when it likes, and damage to one that it has already copied would be no damage. */
async function mergeTables(data: string) {
  const db = new Level(data, { compression: false })
  await db.open()
  await db.compactRange('', '\uffff')
  await db.close()
  expect(filesIn(data, /\.ldb$/)).toHaveLength(1)
}

/** One bit makes 25 into 65. */
const raiseBalance = (data: string) =>
  edit(filesIn(data, /\.ldb$/)[0]!, (bytes) => (bytes[bytes.indexOf('{"value":25,') + 9]! ^= 0b100))

/** As after LevelDB has copied a damaged value into a new file, whose own checksums are good. */
async function rewrite(data: string, key: string, change: (value: string) => string) {
  const db = new Level(data)
  await db.put(key, change((await db.get(key))!))
  await db.close()
}

test('after flipped bits, holes, cut files and lost files, a node answers rightly or stops with the cause', async () => {
  const outcomes = new Set<string>()
  for (let seed = 1; seed <= Number(process.env.RUNS ?? 200); seed++) {
    const random = new Random(`damage ${process.env.SEED ?? ''}${seed}`)
    const data = copyOf()
    const kind = random.weighted({ ldb: 4, log: 4, MANIFEST: 2, CURRENT: 0.5, WRITES: 0.5, SUMS: 0.5 })
    const path = random.pick(filesIn(data, new RegExp(kind)))
    const { size } = statSync(path)
    // The end of a file holds a table's index and a log's last write.
    const at = random.chance(0.5) ? random.between(0, size - 1) : size - random.scaled(size)
    const harm = random.weighted({ flip: 6, cut: 2, hole: 1, loss: 0.5 })
    if (harm === 'flip') edit(path, (bytes) => (bytes[at]! ^= 1 << random.between(0, 7)))
    else if (harm === 'hole') edit(path, (bytes) => bytes.fill(0, at, Math.min(size, at + 512)))
    else if (harm === 'cut') truncateSync(path, at)
    else rmSync(path)

    const what = `seed ${seed}: a ${harm} at byte ${at} of ${path}`
    let node: FullNode | undefined
    const answers = await FullNode.open({ data })
      .then((opened) => answersOf((node = opened)))
      .catch((error: Error) => error)
    await node?.close()
    if (answers instanceof Error) {
      expect(answers.message, what).toMatch(DAMAGED)
      await expect(FullNode.open({ data }), `${what}, at the next start`).rejects.toThrow(DAMAGED)
    } else expect(answers, what).toEqual(truth)
    outcomes.add(`${kind} ${answers instanceof Error ? 'stops' : 'answers'}`)
    rmSync(data, { recursive: true })
  }
  expect([...outcomes]).toEqual(
    expect.arrayContaining(['ldb stops', 'log stops', 'MANIFEST stops', 'WRITES answers', 'SUMS answers']),
  )
  expect(outcomes).not.toContain('SUMS stops')
})

test.each([
  ['half of a write', (bytes: Buffer) => bytes.subarray(0, 40)],
  ['zeros in place of a write', (bytes: Buffer) => Buffer.concat([bytes.subarray(0, 40), Buffer.alloc(40_000)])],
])('a power cut that leaves %s at the end of the log is no damage', async (_what, torn) => {
  const data = copyOf()
  const [log] = filesIn(data, /\.log$/)
  writeFileSync(log!, torn(readFileSync(log!)), { flag: 'a' })
  expect(await answersOf(await openNode({ data }))).toEqual(truth)
})

test('a table that was sound at the last start is still read whole', async () => {
  const data = copyOf()
  await (await openNode({ data })).close()
  const [table] = filesIn(data, /\.ldb$/)
  expect(readFileSync(join(data, 'SUMS'), 'utf8')).toContain(basename(table!))
  // No value's own checksum shows a changed key.
  edit(table!, (bytes) => (bytes[bytes.indexOf('a-"')]! ^= 1))
  await expect(openNode({ data })).rejects.toThrow(`its file ${basename(table!)} has a wrong checksum`)
})

test('a log that was closed before its end reached the disk is a hole, and is found', async () => {
  const data = copyOf()
  const [log] = filesIn(data, /\.log$/)
  const bytes = readFileSync(log!)
  const endOf = (start: number) => start + 7 + bytes.readUInt16LE(start + 4)
  const [first, second] = [endOf(0), endOf(endOf(0))]
  truncateSync(log!, first)
  writeFileSync(join(data, '000099.log'), bytes.subarray(second, endOf(second)))
  rmSync(join(data, 'WRITES'), { force: true })
  await expect(openNode({ data })).rejects.toThrow('000099.log follows writes that are lost')
})

test('a balance that changes under a running node is not spent, and the folder stays refused but can be exported', async () => {
  const data = copyOf()
  await mergeTables(data)
  const { client, exited } = await startNcoin(['-d', data])
  raiseBalance(data)
  await expect(client.submit(branch.transfer(carol, bob, 60))).rejects.toThrow(
    /^unavailable: .* damaged data folder, and is stopping/,
  )
  expect(await exited).toMatchObject({ status: 1, stderr: expect.stringMatching(DAMAGED) })

  await rewrite(data, KEY.lastBlock, (value) => value)
  await expect(openNode({ data })).rejects.toThrow(`key "a-\\"${carol.address}\\"" has a wrong checksum`)
  expect(await ncoin(['export', '-d', data])).toMatchObject({
    status: 1,
    stdout: toLines(branch.blocks),
    stderr: expect.stringMatching(/is damaged: .*The export ends after 30 blocks/),
  })
})

test.each([
  KEY.account(carol.address),
  KEY.block(hashBlock(branch.blocks[0]!)),
  KEY.transaction(hashTransaction(branch.blocks[0]!.transactions[1]!)),
  KEY.header(hashBlock(branch.blocks[0]!)),
  KEY.undo(hashBlock(branch.blocks[0]!)),
  KEY.signed(members[0]!.address),
  KEY.pooled(hashTransaction(pending)),
  KEY.chain,
])('a changed value under %s is refused, with its old checksum or without one', async (key) => {
  for (const keep of [(value: string) => value, (value: string) => value.trimEnd()]) {
    const data = copyOf()
    await rewrite(data, key, (value) => keep(value.replace(/\d(?=[,}\]])/, (digit) => (digit === '1' ? '2' : '1'))))
    await expect(openNode({ data }).then(answersOf)).rejects.toThrow(DAMAGED)
  }
})

test('a released folder gets checksums only if its files are sound and its balances follow from its blocks', async () => {
  const released = 'tests/fixtures/folders/0.3.1/finality/data'
  const [richer, garbled] = [copyOf(released), copyOf(released)]
  await rewrite(richer, KEY.account(bob.address), (value) => value.replace('1000010', '1000014'))
  await expect(openNode({ data: richer })).rejects.toThrow(`the account "${bob.address}" differs from its blocks`)
  edit(join(garbled, '000003.log'), (bytes) => (bytes[20_000]! ^= 1))
  await expect(openNode({ data: garbled })).rejects.toThrow('its file 000003.log has a wrong checksum')
})
