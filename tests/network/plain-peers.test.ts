import { describe, expect, test } from 'vitest'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { accountsOf, feed } from '../support/nodes'
import { Original } from '../support/original'
import { inventory, listenRaw, RawPeer, reaches, startMember } from '../support/peers'
import { until } from '../support/scratch'
import { describeWithShared, sharedJson, sharedLines } from '../support/shared'

describeWithShared('a peer that behaves as the original', () => {
  const recorded = () => sharedLines('classic/blocks.ndjson')

  async function meet(original: Original, whoDials: string, blocks?: any[]) {
    const peers = whoDials === 'we' ? [(await listenRaw(original.accept)).address] : []
    const member = await startMember({ blocks, peers })
    if (whoDials !== 'we') await original.dial(member.port)
    return member
  }

  test.each(['we', 'they'])('feeds us the 600 recorded blocks when %s dial', async (whoDials) => {
    const { hash, accounts } = sharedJson('classic/states.json')[600]
    const original = new Original(recorded())
    const member = await meet(original, whoDials)
    await reaches(member, hash)
    expect(await accountsOf(member.node)).toEqual(accounts)
    await until(() => member.network.peers()[0]!.depth === 600)
    expect(member.network.peers()).toMatchObject([{ plain: true }])
    expect([...original.crashes, ...member.reasons]).toEqual([])
  })

  test.each(['we', 'they'])('fetches them all from us when %s dial, and then each new one', async (whoDials) => {
    const blocks = recorded()
    const original = new Original(blocks.slice(0, 20))
    const member = await meet(original, whoDials, blocks.slice(0, 590))
    await until(() => original.chain.length === 591)
    for (const block of blocks.slice(590)) await feed(member.node, [block])
    await until(() => original.chain.length === 601)
    expect(original.chain.slice(1)).toEqual(blocks)
    expect([...original.crashes, ...member.reasons]).toEqual([])
  })

  test('gets from us what another one feeds us meanwhile', async () => {
    const [source, sink] = [new Original(recorded()), new Original()]
    const member = await meet(sink, 'they')
    await source.dial(member.port)
    await until(() => sink.chain.length === 601)
    expect([...source.crashes, ...sink.crashes, ...member.reasons]).toEqual([])
  })

  test("the recorded miner's own lines bring us to its tip", async () => {
    const said = sharedLines<any>('classic/wire.ndjson').filter(({ from }) => from === 'miner')
    const { address } = await listenRaw((socket) => {
      const peer = new RawPeer(socket)
      for (const { message } of said) peer.send(message.type, message.data)
    })
    const member = await startMember({ peers: [address] })
    await reaches(member, hashBlock(said.findLast(({ message }) => message.type === 'block').message.data))
    expect(member.reasons).toEqual([])
  })
})

describeWithShared('invalid blocks from a peer', () => {
  test('each of the 21 ends that connection alone, with its code, and changes nothing', async () => {
    const { hash, accounts } = sharedJson('strict/expected.json')['poa-blocks']
    const member = await startMember({
      genesis: sharedJson('strict/poa-genesis.json'),
      blocks: sharedLines('strict/poa-blocks.ndjson'),
    })
    const bystander = await RawPeer.plain(member.port, hash)
    for (const { code, why, block } of sharedLines<any>('strict/poa-invalid.ndjson')) {
      await (await RawPeer.plain(member.port, hash)).send('block', block).closed()
      expect(member.reasons.at(-1), why).toContain(`invalid block: ${code}:`)
    }
    await bystander.flush()
    expect(member.reasons).toHaveLength(21)
    expect(bystander.announced(1)).toEqual([])
    expect(member.node.chain.tip.hash).toBe(hash)
    expect(await accountsOf(member.node)).toEqual(accounts)
  })
})

describe('a plain peer', () => {
  /** Nothing is repeated to a peer that does not ask. */
  const PATIENT = { plainPeerQuietMs: 600_000 }
  const genesis = poaGenesis()
  const start = hashBlock(genesis)

  test('a good block is accepted after copies with a broken signature', async () => {
    const branch = new Branch(genesis)
    const good = branch.mine([branch.transfer(alice, bob, 1)])
    const [coinbase, transfer] = good.transactions
    const member = await startMember({ genesis })
    for (const copy of [
      { ...good, signature: transfer!.signature },
      { ...good, transactions: [coinbase, { ...transfer, signature: good.signature }] },
    ]) {
      await (await RawPeer.plain(member.port, start)).send('block', copy).closed()
      expect(member.reasons.at(-1)).toContain('bad-signature')
    }
    ;(await RawPeer.plain(member.port, start)).serve([good]).send('inv', inventory([good]))
    await reaches(member, branch.tipHash)
  })

  test('getblock is answered from the hash, from its fork point, from genesis, or not at all', async () => {
    const main = new Branch(genesis)
    main.mineEmpty(6)
    const side = main.fork(3).mine([], { payload: 'side' })
    const member = await startMember({ genesis, blocks: [...main.blocks, side], limits: PATIENT })
    const cases = [
      [hashBlock(main.blocks[3]!), [inventory(main.blocks.slice(4))]],
      [hashBlock(side), [inventory(main.blocks.slice(3))]],
      [hashBlock(main.fork(1).mine([], { payload: 'unknown' })), [inventory(main.blocks)]],
      [main.tipHash, []],
    ] as const
    for (const [hash, expected] of cases) {
      const peer = await RawPeer.plain(member.port, hash)
      await peer.flush()
      expect(peer.all('inv')).toEqual(expected)
      expect(peer.all('address')[0]).toEqual([])
      expect(peer.all('hello')).toEqual([])
    }
  })

  test('an inv that would pass the line limit is sent as several', async () => {
    const blocks = new Branch(genesis).mineEmpty(200)
    const member = await startMember({ genesis, blocks, limits: { lineBytes: 4096, plainPeerQuietMs: 100 } })
    const peer = await RawPeer.plain(member.port, start)
    await until(() => peer.announced(1).length >= blocks.length)
    expect(peer.all('inv').flat().slice(0, blocks.length)).toEqual(inventory(blocks))
    expect(Math.max(...peer.received.map((message) => JSON.stringify(message).length))).toBeLessThanOrEqual(4096)
  })

  test('a chain longer than we keep announcements for is fetched in rounds', async () => {
    const branch = new Branch(genesis)
    const blocks = branch.mineEmpty(50)
    const member = await startMember({ genesis, limits: { peerAnnouncements: 30 } })
    const peer = (await RawPeer.plain(member.port, start)).serve(blocks)
    peer.on('getblock', (hash) =>
      peer.send('inv', inventory(blocks.slice(blocks.findIndex((block) => hashBlock(block) === hash) + 1))),
    )
    peer.send('inv', inventory(blocks))
    await reaches(member, branch.tipHash)
    expect(peer.all('getblock')).toEqual([hashBlock(blocks[29]!)])
  })

  test('news reaches the other peers once, and is not echoed', async () => {
    const branch = new Branch(genesis)
    const member = await startMember({ genesis, limits: PATIENT })
    const [sender, other] = [await RawPeer.plain(member.port, start), await RawPeer.plain(member.port, start)]
    other.on('inv', (items) => other.send('inv', items))
    const [block, transfer] = [branch.mine(), branch.transfer(alice, bob, 1)]
    const forged = { ...branch.transfer(bob, alice, 1), signature: transfer.signature }
    sender.send('block', block).send('tx', forged).send('tx', transfer).send('block', block).send('tx', transfer)
    await until(() => other.announced(0).length > 0)
    await Promise.all([sender.flush(), other.flush()])
    expect([other.announced(1), other.announced(0)]).toEqual([[branch.tipHash], [hashTransaction(transfer)]])
    expect([...sender.all('inv'), ...other.all('getdata')]).toEqual([])
    expect(await other.send('getdata', { type: 0, hash: hashTransaction(transfer) }).next('tx')).toEqual(transfer)
  })

  test('a transfer that is on our chain is not asked for, but is handed out', async () => {
    const branch = new Branch(genesis)
    const transfer = branch.transfer(alice, bob, 1)
    const item = { type: 0, hash: hashTransaction(transfer) }
    const member = await startMember({ genesis, blocks: [branch.mine([transfer])] })
    const peer = await RawPeer.plain(member.port, branch.tipHash)
    expect(await peer.send('inv', [item]).send('getdata', item).next('tx')).toEqual(transfer)
    expect(peer.all('getdata')).toEqual([])
  })

  test('a switch is announced parents first from the fork', async () => {
    const main = new Branch(genesis)
    main.mineEmpty(5)
    const winner = main.fork(2).mineEmpty(4, { skipSlots: 1 })
    const member = await startMember({ genesis, blocks: main.blocks, limits: PATIENT })
    const peer = await RawPeer.plain(member.port, main.tipHash)
    peer.on('inv', (items) => items.forEach((item) => peer.send('getdata', item)))
    await feed(member.node, winner)
    await until(() => peer.all('block').length >= winner.length)
    expect(peer.announced(1)).toEqual(winner.map(hashBlock))
  })

  test('blocks wait for their parent, even after their sender has left', async () => {
    const branch = new Branch(genesis)
    const [first, ...rest] = branch.mineEmpty(30)
    const member = await startMember({ genesis })
    const early = (await RawPeer.plain(member.port, start)).sendBlocks(rest.reverse())
    expect(await early.next('getblock')).toBe(start)
    early.socket.end()
    await early.closed()
    expect(member.node.chain.tip.depth).toBe(0)
    ;(await RawPeer.plain(member.port, start)).send('block', first)
    await reaches(member, branch.tipHash)
  })

  test('a block from the future is held until its time, and its sender stays', async () => {
    const branch = new Branch(genesis)
    const blocks = branch.mineEmpty(2)
    let now = blocks[0]!.header.timestamp! - 50
    const member = await startMember({ genesis, now: () => now })
    const [sender, other] = [await RawPeer.plain(member.port, start), await RawPeer.plain(member.port, start)]
    await sender.sendBlocks(blocks).flush()
    await other.flush()
    expect([member.node.chain.tip.depth, other.announced(1)]).toEqual([0, []])
    now += 5000
    await reaches(member, branch.tipHash)
    expect(member.reasons).toEqual([])
  })

  test('each block is asked of one peer, and of another when that one stalls', async () => {
    const branch = new Branch(genesis)
    const blocks = branch.mineEmpty(300)
    const member = await startMember({ genesis, limits: { peerPatienceMs: 500 } })
    await (await RawPeer.plain(member.port, start)).send('inv', inventory(blocks)).next('getdata')
    const honest = (await RawPeer.plain(member.port, start)).serve(blocks).send('inv', inventory(blocks))
    await reaches(member, branch.tipHash)
    expect(honest.all('getdata')).toEqual(inventory(blocks))
  })

  test('a peer that sends its lines and hangs up is still answered', async () => {
    const block = new Branch(genesis).mine()
    const member = await startMember({ genesis })
    const peer = await RawPeer.dial(member.port)
    peer.send('block', block).send('getdata', inventory([block])[0])
    peer.socket.end()
    await peer.closed()
    expect(peer.all('block')).toEqual([block])
  })
})
