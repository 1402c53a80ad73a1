// Real processes under a memory cap meet the peer limits at their real values, and must serve an honest peer throughout.
import { randomUUID } from 'node:crypto'
import { expect, onTestFinished, test, vi } from 'vitest'
import { FEATURES } from '../../node/network/wire/messages'
import { hashBlock } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { folderWith } from '../faults/setting'
import { alice, bob, Branch, classicGenesis } from '../support/chains'
import { ask } from '../support/http'
import { inventory, RawPeer } from '../support/peers'
import { startNcoin } from '../support/processes'
import { freePort, until } from '../support/scratch'
import { CAPPED, expectWithinCap } from './capped'

// Each moves hundreds of megabytes, which takes minutes on a busy machine.
vi.setConfig({ testTimeout: 300_000 })

const MiB = 1024 * 1024
const genesis = classicGenesis()
const times = <Item>(length: number, make: (n: number) => Item) => Array.from({ length }, (_, n) => make(n))
const lineOf = (type: string, data: unknown) => Buffer.from(`${JSON.stringify({ type, data })}\n`)

/** Just under 4 MiB, and cheap to check: a classic transaction may hold any other field. */
const mineLarge = (branch: Branch, payload: string) =>
  branch.mine([branch.transfer(alice, bob, 0, { padding: '.'.repeat(4 * MiB - 2000) } as object)], { payload })

/** Resolves when the bytes are taken, or the connection has ended. */
const write = ({ socket }: RawPeer, bytes: Buffer) => new Promise((resolve) => socket.write(bytes, resolve))

async function startNode() {
  const main = new Branch(genesis)
  main.mineEmpty(100)
  const [data, port] = [await folderWith(main), await freePort()]
  const running = await startNcoin(['-d', data, '-p', port], CAPPED)
  const peers: RawPeer[] = []
  onTestFinished(() => peers.forEach(({ socket }) => socket.destroy()))
  const dial = async () => peers[peers.push(await RawPeer.plain(port, main.tipHash)) - 1]!
  const honest = await dial()
  return {
    ...running,
    main,
    port,
    dial,
    async expectServed() {
      const block = main.mine()
      honest.serve([block]).send('inv', inventory([block]))
      await until(async () => (await running.client.status()).index.hash === main.tipHash)
    },
    async holds(hash: string) {
      return (await ask(running.url, `/api/v1/blocks/${encodeURIComponent(hash)}`, { method: 'HEAD' })).status === 200
    },
    async expectWithinCap() {
      expectWithinCap(await running.stop(), 896)
    },
  }
}

async function sendEach(peer: RawPeer, count: number, make: (n: number) => Block) {
  const hashes: string[] = []
  for (let n = 0; n < count; n++) {
    const block = make(n)
    hashes.push(hashBlock(block))
    await write(peer, lineOf('block', block))
  }
  await peer.flush()
  return hashes
}

test('256 MiB of side blocks are kept, and past that the oldest go, even if they are one growing branch', async () => {
  const node = await startNode()
  const [peer, side] = [await node.dial(), node.main.fork(0)]
  const first = await sendEach(peer, 64, () => mineLarge(side, 'side'))
  await until(() => node.holds(first.at(-1)!))
  expect(await node.holds(first[0]!)).toBe(true)

  const [last] = await sendEach(peer, 1, () => mineLarge(side, 'side'))
  await until(async () => !(await node.holds(first[0]!)) && !(await node.holds(first.at(-1)!)))
  const [next] = await sendEach(peer, 1, () => mineLarge(node.main.fork(0), 'next'))
  await until(() => node.holds(next!))
  expect(await node.holds(last!)).toBe(false)
  await node.expectServed()
  await node.expectWithinCap()
})

test('blocks wait for their parent up to 64 MiB, and a flood of 160 MiB displaces only itself', async () => {
  const node = await startNode()
  const [patient, flooder] = [await node.dial(), await node.dial()]
  const waitsFor = async (count: number, name: string, meanwhile: () => unknown) => {
    const branch = node.main.fork(0)
    const parent = branch.mine([], { payload: name })
    await sendEach(patient, count, () => mineLarge(branch, name))
    await meanwhile()
    patient.send('block', parent)
    await until(() => node.holds(branch.tipHash))
  }
  await waitsFor(15, 'alone', () => node.expectServed())

  const junk = node.main.fork(0)
  junk.mine([], { payload: 'never sent' })
  await waitsFor(2, 'in a flood', () =>
    Promise.all([sendEach(flooder, 40, () => mineLarge(junk, 'junk')), node.expectServed()]),
  )
  await node.expectWithinCap()
})

test('all other peers together cannot fill the memory with long lines, sent or left unread', async () => {
  const node = await startNode()
  const block = mineLarge(node.main.fork(0), 'valid')
  const large = lineOf('block', block)
  const crowd = async (act: (peer: RawPeer, at: number) => Promise<unknown>, { inTurn = false } = {}) => {
    const peers = await Promise.all(times(inTurn ? 30 : 60, node.dial))
    if (inTurn) for (const [at, peer] of peers.entries()) await act(peer, at)
    await Promise.all([...(inTurn ? [] : peers.map(act)), node.expectServed()])
    const left = peers.filter(({ isClosed }) => !isClosed).length
    for (const { socket } of peers) socket.destroy()
    await until(async () => (await node.client.status()).peers === 1)
    return left
  }

  const unfinished = Buffer.alloc(8 * MiB, 'x')
  await crowd((peer) => write(peer, unfinished))
  expect(node.output.stderr).toContain("peers' long lines fill 33,554,432 bytes")

  const twice = Buffer.concat([large, large])
  await crowd((peer) => write(peer, twice))

  const swelling = [
    lineOf(
      'inv',
      times(190_000, (n) => ({ type: 1, hash: n.toString(36) })),
    ),
    lineOf('new', Array(2_500_000).fill({})),
    Buffer.from(`${'['.repeat(8_000_000)}\n`),
  ]
  await crowd((peer, at) => write(peer, swelling[at % swelling.length]!))

  // A peer that has been dealt with holds nothing, so none has to go.
  expect(await crowd((peer) => write(peer, large).then(() => peer.flush()), { inTurn: true })).toBe(30)

  const asking = Buffer.concat(Array(5).fill(lineOf('getdata', inventory([block])[0])))
  await crowd(({ socket }) => {
    socket.pause().write(asking)
    return until(() => socket.readableLength > 10_000)
  })
  await node.expectWithinCap()
})

test('64 peers are taken, and a thousand more are turned away', async () => {
  const node = await startNode()
  await Promise.all(times(63, node.dial))
  for (let wave = 0; wave < 10; wave++)
    await Promise.all(times(100, async () => (await RawPeer.dial(node.port)).closed()))
  expect((await node.client.status()).peers).toBe(64)
  await node.expectServed()
  await node.expectWithinCap()
})

test('padding in the requests of a peer that never reads is not kept', async () => {
  const node = await startNode()
  const deaf = await RawPeer.dial(node.port)
  const extensions = { network: node.main.rules.networkId, id: randomUUID(), features: FEATURES }
  await deaf.send('hello', { port: 0, extensions }).next('address')
  const side = node.main.fork(0)
  const [wanted] = inventory([mineLarge(side, 'wanted')])
  await deaf.send('block', side.tip).flush()
  deaf.socket.pause()
  for (let n = 0; n < 20; n++) deaf.send('getdata', wanted)

  const padding = 'x'.repeat(7 * MiB)
  for (const line of [lineOf('getdata', { ...wanted, padding }), lineOf('ping', padding)]) {
    for (let n = 0; n < 32; n++) await write(deaf, line)
  }
  await node.expectServed()
  await node.expectWithinCap()
})
