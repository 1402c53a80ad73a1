import { chmodSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { createProgram } from '../../cli/program'
import { Node } from '../../library'
import { operatorVote, setVote } from '../../node/miner/voting'
import { alice, authorities, bob, Branch, finalityGenesis, poaGenesis, toLines } from '../support/chains'
import { openNode } from '../support/nodes'
import { fileOf, mining, ncoin, NCOIN, peerPort, spawnNcoin, startNcoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'

const genesisFile = (genesis = poaGenesis()) => fileOf(JSON.stringify(genesis))

async function networkOf(flags: string[]) {
  const { client, stop } = await startNcoin(flags)
  const { network } = await client.status()
  return { name: network.name, log: (await stop()).stderr }
}

test('a forgotten --genesis binds no network, whether that start fails or runs, and a chosen one does', async () => {
  const data = ['-d', scratchFolder()]
  expect(await ncoin([...data, '-p', 0, ...mining(authorities[0]!)])).toMatchObject({ status: 1 })
  expect(await networkOf(data)).toEqual({ name: 'classic', log: expect.stringContaining('No --genesis is given') })
  expect(await networkOf([...data, '--genesis', genesisFile()])).toMatchObject({ name: 'test' })
  expect(await ncoin([...data, '--genesis', genesisFile(poaGenesis({ name: 'other' }))])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('does not match the data folder'),
  })
})

test('a first start or import that fails with the wrong genesis binds no network', async () => {
  const [data, branch] = [['-d', scratchFolder()], new Branch(finalityGenesis())]
  const input = toLines(branch.mineEmpty(2))
  expect(await ncoin([...data, '-p', 0, '--genesis', genesisFile(), ...mining(bob)])).toMatchObject({ status: 1 })
  const importWith = async (genesis) =>
    (await ncoin(['import', '-', ...data, '--genesis', genesisFile(genesis)], { input })).status
  expect([await importWith(poaGenesis({ name: 'wrong' })), await importWith(branch.genesis)]).toEqual([1, 0])
  await expect(openNode({ data: data[1], genesis: poaGenesis() })).rejects.toThrow('does not match the data folder')
})

test.each([
  [[], {}, true],
  [['--finality'], { NCOIN_FINALITY: 'false' }, true],
  [['--no-finality'], {}, undefined],
  [[], { NCOIN_FINALITY: 'false' }, undefined],
])('`init` with %j and the variables %j writes finality: %s', async (flags, env, finality) => {
  const file = join(scratchFolder(), 'genesis.json')
  await ncoin(['init', '--name', 'n', '--authority', alice.address, '-o', file, ...flags], { env })
  expect(JSON.parse(readFileSync(file, 'utf8')).header.finality).toBe(finality)
})

test('a key without -m runs, and the log says that it produces nothing', async () => {
  const node = spawnNcoin(['-d', scratchFolder(), '-p', 0, '--genesis', genesisFile(), '-k', fileOf(alice.key)])
  await peerPort(node)
  expect((await node.stop()).stderr).toMatch(/"warn".*-k has no effect without -m: this node produces no block/)
})

test('a --vote that is left in place is cast once, and again only after a start without it', async () => {
  const [data, vote] = [scratchFolder(), `+${bob.address}`]
  async function voteAfterStart(...flags) {
    const started = spawnNcoin(['-d', data, '-p', 0, '--genesis', genesisFile(finalityGenesis()), ...flags])
    await peerPort(started)
    await started.stop()
    const node = await openNode({ data })
    const cast = operatorVote(node).vote
    // As the node does once the change has passed.
    await setVote(node, { vote: '', isForced: false })
    await node.close()
    return cast
  }
  expect(await voteAfterStart('--vote', vote)).toBe(vote)
  expect(await voteAfterStart('--vote', vote)).toBe('')
  expect(await voteAfterStart()).toBe('')
  expect(await voteAfterStart('--vote', vote)).toBe(vote)
})

test('a library node keeps the key that it made in its folder, where only its user can read it', async () => {
  const data = join(scratchFolder(), 'data')
  const addressWith = async (options = {}) => {
    const node = await Node.open({ difficulty: 1, data, ...options })
    return node.close().then(() => node.address)
  }
  const own = await addressWith()
  expect([await addressWith({ key: alice.key }), await addressWith()]).toEqual([alice.address, own])
  expect([data, join(data, 'node.key')].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600])
})

test('a data folder that everyone could read is closed to them, unless it has another use', async () => {
  const [ours, shared] = [join(scratchFolder(), 'data'), join(scratchFolder(), 'home')]
  for (const folder of [ours, shared]) chmodSync(mkdirSync(folder, { recursive: true })!, 0o755)
  writeFileSync(join(shared, 'notes.txt'), '')
  for (const data of [ours, shared]) await openNode({ data })
  expect([ours, shared].map((path) => statSync(path).mode & 0o777)).toEqual([0o750, 0o755])
})

const signing = ['sign', '--to', bob.address, '--amount', 1, '--nonce', 1, '--network', 'classic', '-k']

test.each([
  [0o666, 1, /^error: .*everyone can write it\. Run: chmod 600 \S+file\n$/],
  [0o620, 0, /^warning: .*its group can write it\. Run: chmod 600/],
  [0o644, 0, /^warning: .*everyone can read it\. Run: chmod 600/],
  [0o640, 0, /^$/],
])('a key file of mode %i gives status %i', async (mode, status, stderr) => {
  const key = fileOf(alice.key)
  chmodSync(key, mode)
  expect(await ncoin([...signing, key])).toMatchObject({ status, stderr: expect.stringMatching(stderr) })
})

test('a key from a pipe is judged by no mode', async () => {
  const launcher = ['sh', '-c', `cat ${fileOf(alice.key)} | "$@"`, 'sh', process.execPath]
  expect(await ncoin([...signing, '/dev/stdin'], { launcher })).toMatchObject({ status: 0, stderr: '' })
})

test.each([
  [[...signing, fileOf(alice.key), '--to', alice.address, '--amount', 2], '--to takes one value, and is given twice'],
  [['verify', '--genesis', 'classic', '--receipt', NCOIN, '--receipt=b'], '--receipt takes one value'],
  [['init', '--finality', '--no-finality'], 'give either --finality or --no-finality'],
  [['--allow-peer', 'none'], 'write "any"'],
  [['--allow-peer', 'any,127.0.0.1'], 'any cannot stand beside other hosts'],
])('wrong usage %#: status 2', async (flags, cause) => {
  const run = spawnNcoin(flags, { cwd: scratchFolder(), timeout: 20_000 })
  expect(await run.exited).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(cause) })
})

test('no flag of any command drops a value that is given before another', () => {
  const commands = [createProgram(), ...createProgram().commands]
  const MAY_REPEAT = ['--peer', '--allow-peer', '--cors', '--authority', '--fund', '--refuse-sender']
  for (const command of commands) {
    command.configureOutput({ writeErr() {} })
    for (const option of command.options.filter(({ required, long }) => required && !MAY_REPEAT.includes(long!))) {
      if (option.long === '--key' && !command.parent) continue
      const give = () => command.listeners(`option:${option.name()}`).at(-1)!('value')
      expect(() => [give(), give()], `${command.name()} ${option.long}`).toThrow('given twice')
    }
  }
})
