import { once } from 'node:events'
import { mkdirSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { castOperatorVote, castStartingVote } from '../../cli/runtime/voting'
import { operatorVote } from '../../node/miner/voting'
import type { Vote } from '../../node/protocol/types'
import { finalityGenesis, members, poaGenesis } from '../support/chains'
import { keptLog } from '../support/logs'
import { openNode } from '../support/nodes'
import { fileOf, mining, ncoin, peerPort, spawnNcoin } from '../support/processes'
import { cleanUpLater, scratchFolder, until } from '../support/scratch'

const addresses = members.map(({ address }) => address)
const [a, b, c, d, newcomer] = addresses as [string, string, string, string, string]

test.each([
  [4, ['--finality'], []],
  [2, [], [/no room for one to be away/, /cannot replace a lost key/]],
  [3, ['--no-finality'], [/no block is ever final, and the authorities are permanent/, /no room for one to be away/]],
])('init with %i authorities and %j warns of what they cannot do', async (count, flags, warnings) => {
  const file = join(scratchFolder(), 'genesis.json')
  const authorities = addresses.slice(0, count)
  const { status, stderr } = await ncoin(['init', ...flags, '--name', 'x', '--authority', ...authorities, '-o', file])
  expect([status, stderr.split('\n')]).toEqual([0, [...warnings.map((each) => expect.stringMatching(each)), '']])
  // Older versions refuse a genesis with this key, whatever its value.
  expect(JSON.parse(readFileSync(file, 'utf8')).header.finality).toBe(flags[0] === '--no-finality' ? undefined : true)
})

describe('a vote among four authorities', () => {
  test.each<[string, Vote, string[], string[], RegExp[]]>([
    ['to remove a lost key is safe', `-${d}`, [a], [d], []],
    ['to admit a key while all sign is safe', `+${newcomer}`, [a], [], []],
    ['to admit a key while one is lost is not', `+${newcomer}`, [a], [d], [/needs 4 of 5.*only 3.*remove a lost key/]],
    ['to remove a live key while one is lost is not', `-${c}`, [a], [d], [/needs 3 of 3.*only 2/]],
    ['of a stranger does not count', `-${d}`, [newcomer], [], [/does not count/]],
  ])('%s', async (_, vote, ownAddresses, away, warnings) => {
    const node = await openNode({ genesis: finalityGenesis() })
    const result = await castOperatorVote(node, { vote, isForced: false }, { ownAddresses, away })
    expect(result).toMatchObject({ vote, needed: 3, warnings: warnings.map((each) => expect.stringMatching(each)) })
  })

  test('that changes nothing is refused, but is kept with a warning by a node that starts, and may be behind', async () => {
    const log = keptLog()
    const node = await openNode({ genesis: finalityGenesis(), log })
    await castStartingVote(node, `-${newcomer}`, true)
    await expect(castOperatorVote(node, { vote: `+${b}`, isForced: false }, null)).rejects.toThrow('authority already')
    expect(operatorVote(node).vote).toBe(`-${newcomer}`)
    await castStartingVote(node, `-${b}`, false)
    expect(log.complaints).toEqual([
      `The vote would change nothing at depth 0: ${newcomer} is no authority`,
      expect.stringMatching(/does not count until the node runs with -m/),
    ])
  })
})

test('a vote from NCOIN_VOTE, from a running node and from a stopped one each change the authorities', async () => {
  const data = scratchFolder()
  const genesis = fileOf(JSON.stringify(finalityGenesis({ blockInterval: 100 })))
  const flags = ['-d', data, '-p', 0, '--genesis', genesis, ...members.slice(0, 5).flatMap(mining)]
  const vote = (...args) => ncoin(['vote', '-d', data, ...args])
  const hasPassed = ({ output }, vote: Vote) =>
    until(() => output.stderr.includes(`"vote":"${vote}","msg":"This node stops voting`))

  const first = spawnNcoin([...flags, '--no-newer-blocks'], { env: { ...process.env, NCOIN_VOTE: `-${d}` } })
  await peerPort(first)
  await hasPassed(first, `-${d}`)
  expect(await vote('--remove', d)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: The vote would change nothing at depth \d+: \S+ is no authority\n$/),
  })
  const { stdout } = await vote('--add', newcomer, '--json')
  expect(JSON.parse(stdout)).toMatchObject({ vote: `+${newcomer}`, backers: 0, needed: 2, isMember: true })
  await hasPassed(first, `+${newcomer}`)
  await first.stop()

  expect(await vote('--remove', newcomer)).toEqual({
    status: 0,
    stdout: `Once it runs, this node's next blocks vote to remove ${newcomer}. Votes on the chain so far: 0 of the 3 needed\n`,
    stderr: '',
  })
  const second = spawnNcoin(flags)
  await hasPassed(second, `-${newcomer}`)
  await second.stop()
})

test('a network without finality takes no vote, and neither does the node of an older version', async () => {
  const data = scratchFolder()
  const refusal = { status: 1, stdout: '', stderr: expect.stringMatching(/^error: .*no finality.*cannot change.*\n$/) }
  const genesis = fileOf(JSON.stringify(poaGenesis()))
  expect(await ncoin(['-d', data, '--genesis', genesis, '-p', 0, `--vote=-${a}`])).toMatchObject(refusal)
  expect(await ncoin(['vote', '-d', data, '--remove', a])).toMatchObject(refusal)

  // It answers every request with a backup, which may be long.
  const older = createServer((_, response) => response.setHeader('tip', '{}').write('{}\n'))
  const olderData = scratchFolder()
  mkdirSync(join(olderData, 'control'))
  await once(older.listen(join(olderData, 'control/backup.sock')), 'listening')
  cleanUpLater(() => older.close())
  expect(await ncoin(['vote', '-d', olderData, '--remove', a])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: .* runs another version of ncoin.*\n$/),
  })
})
