// Each wait and limit that one peer could make bind for the others, on real sockets and stores.
import { createHash } from 'node:crypto'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { BranchState } from '../../node/chain/branch-state'
import { verifyTransaction } from '../../node/light/verify'
import { FEATURES } from '../../node/network/wire/messages'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { alice, bob, Branch, carol, finalityGenesis, GENESIS_TIME, person, poaGenesis } from '../support/chains'
import { accountsOf, feed, openNode } from '../support/nodes'
import { dial, listenRaw, RawPeer, reaches, startMember, startRelay } from '../support/peers'
import { fileOf, ncoin } from '../support/processes'
import { until } from '../support/scratch'

const genesis = poaGenesis()
const INVENTED = { hash: createHash('sha256').update('invented').digest('base64'), depth: 1_000_000 }
const FOR_EVER = { peerPatienceMs: 600_000, peerAnswerMs: 600_000 }

describe('side blocks of one key and slot', () => {
  async function flooded() {
    const main = new Branch(genesis)
    main.mineEmpty(5)
    const member = await startMember({ genesis, blocks: main.blocks })
    const twins = Array.from({ length: 30 }, () => main.fork(1))
    const blocks = twins.map((twin, n) => twin.mine([], { payload: `twin ${n}` }))
    await (await RawPeer.full(member)).sendBlocks(blocks).flush()
    return { main, member, twins, held: () => blocks.filter((block) => member.node.store.header(hashBlock(block))) }
  }

  test('two are kept, and they are evidence', async () => {
    const { member, twins, held } = await flooded()
    expect(held()).toEqual([twins[0]!.tip, twins[1]!.tip])
    expect(member.node.chain.doubleSigning.evidence[0]).toMatchObject({ kind: 'same-slot' })
    expect(member.reasons).toEqual([])
  })

  test('a better branch is followed, although each of its first blocks is one too many', async () => {
    const { main, member, twins } = await flooded()
    const fillers = twins.slice(0, 2).flatMap((twin) => twin.mineEmpty(2))
    await (await RawPeer.full(member)).sendBlocks(fillers).flush()
    expect(member.node.chain.tip.hash).toBe(main.tipHash)
    const winner = twins.at(-1)!
    winner.mineEmpty(30)
    await dial(member, await startMember({ genesis, blocks: winner.blocks, limits: { peerBatchBytes: 1000 } }))
    await reaches(member, winner.tipHash)
    expect(member.reasons).toEqual([])
  })

  test('a peer whose tip is one too many is asked once, and is not taken for a liar', async () => {
    const { member, twins } = await flooded()
    const relay = await startRelay((await startMember({ genesis, blocks: twins.at(-1)!.blocks })).port)
    await dial(member, relay)
    await until(() => relay.heard.some(({ type }) => type === 'batch'))
    // Each tick is a chance to ask again, and a peer rests for the first sixteen.
    const ticks = vi.spyOn(member.network.services.blocks, 'tick').mock
    await until(() => ticks.calls.length >= 30)
    expect([relay.heard.filter(({ type }) => type === 'batch').length, member.reasons]).toEqual([1, []])
  })
})

test('a block that forks far back keeps no other waiting, and its branch has the right accounts when it wins', async () => {
  const main = new Branch(genesis)
  for (let n = 0; n < 20; n++) main.mine([main.transfer(alice, bob, 1)])
  const node = await openNode({ genesis })
  await feed(node, [...main.blocks, main.fork().mine([main.fork().transfer(bob, carol, 5)])])
  const far = main.fork(1)
  far.mineEmpty(30, { payload: 'far' })

  // While the fork's state is worked out, the tip is replaced by a branch that pays somebody else.
  const rival = [main.mine([main.transfer(bob, person('dave'), 7)]), main.mine()]
  const at = BranchState.at.bind(BranchState)
  vi.spyOn(BranchState, 'at').mockImplementationOnce(async (...values) => {
    await feed(node, rival)
    expect(node.chain.tip.hash).toBe(main.tipHash)
    return at(...values)
  })
  onTestFinished(() => void vi.restoreAllMocks())
  await node.addBlocks(far.blocks.slice(1), { source: {} })

  const direct = await openNode({ genesis })
  await feed(direct, far.blocks)
  expect([node.chain.tip.hash, await accountsOf(node)]).toEqual([far.tipHash, await accountsOf(direct)])
})

test("useless blocks from many connections take one worker, and a useful peer's block does not queue behind them", async () => {
  const branch = new Branch(genesis)
  const payments = (on: Branch) => Array.from({ length: 30 }, () => on.transfer(alice, bob, 1))
  const member = await startMember({ genesis, limits: { unjudgedBlockBytes: 30_000 } })
  const useful = await RawPeer.full(member)
  await useful.send('block', branch.mine()).flush()

  const loose = new Branch(genesis)
  loose.mine([], { payload: 'never sent' })
  const junk = loose.mine(payments(loose), { payload: 'junk' })
  const { inspector } = member.node
  const inspect = inspector.inspect.bind(inspector)
  let [held, release] = [0, () => {}]
  const slowWorker = new Promise<void>((resolve) => (release = resolve))
  vi.spyOn(inspector, 'inspect').mockImplementation(async (texts) => {
    if (texts[0]!.includes('"junk"')) await (held++, slowWorker)
    return inspect(texts)
  })
  onTestFinished(release)
  for (let n = 0; n < 6; n++) (await RawPeer.full(member)).send('block', junk)
  useful.send('block', branch.mine(payments(branch)))
  await until(() => member.node.chain.tip.hash === branch.tipHash, 'the block', 20_000)
  expect(held).toBe(1)
})

test('of many connections that pour messages in, one goes on in each pass of the event loop', async () => {
  const member = await startMember({ genesis })
  const flooders = await Promise.all(Array.from({ length: 8 }, () => RawPeer.full(member)))
  const passes: Set<unknown>[] = [new Set()]
  let heard = 0
  vi.spyOn(member.network.services.clocks, 'heard').mockImplementation((peer) => {
    passes.at(-1)!.add(peer)
    for (const end = performance.now() + 1; performance.now() < end;);
    heard++
  })
  for (const { socket } of flooders) socket.write('{"type":"clock","data":1}\n'.repeat(100))
  for (; heard < 800; passes.push(new Set())) await setImmediate()
  // Each has its first turn without asking.
  expect(Math.max(...passes.slice(10).map(({ size }) => size))).toBe(1)
})

describe('a peer that claims a better tip', () => {
  test("does not pause the miner with one key's old blocks, nor with the newest ones", async () => {
    const branch = new Branch(finalityGenesis())
    const old = branch.mineEmpty(40, { skipSlots: 3 }).slice(1)
    const now = () => GENESIS_TIME + 163_000
    const member = await startMember({ genesis: branch.genesis, now, limits: { syncPauseMs: 300 } })
    await feed(member.node, branch.blocks.slice(0, 1))
    const liar = await RawPeer.full(member, { ...INVENTED, prevoted: 1000 } as any)
    await until(() => !member.network.sync.isSyncing())
    const seen = new Set<boolean>()
    member.network.services.blocks.intake.arrivals$.subscribe(() => seen.add(member.network.sync.isSyncing()))
    await liar.sendBlocks([...old, ...branch.mineEmpty(3)]).flush()
    expect([member.node.chain.tip.depth, [...seen]]).toEqual([43, [false]])
  })

  test('keeps a new authority from signing, and its node from being ready, only for a while', async () => {
    const liar = await listenRaw((socket) => {
      const extensions = { network: hashBlock(genesis), id: 'liar', features: FEATURES, tip: INVENTED }
      const peer = new RawPeer(socket).send('hello', { port: 0, extensions })
      // A new side block in each answer keeps the connection open.
      peer.on('getbatch', async () => {
        await setTimeout(50)
        const block = new Branch(genesis).mine([], { payload: String(Math.random()) })
        peer.send('block', block).send('batch', { last: hashBlock(block), more: true })
      })
    })
    const branch = new Branch(genesis)
    const blocks = branch.mineEmpty(3)
    const honest = await startMember({ genesis, blocks })
    const limits = { peerAnswerMs: 3000, syncPauseMs: 100 }
    const { network } = await startMember({ genesis, blocks, peers: [liar.address, honest.address], limits })
    await until(() => network.peers().length === 2)
    const state = () => [network.forMiner.dialled!.holdsTheirTip, !network.sync.isCatchingUp]
    expect(state()).toEqual([false, false])
    await until(() => state().every(Boolean), 'the claim to lapse', 20_000)
  })

  test('holds up neither the next block nor a short branch of another peer', async () => {
    const branch = new Branch(genesis)
    const member = await startMember({ genesis, limits: FOR_EVER })
    const source = await startMember({ genesis })
    await dial(member, source)
    await (await RawPeer.full(member, INVENTED)).next('getbatch')
    for (const length of [1, 5]) {
      const blocks = branch.mineEmpty(length)
      for (let n = 0; n < 4; n++) await RawPeer.full(member, { hash: branch.tipHash, depth: branch.blocks.length })
      await feed(source.node, blocks)
      await until(() => member.node.chain.tip.hash === branch.tipHash, 'the blocks', 20_000)
    }
  })
})

test('ever new connections that announce a transfer and never send it do not keep it from being fetched', async () => {
  const member = await startMember({ genesis, limits: { peerPatienceMs: 500 } })
  const branch = new Branch(genesis)
  const transfers = Array.from({ length: 40 }, () => branch.transfer(alice, bob, 1))
  const items = transfers.map((transfer) => ({ type: 0, hash: hashTransaction(transfer) }))
  const honest = await RawPeer.full(member)
  honest.on('getdata', ({ hash }) => honest.send('tx', transfers[items.findIndex((item) => item.hash === hash)]))
  let withheld = 0
  for (; withheld < items.length && member.node.pool.size < items.length; withheld++) {
    await (await RawPeer.full(member)).send('inv', [items[withheld]]).flush()
    if (withheld === 0) honest.send('inv', items)
    await setTimeout(250)
  }
  expect(withheld).toBeLessThan(items.length)
})

describe('the light client', () => {
  async function served() {
    const branch = new Branch(genesis)
    const transfer = branch.transfer(alice, bob, 1)
    branch.mine([transfer])
    branch.mineEmpty(199)
    const member = await startMember({ genesis, blocks: branch.blocks })
    /** It passes on true answers, but those of one type only after a wait, and the headers a few at a time. */
    const slow = (type: string, ms: number, headers = Infinity) =>
      listenRaw(async (socket) => {
        const [far, near] = [await RawPeer.dial(member.port), new RawPeer(socket)]
        for (const request of ['hello', 'getheaders', 'getproof']) near.on(request, (data) => far.send(request, data))
        for (const answer of ['hello', 'headers', 'proof'])
          far.on(answer, async (data) => {
            if (answer === type) await setTimeout(ms, null, { ref: false })
            near.send(answer, answer === 'headers' ? data.slice(0, headers) : data)
          })
      })
    const hash = hashTransaction(transfer)
    const warnings: string[] = []
    const verify = (...peers: { port: number }[]) =>
      verifyTransaction(
        branch.rules,
        hash,
        peers.map(({ port }) => ({ host: '127.0.0.1', port })),
        {
          limits: { ...LIMITS, ...FOR_EVER, peerPatienceMs: 1000 },
          warn: (text) => warnings.push(text),
        },
      )
    return { branch, member, slow, hash, warnings, verify }
  }

  test('waits for no peer that is far slower than another, and names each', async () => {
    const { member, slow, warnings, verify } = await served()
    const liars = [await slow('headers', 5000, 1), await slow('hello', 500_000), await slow('proof', 500_000)]
    expect(await verify(...liars, member)).toMatchObject({ depth: 1, confirmations: 200 })
    expect(warnings).toEqual(liars.map(({ address }) => expect.stringContaining(`${address} is far slower`)))
  })

  test('is not hurried past the true answer by a peer that is quick to know nothing', async () => {
    const { branch, slow, verify, hash, member } = await served()
    const ignorant = await startRelay(member.port, (message) =>
      message.type === 'proof' ? { ...message, data: null } : message,
    )
    expect(await verify(ignorant, await slow('proof', 3000))).toMatchObject({ hash, tip: { hash: branch.tipHash } })
  })

  test('says whom it is waiting for', async () => {
    const { slow, hash } = await served()
    const { address } = await slow('headers', 1300, 100)
    const result = await ncoin(['verify', hash, '--genesis', fileOf(JSON.stringify(genesis)), '--peer', address])
    expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('200 confirmations') })
    expect(result.stderr).toContain(`Waiting for ${address}`)
  })
})
