// Real processes under a memory cap meet the peer limits at their real values, and must serve an honest peer throughout.
// The soak's tests have small forms, at lower limits, in floods.test.ts and network/hostile-peers.test.ts.
import { randomUUID } from 'node:crypto'
import { cpSync } from 'node:fs'
import { expect, onTestFinished, test, vi } from 'vitest'
import { FEATURES } from '../../node/network/wire/messages'
import { hashBlock } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { folderWith } from '../faults/setting'
import { alice, authorities, bob, Branch, classicGenesis, signHash } from '../support/chains'
import { ask } from '../support/http'
import { inventory, RawPeer } from '../support/peers'
import { startNcoin } from '../support/processes'
import { freePort, scratchFolder, until } from '../support/scratch'
import { sized, soakTest } from '../support/size'
import { CAPPED, expectWithinCap } from './capped'

// Each moves hundreds of megabytes, which takes minutes on a busy machine.
vi.setConfig({ testTimeout: 300_000 })

const MiB = 1024 * 1024
const genesis = classicGenesis()
const times = <Item>(length: number, make: (n: number) => Item) => Array.from({ length }, (_, n) => make(n))
const lineOf = (type: string, data: unknown) => Buffer.from(`${JSON.stringify({ type, data })}\n`)

/**
 * Makes blocks of just under 4 MiB, each on the last, from `parent` on. A classic transaction may hold any other field
 * and be mined again, so all share one body, and making one costs the test next to nothing.
 */
function largeBlocksOn(parent: Block, payload: string) {
  const branch = new Branch(genesis)
  const padded = branch.transfer(alice, bob, 0, { padding: '.'.repeat(4 * MiB - 2000) } as object)
  const model = branch.mine([padded], { payload })
  const body = Buffer.from(`,"transactions":${JSON.stringify(model.transactions)}}}\n`)
  let last = parent.header
  return () => {
    const header = { ...model.header, previousBlockHash: hashBlock({ header: last }), depth: last.depth + 1 }
    last = header
    const hash = hashBlock({ header })
    const start = `{"type":"block","data":{"header":${JSON.stringify(header)},"signature":"${signHash(hash, authorities[0]!)}"`
    return { hash, line: Buffer.concat([Buffer.from(start), body]) }
  }
}

/** Resolves when the bytes are taken, or the connection has ended. */
const write = ({ socket }: RawPeer, bytes: Buffer) => new Promise((resolve) => socket.write(bytes, resolve))

const start = new Branch(genesis)
start.mineEmpty(100)
const startFolder = await folderWith(start)

async function startNode() {
  const [main, data, port] = [start.fork(), scratchFolder(), await freePort()]
  cpSync(startFolder, data, { recursive: true })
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

async function sendEach(peer: RawPeer, count: number, next: ReturnType<typeof largeBlocksOn>) {
  const hashes: string[] = []
  while (hashes.length < count) {
    const { hash, line } = next()
    hashes.push(hash)
    await write(peer, line)
  }
  await peer.flush()
  return hashes
}

soakTest(
  '256 MiB of side blocks are kept, and past that the oldest go, even if they are one growing branch',
  async () => {
    const node = await startNode()
    const [peer, side] = [await node.dial(), largeBlocksOn(genesis, 'side')]
    const first = await sendEach(peer, 64, side)
    await until(() => node.holds(first.at(-1)!))
    expect(await node.holds(first[0]!)).toBe(true)

    const [last] = await sendEach(peer, 1, side)
    await until(async () => !(await node.holds(first[0]!)) && !(await node.holds(first.at(-1)!)))
    const [next] = await sendEach(peer, 1, largeBlocksOn(genesis, 'next'))
    await until(() => node.holds(next!))
    expect(await node.holds(last!)).toBe(false)
    await node.expectServed()
    await node.expectWithinCap()
  },
)

soakTest('blocks wait for their parent up to 64 MiB, and a flood of 160 MiB displaces only itself', async () => {
  const node = await startNode()
  const [patient, flooder] = [await node.dial(), await node.dial()]
  const waitsFor = async (count: number, name: string, meanwhile: () => unknown) => {
    const parent = node.main.fork(0).mine([], { payload: name })
    const hashes = await sendEach(patient, count, largeBlocksOn(parent, name))
    await meanwhile()
    patient.send('block', parent)
    await until(() => node.holds(hashes.at(-1)!))
  }
  await waitsFor(15, 'alone', () => node.expectServed())

  const junk = largeBlocksOn(node.main.fork(0).mine([], { payload: 'never sent' }), 'junk')
  await waitsFor(2, 'in a flood', () => Promise.all([sendEach(flooder, 40, junk), node.expectServed()]))
  await node.expectWithinCap()
})

/** Even the smaller crowd sends more than the limit on long lines. */
const IN_TURN = sized(9, 30)

test('all other peers together cannot fill the memory with long lines, sent or left unread', async () => {
  const node = await startNode()
  const { hash, line: large } = largeBlocksOn(genesis, 'valid')()
  const crowd = async (act: (peer: RawPeer, at: number) => Promise<unknown>, { inTurn = false } = {}) => {
    const peers = await Promise.all(times(inTurn ? IN_TURN : 2 * IN_TURN, node.dial))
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
  expect(await crowd((peer) => write(peer, large).then(() => peer.flush()), { inTurn: true })).toBe(IN_TURN)

  const asking = Buffer.concat(Array(5).fill(lineOf('getdata', { type: 1, hash })))
  await crowd(({ socket }) => {
    socket.pause().write(asking)
    return until(() => socket.readableLength > 10_000)
  })
  await node.expectWithinCap()
})

test('padding in the requests of a peer that never reads is not kept, and of 1,064 peers 64 are taken', async () => {
  const node = await startNode()
  const deaf = await RawPeer.dial(node.port)
  const extensions = { network: node.main.rules.networkId, id: randomUUID(), features: FEATURES }
  await deaf.send('hello', { port: 0, extensions }).next('address')
  const [hash] = await sendEach(deaf, 1, largeBlocksOn(genesis, 'wanted'))
  const wanted = { type: 1, hash }
  deaf.socket.pause()
  for (let n = 0; n < 20; n++) deaf.send('getdata', wanted)

  const padding = 'x'.repeat(7 * MiB)
  for (const line of [lineOf('getdata', { ...wanted, padding }), lineOf('ping', padding)]) {
    for (let n = 0; n < 32; n++) await write(deaf, line)
  }
  await node.expectServed()

  deaf.socket.destroy()
  await until(async () => (await node.client.status()).peers === 1)
  await Promise.all(times(63, node.dial))
  for (let wave = 0; wave < 10; wave++)
    await Promise.all(times(100, async () => (await RawPeer.dial(node.port)).closed()))
  expect((await node.client.status()).peers).toBe(64)
  await node.expectServed()
  await node.expectWithinCap()
})
