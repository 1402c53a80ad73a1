import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { alice, bob, Branch, carol, finalityGenesis, poaGenesis } from '../support/chains'
import { onPosts, startFaultyProxy } from '../support/faulty-proxy'
import { ncoin, spawnNcoin } from '../support/processes'
import { findProgram } from '../support/programs'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

const cwd = scratchFolder()
const run = (...args) => ncoin(args, { cwd })

beforeAll(() => {
  writeFileSync(join(cwd, 'alice.key'), alice.key, { mode: 0o600 })
  writeFileSync(join(cwd, 'half.key'), alice.key.toString('hex').slice(0, 32), { mode: 0o600 })
})

async function start(genesis = poaGenesis()) {
  const branch = new Branch(genesis)
  const server = await startServer({ genesis: branch.genesis })
  const proxy = await startFaultyProxy(server.url)
  return {
    server,
    proxy,
    mine: async () => server.feed([branch.mine((await server.node.pool.select(bob.address)).transfers)]),
    send: (...args) =>
      run('send', '-k', 'alice.key', '--to', carol.address, '--amount', 10, '--url', `${proxy.url}/wallet`, ...args),
    received: async () => (await server.client.address(carol.address)).balance,
  }
}

test('two equal sends at once are two payments, and each warns of an address that the chain has never seen', async () => {
  const { server, proxy, send, mine, received } = await start()
  proxy.decide = onPosts(...Array(2).fill({ holdRequest: until(() => proxy.posts.length >= 2) }))
  const sending = Promise.all([send('--wait'), send('--wait')])
  const hashes: string[] = []
  // The second takes the next nonce only once the first is confirmed.
  for (const posts of [2, 3]) {
    await until(() => proxy.posts.length >= posts && server.node.pool.size === 1)
    hashes.push(`${server.node.pool.list()[0]!.hash}\n`)
    await mine()
  }
  const results = await sending
  expect(results.map(({ stdout }) => stdout).sort()).toEqual(hashes.sort())
  expect(results.sort((a, b) => a.stderr.slice(-2).localeCompare(b.stderr.slice(-2)))).toMatchObject([
    { status: 0, stderr: expect.stringMatching(/never seen.*\nConfirmed in block 1\n$/) },
    { status: 0, stderr: expect.stringMatching(/never seen.*\n(.*next nonce.*\n)?Confirmed in block 2\n$/) },
  ])
  expect(await received()).toBe(20)
})

test('a send whose answer is lost pays once, and so does its repeat with --nonce', async () => {
  const { proxy, send, mine, received } = await start()
  proxy.decide = onPosts({ lose: 'answer', holdAnswer: mine })
  const first = await send('--json')
  const { hash } = JSON.parse(first.stdout)
  expect([first.status, JSON.parse(first.stdout)]).toMatchObject([0, { status: 'confirmed', nonce: 1, known: false }])
  const again = await send('--nonce', 1, '--wait')
  expect(again).toMatchObject({ status: 0, stdout: `${hash}\n`, stderr: expect.stringContaining('posted before') })
  expect(await send('--nonce', 1, '--payload', 'another')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: `error: bad-nonce: nonce 1 is used up by the confirmed transfer ${hash}\n`,
  })
  await mine()
  expect(await received()).toBe(10)
})

test('a send that never learns its outcome says so, and how to go on', async () => {
  const { proxy, send } = await start()
  proxy.decide = () => (proxy.posts.length > 0 ? { lose: 'answer' } : undefined)
  const { status, stdout, stderr } = await send('--json')
  expect([status, JSON.parse(stdout)]).toMatchObject([3, { status: 'unknown', nonce: 1 }])
  expect(stderr).toMatch(/\nerror: unknown: .* may still go through .* --nonce 1\n$/)
})

test('--final waits past the confirmation, and sends nothing on a network without finality', async () => {
  const { server, proxy, send, mine } = await start(finalityGenesis())
  let lookups = 0
  const sending = send('--final')
  await until(() => server.node.pool.size === 1)
  await mine()
  proxy.decide = () => void lookups++
  await until(() => lookups >= 2)
  for (let blocks = 0; blocks < 5; blocks++) await mine()
  expect(await sending).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/\nConfirmed in block 1. Waiting until it is final\nFinal in block 1\n$/),
  })
  expect(JSON.parse((await send('--final', '--nonce', 1, '--json')).stdout)).toMatchObject({ final: true, depth: 1 })

  const plain = await start()
  expect(await run('record', '-k', 'alice.key', '--url', plain.proxy.url, '--final', 'text')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('This network has no finality'),
  })
  expect(plain.proxy.posts).toEqual([])
})

describe('Ctrl-C', () => {
  const PAY = ['send', '--to', bob.address, '--amount', 10]
  const begin = (url: string, ...args) => spawnNcoin([...args, '-k', 'alice.key', '--url', url], { cwd, input: '' })

  test.each([
    [[...PAY, '--final'], 'confirmed'],
    [[...PAY, '--final', '--json'], 'confirmed'],
    [['record', 'text', '--wait', '--json'], 'pending'],
  ])('during %j gives the hash and its state, and status 3', async (args, state) => {
    const { server, proxy, mine } = await start(finalityGenesis())
    const running = begin(proxy.url, ...args)
    await until(() => server.node.pool.size === 1)
    const { hash } = server.node.pool.list()[0]!
    if (state === 'confirmed') await mine()
    let lookups = 0
    proxy.decide = () => void lookups++
    await until(() => lookups >= 2)
    const { status, stdout, stderr } = await running.stop('SIGINT')
    expect([status, args.includes('--json') ? JSON.parse(stdout) : stdout]).toMatchObject([
      3,
      args.includes('--json') ? { hash, status: state, nonce: 1 } : `${hash}\n`,
    ])
    expect(stderr).toContain(`does not cancel the transfer ${hash}. It is ${state}`)
  })

  test('does not wait for an answer, and says whether anything was sent', async () => {
    const { proxy } = await start()
    for (const [method, outcome] of [
      ['GET', { status: 1, stdout: '', stderr: 'error: Stopped. Nothing was sent\n' }],
      ['POST', { status: 3, stdout: expect.stringContaining('"status":"unknown"') }],
    ] as const) {
      let isHeld = false
      proxy.decide = (passing) =>
        passing.method === method ? ((isHeld = true), { holdRequest: new Promise(() => {}) }) : undefined
      const running = begin(proxy.url, 'record', 'text', '--json')
      await until(() => isHeld)
      expect(await running.stop('SIGINT')).toMatchObject(outcome)
    }
  })
})

// `script` gives the command a terminal. Its flags differ outside Linux.
test.runIf(process.platform === 'linux' && findProgram('script'))(
  'on a terminal, send asks before it pays an address that is new',
  async () => {
    const { server } = await start()
    const send = async (to: string, answer?: string) => {
      const launcher = ['sh', '-c', 'exec script -qec "$*" /dev/null', 'sh', process.execPath]
      const args = ['send', '-k', 'alice.key', '--to', to, '--amount', 10, '--url', server.url]
      const { child, output, exited } = spawnNcoin(args, { cwd, launcher })
      await until(() => output.stdout.includes('[y/N]') || child.exitCode !== null)
      if (answer) child.stdin!.write(answer)
      const { status, stdout } = await exited
      return [status, /never seen[^]*Pay 10 coins to it/.test(stdout), server.node.pool.size]
    }
    for (const no of ['\r', '\x03', '\x04']) expect(await send(carol.address, no)).toEqual([1, true, 0])
    expect(await send(carol.address, 'Yes\r')).toEqual([0, true, 1])
    expect(await send(bob.address)).toEqual([0, false, 2])
  },
)

test('a record behind a gap says which nonce it waits for', async () => {
  const { server } = await start()
  expect(await run('record', '-k', 'alice.key', '--url', server.url, '--nonce', 11, 'later')).toMatchObject({
    status: 0,
    stderr: 'warning: The transfer waits for nonce 1, and will go through once that gap is filled.\n',
  })
})

test('sign refuses a decimal comma, and warns of a key that is text and of a recipient that is no address', async () => {
  const sign = (key, amount) =>
    run('sign', '-k', key, '--to', 'bob', '--amount', amount, '--nonce', 1, '--network', 'classic')
  expect(await sign('alice.key', '0,500')).toMatchObject({ status: 2, stdout: '' })
  const { stdout, stderr } = await sign('half.key', '1,000')
  expect(JSON.parse(stdout).data.amount).toBe(1000)
  expect(stderr).toMatch(/^warning: .*half\.key.*cut short.*\nwarning: .*"bob" is not an address.*\n$/)
})
