import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { hexId } from '../../node/protocol/ids'
import { producerOf } from '../../node/protocol/types'
import { pause } from '../../node/support/pause'
import { explorerOf } from '../examples/running'
import { Random } from '../simulation/random'
import { alice, bob, Branch, carol, finalityGenesis, members, person, poaGenesis } from '../support/chains'
import { startFaultyProxy } from '../support/faulty-proxy'
import { freePort } from '../support/ports'
import { fileOf, ncoin, spawnNcoin } from '../support/processes'
import { cleanUpLater, scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { inSoak, sized } from '../support/size'

const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`
const EVENTS = ['fork', 'kill', 'fork', 'restart'] as const
const dave = person('dave')
const newState = () => join(scratchFolder(), 'state.json')
const lines = (stdout: string) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))

/** It fails at random, also after it has taken a notice. */
async function startReceiver(random: Random) {
  const taken: { id: string; type: string; data: any }[] = []
  const faults: unknown[] = []
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => null)
    if (body === null) return
    const fate = taken.length === 1 ? 2 : random.between(0, 11)
    try {
      const event = new Webhook(SECRET).verify(body, request.headers as any) as any
      if (fate > 1) taken.push({ id: request.headers['webhook-id'], ...event })
    } catch (error) {
      faults.push(error)
    }
    if (fate === 2) response.destroy()
    else response.writeHead([500, 302][fate] ?? 204, { location: '/elsewhere' }).end()
  })
  await once(server.listen(await freePort(), '127.0.0.1'), 'listening')
  cleanUpLater(async () => void server.close().closeAllConnections())
  const firsts = () => taken.filter(({ id }, at) => taken.findIndex((other) => other.id === id) === at)
  return { url: `http://127.0.0.1:${(server.address() as any).port}/hook`, taken, firsts, faults }
}

test.each([[1, true], [2, false], ...inSoak([3, true], [4, false], [5, true], [6, false])])(
  'through kills, forks, restarts and a failing receiver, every movement arrives in order, and no other (seed %i, finality %s)',
  async (seed, hasFinality) => {
    const random = new Random(seed)
    let branch = new Branch(hasFinality ? finalityGenesis() : poaGenesis())
    const open = (data?: string) =>
      explorerOf(new Branch(branch.genesis), { data, now: () => branch.tip.header.timestamp! + 1500 })
    let server = await open()
    const [proxy, receiver] = [await startFaultyProxy(server.url), await startReceiver(new Random(seed))]
    const flags = [
      '--url',
      proxy.url,
      '--state',
      newState(),
      '--after',
      0,
      '--post',
      receiver.url,
      '--secret-file',
      fileOf(`${SECRET}\r\n`),
    ]
    const start = () =>
      spawnNcoin([
        'watch',
        carol.address,
        fileOf(`address\n${hexId(dave.address)}\n`),
        ...flags,
        ...(hasFinality ? [] : ['--confirmations', 2]),
      ])
    let watch = start()
    const mine = (options = {}) =>
      branch.mine(
        Array.from({ length: random.between(0, 3) }, () =>
          branch.transfer(random.pick([alice, bob]), random.pick([carol, dave, bob]), random.between(1, 99)),
        ),
        options,
      )

    /** It is always the same authority's block that loses. A third who contradict themselves would rightly stop the watch. */
    async function orphanOneBlock() {
      while (producerOf(branch.tip) !== members[0]!.address) await server.feed([mine()])
      const orphaned = branch.fork()
      await server.feed([orphaned.mine([orphaned.transfer(alice, carol, 1234)])])
      await pause(100)
      await server.feed([branch.mine([branch.transfer(alice, bob, 1)], { skipSlots: 1 }), ...branch.mineEmpty(2)])
    }

    async function replaceBlocks(count: number, payload: string) {
      const depth = Math.max(0, branch.blocks.length - count)
      branch = branch.fork(depth)
      await server.feed(Array.from({ length: count + 1 }, () => mine({ payload })))
    }

    for (let step = 0; step < sized(36, 80); step++) {
      await server.feed([mine()])
      await pause(random.between(0, 300))
      const event = EVENTS[step % 9 === 8 ? (step - 8) / 9 : random.between(0, 24)]
      if (event === 'kill') await watch.stop('SIGKILL').then(() => (watch = start()))
      if (event === 'fork') await (hasFinality ? orphanOneBlock() : replaceBlocks(random.between(1, 4), `fork ${step}`))
      if (event !== 'restart') continue
      await server.close()
      proxy.target = (server = await open(server.data)).url
    }

    await server.feed(branch.mineEmpty(10))
    const expected = branch.blocks
      .flatMap(({ transactions }) => transactions)
      .filter(({ data }) => [carol.address, dave.address].includes(data.to))
      .map(hashTransaction)
    const standing = () =>
      receiver.firsts().reduce((kept: string[], { type, data }) => {
        if (type !== 'transfer.reverted') return [...kept, data.hash]
        expect(kept.at(-1)).toBe(data.hash)
        return kept.slice(0, -1)
      }, [])
    await until(
      () =>
        String(standing()) === String(expected) || (watch.child.exitCode !== null && expect.fail(watch.output.stderr)),
    )
    expect(receiver.faults).toEqual([])
    expect(receiver.taken.length).toBeGreaterThan(receiver.firsts().length)
    if (hasFinality)
      for (const { type, data } of receiver.taken) expect([type, data.final]).toEqual(['transfer.final', true])
  },
)

test('what a deep fork takes back is reported newest first, and a block that returns is told anew', async () => {
  const first = new Branch(poaGenesis())
  const second = first.fork()
  first.mine([first.transfer(alice, carol, 1), first.transfer(alice, carol, 2)])
  first.mine()
  const server = await explorerOf(first, {
    now: () => Math.max(first.tip.header.timestamp!, second.tip.header.timestamp!),
  })
  const state = newState()
  const run = async () =>
    lines(
      (
        await ncoin([
          'watch',
          carol.address,
          '--url',
          server.url,
          '--state',
          state,
          '--after',
          0,
          '--confirmations',
          2,
          '--once',
        ])
      ).stdout,
    )
  const told = await run()
  await server.feed(second.mineEmpty(4, { payload: 'other' }))
  told.push(...(await run()))
  await server.feed(first.mineEmpty(4))
  told.push(...(await run()), ...(await run()))
  expect(
    told
      .map(({ event, amount }) => `${event} ${amount}`)
      .join()
      .replaceAll('transfer.', ''),
  ).toBe('confirmed 1,confirmed 2,reverted 2,reverted 1,confirmed 1,confirmed 2')
  expect(new Set(told.map(({ id }) => id)).size).toBe(6)
})

test('it starts now or after a depth, passes hidden on, and refuses what would lose or mix movements', async () => {
  const branch = new Branch(finalityGenesis())
  for (const amount of [1, 2]) branch.mine([branch.transfer(alice, carol, amount, { payload: 'note' })])
  branch.mineEmpty(6)
  const [server, other] = [await explorerOf(branch), await startServer({ genesis: poaGenesis() })]
  server.setSite({ hidden: new Set([alice.address]) })
  const watch = (state: string, ...flags) => [
    'watch',
    carol.address,
    '--state',
    state,
    ...(flags.includes('--url') ? [] : ['--url', server.url]),
    ...flags,
  ]
  const state = newState()
  expect(await ncoin(watch(newState(), '--once'))).toMatchObject({ status: 0, stdout: '' })
  expect(lines((await ncoin(watch(state, '--once', '--after', 1))).stdout)).toMatchObject([
    { event: 'transfer.final', amount: 2, payload: '', hidden: true, final: true },
  ])
  expect(await ncoin(watch(state, '--once', '--after', 0))).toMatchObject({ status: 0, stdout: '' })

  const [locked, saved] = [newState(), readFileSync(state, 'utf8')]
  const running = spawnNcoin(watch(locked))
  await until(() => existsSync(locked))
  for (const [args, cause] of [
    [watch(locked), 'Another process is using'],
    [watch(state, '--url', other.url, '--confirmations', 1), 'of another network'],
    [watch(newState(), '--url', other.url), 'no finality'],
    [watch(state, '--confirmations', 3), 'has finality'],
    [watch(fileOf('[]')), 'not the state of a watch'],
    [watch(join(newState(), 'x')), 'There is no folder'],
    [watch(state, '--post', server.url), 'go together'],
    [watch(state, '--post', server.url, '--secret-file', fileOf('hunter2')), 'must hold whsec_'],
    [watch(state, 'nobody'), 'no address and no file'],
  ] as const) {
    const { status, stderr } = await ncoin([...args, '--once'])
    expect([status !== 0, stderr]).toEqual([true, expect.stringContaining(cause)])
  }
  expect(readFileSync(state, 'utf8')).toBe(saved)
  await running.stop('SIGKILL')
  expect((await ncoin(watch(locked, '--once'))).status).toBe(0)
})
