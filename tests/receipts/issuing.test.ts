// What the route puts in a receipt, and that the checker finds in it what the whole chain shows.
import { expect, test } from 'vitest'
import { startReplica } from '../../cli/runtime/replica'
import { checkProof } from '../../client/proofs/check-proof'
import { checkReceipt } from '../../client/proofs/check-receipt'
import { postgresqlAt } from '../../indexer/database/open'
import { Client } from '../../client/api/client'
import { describeReceipt } from '../../client/proofs/words'
import { parseReceipt } from '../../node/consensus/receipt/format'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal } from '../../node/protocol/refusal'
import { producerOf, type Vote } from '../../node/protocol/types'
import { SILENT } from '../../node/support/log'
import { Random } from '../simulation/random'
import { certify } from '../support/certificates'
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
import { withoutThreads } from '../support/without-threads'
import { CHAINS, check } from './scenes'
import { serve } from './serving'

const signersOf = ({ vouching }) => vouching.authorities.filter(({ signed }) => signed).map(({ address }) => address)

test.each([Number(process.env.SEED ?? 1)])(
  'each block has a receipt that its chain bears out, through absences and votes (seed %i)',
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

    const unchanged = branch.fork(changes[0]!.tip.depth - 1)
    const server = await serve(unchanged)
    for (const block of unchanged.blocks) {
      const { depth } = block.header
      const receipt = (await server.receiptOf(block.transactions[0]!)) as any
      const checked = check(receipt, branch.genesis)
      const finalAt = unchanged.states.findIndex(({ finality }) => finality!.final >= depth)
      const last = depth + receipt.headers.length - 1
      expect([receipt.version, checked.final, checked.blockHash]).toEqual([1, finalAt !== -1, hashBlock(block)])
      if (finalAt !== -1) expect(last).toBe(finalAt)
      expect(new Set(signersOf(checked))).toEqual(new Set(branch.blocks.slice(depth - 1, last).map(producerOf)))
    }

    await server.feed(branch.blocks.slice(unchanged.blocks.length))
    await certify(server.node)
    for (const block of branch.blocks) {
      const asking = server.receiptOf(block.transactions[0]!)
      if (block.header.depth > branch.state.finality!.final)
        await expect(asking).rejects.toMatchObject({ status: 404, code: 'not-certified' })
      else expect(check(await asking, branch.genesis)).toMatchObject({ final: true, blockHash: hashBlock(block) })
    }
  },
)

test('a certified receipt is small, and any change to it is refused', async () => {
  const { branch, payment } = CHAINS.finality()
  branch.mineEmpty(300)
  const server = await serve(branch)
  await certify(server.node)
  const receipt = await server.receiptOf(payment)
  const [json, checked] = [JSON.stringify(receipt), check(receipt, branch.genesis)]
  expect([receipt.version, json.length < 4000, checked.verdict]).toEqual([2, true, 'final'])
  expect(check(await server.receiptOf(branch.genesis.transactions[0]!), branch.genesis).depth).toBe(0)

  for (let at = 0; at < json.length; at += 3) {
    const changed = json.slice(0, at) + (json[at] === '1' ? '2' : '1') + json.slice(at + 1)
    expect(() => check(parseReceipt(changed), branch.genesis), json.slice(at - 20, at + 1)).toThrow(Refusal)
  }
})

test('a receipt of headers is not final for someone who trusts a certificate', async () => {
  const branch = new Branch(finalityGenesis())
  const [block] = branch.mineEmpty(12)
  const server = await serve(branch)
  const receipt = await server.receiptOf(block!.transactions[0]!)
  await certify(server.node)
  const [certificate] = (await server.client.certificates()).items
  expect(checkReceipt(receipt, branch.genesis).verdict).toBe('final')
  expect(checkReceipt(receipt, branch.genesis, { certificate }).verdict).toBe('not-final')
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
  test('gives the same receipt and proof as its node', async () => {
    const { branch, payment } = CHAINS.finality()
    const databaseUrl = await freshDatabase()
    const server = await startServer({ genesis: branch.genesis, index: postgresqlAt(databaseUrl) })
    await server.feed(branch.blocks)
    await certify(server.node)
    const http = { host: '127.0.0.1', port: 0, pages: false, launch: withoutThreads }
    const replica = await startReplica({ databaseUrl, node: server.url, log: SILENT, ...http })
    cleanUpLater(() => replica.close())
    const receipt = await until(() => new Client(replica.url).receipt(hashTransaction(payment)).catch(() => null))
    expect(receipt).toEqual(await server.client.receipt(hashTransaction(payment)))
    expect(check(receipt, branch.genesis).verdict).toBe('final')
    const proof = await new Client(replica.url).addressProof(bob.address, { fromDepth: 0 })
    expect(proof).toEqual(await server.client.addressProof(bob.address, { fromDepth: 0 }))
    expect(checkProof(proof, branch.genesis)).toMatchObject({ closing: 1_000_025, transactionCount: 2 })
  })
})
