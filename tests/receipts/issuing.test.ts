// What the route puts in a receipt, and that the checker finds in it what the whole chain shows.
import { expect, test } from 'vitest'
import { startReplica } from '../../cli/runtime/replica'
import { postgresqlAt } from '../../indexer/database/open'
import { Client } from '../../client/api/client'
import { describeReceipt } from '../../client/proofs/words'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { producerOf, type Vote } from '../../node/protocol/types'
import { SILENT } from '../../node/support/log'
import { Random } from '../simulation/random'
import {
  alice,
  authorities,
  bob,
  Branch,
  classicGenesis,
  finalityGenesis,
  members,
  poaGenesis,
} from '../support/chains'
import { powGenesis } from '../support/chains'
import { describeWithPostgres, freshDatabase } from '../support/postgres'
import { ODD_PAYLOAD, startScene } from '../support/scenes'
import { cleanUpLater, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { describeWithShared, sharedJson, sharedLines } from '../support/shared'
import { withoutThreads } from '../support/without-threads'
import { CHAINS, check } from './scenes'
import { serve } from './serving'

const signersOf = ({ vouching }) => vouching.authorities.filter(({ signed }) => signed).map(({ address }) => address)

test.each([Number(process.env.SEED ?? 1)])(
  'a receipt is final exactly where its chain was so before any change of members, through absences and votes (seed %i)',
  async (seed) => {
    const random = new Random(seed)
    const branch = new Branch(finalityGenesis())
    branch.mineEmpty(8)
    let vote = ''
    while (branch.blocks.length < 110) {
      const { authorities: current, finality, tip } = branch.state
      if (finality!.changedAt === tip.depth || random.chance(0.05)) {
        const { address } = random.pick(members)
        vote = `${current.includes(address) ? '-' : '+'}${address}`
      }
      branch.mine([], {
        skipSlots: random.chance(0.3) ? random.between(1, 2) : 0,
        vote: (random.chance(0.8) ? vote : '') as Vote,
      })
    }
    const changes = branch.states.filter(({ tip, finality }) => tip.depth > 0 && finality!.changedAt === tip.depth)
    expect(changes.length).toBeGreaterThan(2)

    const server = await serve(branch)
    for (const block of branch.blocks) {
      const { depth } = block.header
      const receipt = await server.receiptOf(block.transactions[0]!)
      const checked = check(receipt, branch.genesis)
      const finalAt = branch.states.findIndex(({ finality }) => finality!.final >= depth)
      const last = depth + receipt.headers.length - 1
      const isShown = finalAt !== -1 && finalAt <= changes[0]!.tip.depth
      expect([checked.final, receipt.summary.final], `block ${depth}`).toEqual([isShown, isShown])
      expect(checked.blockHash).toBe(hashBlock(block))
      // Otherwise it ends earlier, so that a checker which trusts its changes also finds it not final.
      if (finalAt !== -1) expect(Math.sign(last - finalAt)).toBe(isShown ? 0 : -1)
      expect(checked.vouching).toMatchObject({ changes: changes.filter(({ tip }) => tip.depth < last).length })
      expect((checked.vouching as any).authorities.map(({ address }) => address)).toEqual([
        ...new Set(branch.states.slice(depth - 1, last).flatMap((state) => state.authorities)),
      ])
      expect(new Set(signersOf(checked))).toEqual(new Set(branch.blocks.slice(depth - 1, last).map(producerOf)))
    }
  },
)

describeWithShared('on a chain that another implementation wrote', () => {
  test('every block has a receipt, which is final up to the first change of members', async () => {
    const genesis = sharedJson('finality/genesis.json')
    const blocks = sharedLines('finality/blocks.ndjson')
    const server = await startServer({ genesis })
    await server.feed(blocks)
    const { chain } = server.node
    const states = blocks.map((block) => chain.states.after(hashBlock(block))!.finality!)
    const finalAtChange = states.find(({ changedAt }) => changedAt > 0)!.final
    expect(finalAtChange).toBeGreaterThan(0)
    for (const { header, transactions } of blocks) {
      const checked = check(await server.client.receipt(hashTransaction(transactions.at(-1)!)), genesis)
      expect([checked.depth, checked.final]).toEqual([header.depth, header.depth <= finalAtChange])
    }
  })
})

test('a receipt does not grow with the chain, and holds a vote that stood for long', async () => {
  const branch = new Branch(finalityGenesis())
  const vote = `-${members[3]!.address}` as Vote
  const due = (skipSlots: number) =>
    branch.state.authorities[(branch.tip.header.timestamp! / 1000 + 1 + skipSlots) % branch.state.authorities.length]
  const voter = producerOf(branch.mine([], { vote }))
  const mineWithoutVoter = (options = {}) => branch.mine([], { skipSlots: Number(due(0) === voter), ...options })
  for (let n = 0; n < 100; n++) mineWithoutVoter()
  while (branch.state.finality!.changedAt === 0) mineWithoutVoter({ vote })
  const [early, late] = [branch.mineEmpty(150)[3]!, branch.mineEmpty(10)[0]!]

  const server = await serve(branch)
  const receipts = await Promise.all([early, late].map((block) => server.receiptOf(block.transactions[0]!)))
  for (const receipt of receipts) {
    expect(check(receipt, branch.genesis).verdict).toBe('not-final')
    expect(receipt.changes[0]!.votes.map(({ header }) => header.depth)).toEqual([1, 102, 103])
    expect(JSON.stringify(receipt).length).toBeLessThan(5000)
  }
})

test('a block that became final only after a long stall has a short receipt, which does not call it final', async () => {
  const branch = new Branch(finalityGenesis())
  // Two of the four take turns.
  for (let n = 0; n < 40; n++) branch.mine([], { skipSlots: 1 })
  branch.mineEmpty(12)
  const server = await startServer({ genesis: branch.genesis, limits: { receiptHeadersToFinality: 30 } })
  await server.feed(branch.blocks)
  const receiptAt = (depth: number) =>
    server.client.receipt(hashTransaction(branch.blocks[depth - 1]!.transactions[0]!))
  expect((await server.client.block(2)).final).toBe(true)
  const stalled = await receiptAt(2)
  expect([stalled.headers.length, describeReceipt(check(stalled, branch.genesis)).vouching]).toEqual([
    2,
    '2 of 4 authorities signed its block or built on it. The receipt does not show it to be final.',
  ])
  expect(check(await receiptAt(30), branch.genesis).final).toBe(true)
})

test('without finality it ends once every authority has signed, and under proof of work at the limit', async () => {
  for (const [genesis, length] of [
    [poaGenesis(), 3],
    [classicGenesis(), 1],
    [powGenesis({ difficulty: 1 }), LIMITS.receiptHeaders],
  ] as const) {
    const branch = new Branch(genesis)
    branch.mineEmpty(LIMITS.receiptHeaders + 5)
    const receipt = await (await serve(branch)).receiptOf(branch.blocks[0]!.transactions[0]!)
    expect([receipt.headers.length, check(receipt, genesis).final]).toEqual([length, null])
  }
})

test('each position in a block has one, and so has a starting balance', async () => {
  const branch = new Branch(finalityGenesis())
  for (let size = 0; size < 7; size++)
    branch.mine(Array.from({ length: size }, (_, n) => branch.transfer(alice, bob, n)))
  const server = await serve(branch)
  for (const transaction of [branch.genesis, ...branch.blocks].flatMap((block) => block.transactions))
    expect(check(await server.receiptOf(transaction), branch.genesis).hash).toBe(hashTransaction(transaction))
  const balance = await server.receiptOf(branch.genesis.transactions[1]!)
  expect(check(balance, branch.genesis)).toMatchObject({
    to: bob.address,
    depth: 0,
    final: true,
    vouching: { by: 'genesis' },
  })
  balance.transaction.data.amount++
  expect(() => check(balance, branch.genesis)).toThrow('no starting balance')
})

test('a classic receipt is of the occurrence that was asked for, whatever junk its signatures hold', async () => {
  const branch = new Branch(classicGenesis())
  branch.mine()
  const payment = branch.transfer(authorities[0]!, 'bob', 5)
  payment.signature = ` ${payment.signature}`
  branch.mine([payment]).signature += '\n'
  branch.mine([branch.transfer(authorities[0]!, 'carol', 1, { nonce: 1 }), payment])
  const { client } = await serve(branch)
  for (const depth of [2, 3]) {
    const checked = check(await client.receipt(hashTransaction(payment), { depth }), branch.genesis)
    expect(checked).toMatchObject({ depth, to: 'bob', timestamp: null, namesNetwork: false })
  }
})

test('only a confirmed transaction has a receipt, and it keeps its payload as it was signed', async () => {
  const { server, main, transactions } = await startScene(poaGenesis())
  const response = await fetch(`${server.url}/api/v1/transactions/${urlId(transactions.confirmed!)}/receipt`)
  expect(await response.text()).toMatch(/^[ -~]+$/)
  for (const [status, hash] of Object.entries(transactions)) {
    if (status === 'confirmed') expect(check(await server.client.receipt(hash), main.genesis).payload).toBe(ODD_PAYLOAD)
    else
      await expect(server.client.receipt(hash)).rejects.toMatchObject({
        status: 404,
        detail: expect.stringContaining(status),
      })
  }
})

describeWithPostgres('a replica', () => {
  test('gives the same receipt as its node', async () => {
    const { branch, payment } = CHAINS.finality()
    const databaseUrl = await freshDatabase()
    const server = await startServer({ genesis: branch.genesis, index: postgresqlAt(databaseUrl) })
    await server.feed(branch.blocks)
    const http = { host: '127.0.0.1', port: 0, pages: false, launch: withoutThreads }
    const replica = await startReplica({ databaseUrl, node: server.url, log: SILENT, ...http })
    cleanUpLater(() => replica.close())
    const receipt = await until(() => new Client(replica.url).receipt(hashTransaction(payment)).catch(() => null))
    expect(receipt).toEqual(await server.client.receipt(hashTransaction(payment)))
    expect(check(receipt, branch.genesis).vouching).toMatchObject({ changes: 2 })
  })
})
