import { expect, test } from 'vitest'
import { openDatabase } from '../../indexer/database/open'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { producerOf, type Block } from '../../node/protocol/types'
import { packageVersion } from '../../node/support/package-root'
import { auditOf } from '../support/audits'
import { alice, bob, Branch, finalityGenesis, GENESIS_TIME, members, poaGenesis, powGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { creditFinalBlocks } from '../support/final-creditor'
import { ask } from '../support/http'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'
import { describeWithShared, sharedJson, sharedLines } from '../support/shared'

const addresses = members.map(({ address }) => address)
const refOf = (block: Block) => ({ depth: block.header.depth, hash: hashBlock(block) })

describeWithShared('on the sample chains with finality', () => {
  const sample = (name: string) => sharedLines(`finality/${name}.ndjson`)
  const start = () => startServer({ genesis: sharedJson('finality/genesis.json') })

  test('the final block and the authorities are the expected ones after each block', async () => {
    const [server, blocks] = [await start(), sample('blocks')]
    const { states } = sharedJson('finality/expected.json').blocks
    for (const [at, block] of blocks.entries()) {
      await server.feed([block])
      const { final, network } = await server.client.status()
      expect([final!.depth, network.authorities]).toEqual([states[at].final, states[at].members])
    }
    for (const { depth, members } of states) {
      const { items } = await server.client.authorities({ depth: depth + 1 })
      expect(items.map(({ address }) => address)).toEqual(members)
    }
    await expect(server.client.authorities({ depth: blocks.length + 2 })).rejects.toThrow('not-found')
    expect(await auditOf(server)).toEqual([])
  })

  test('a shorter branch wins in the index, the lists and the feed', async () => {
    const [server, blocks, long, short] = [await start(), sample('blocks'), sample('long'), sample('short')]
    const { client } = server
    const creditor = await creditFinalBlocks([server.url])
    await server.feed([...blocks, ...long])
    const [lost, won] = [refOf(long.at(-1)!), refOf(short.at(-1)!)]
    expect(won.depth).toBeLessThan(lost.depth)
    await until(() => creditor.chain.at(-1) === lost.hash)
    const { next } = await client.blocks({ limit: 1 })
    const { next: richNext } = await client.addresses({ limit: 1 })

    await server.feed(short)
    const status = await client.status()
    expect(status).toMatchObject({ node: won, index: won, ready: true })
    expect(status.final!.depth).toBe(sharedJson('finality/expected.json').short.states.at(-1).final)
    const orphan = { canonical: false, confirmations: 0, replacedBy: null, final: false, endorsements: 0 }
    expect(await client.block(lost.hash)).toMatchObject(orphan)
    await expect(client.block(lost.depth)).rejects.toThrow('not-found')
    expect((await client.blocks({ cursor: next! })).items[0]).toMatchObject(won)
    await expect(client.addresses({ cursor: richNext! })).rejects.toThrow('cursor-expired')
    expect(await auditOf(server)).toEqual([])

    await until(() => creditor.credited.at(-1) === status.final!.hash && creditor.chain.at(-1) === won.hash)
    creditor.check()
    const resumed = await followEvents([server.url], { query: `?after=${urlId(lost.hash)}` })
    await until(() => resumed.of('final').length)
    expect(resumed.heard.map(({ event }) => event)).toEqual(['tip', 'reorg', ...short.map(() => 'block'), 'final'])

    // The branch that lost is deeper than the tip, so the next blocks pass its orphans.
    await server.feed(sample('healed'))
    expect((await client.block(lost.hash)).replacedBy).toBe((await client.block(lost.depth)).hash)
    expect(await auditOf(server)).toEqual([])
  })
})

test('a payment goes from pending through endorsed to final', async () => {
  const branch = new Branch(finalityGenesis())
  const { client, feed } = await startServer({ genesis: branch.genesis })
  const payment = branch.transfer(alice, bob, 1)
  const look = () => client.transaction(hashTransaction(payment)).then((each) => [each.endorsements, each.final])
  expect(await client.status()).toMatchObject({ version: packageVersion(), final: refOf(branch.genesis) })
  await client.submit(payment)
  const seen = [await look()]
  const onlyFinal = { final: true, kind: 'transfer' } as const
  for (let depth = 1; depth <= 6; depth++) {
    await feed([branch.mine(depth === 1 ? [payment] : [])])
    seen.push(await look())
    const lists = [await client.transactions(onlyFinal), await client.addressTransactions(bob.address, onlyFinal)]
    const files = [
      await client.transactionsCsv(onlyFinal).text(),
      await client.addressCsv(bob.address, onlyFinal).text(),
    ]
    const listed = [
      ...lists.map(({ total }) => total === 1),
      ...files.map((text) => text.includes(hashTransaction(payment))),
    ]
    expect(listed).toEqual(Array(4).fill(depth === 6))
  }
  expect(seen).toEqual([0, 1, 2, 3, 4, 4, 4].map((endorsements, depth) => [endorsements, depth === 6]))
})

test.each([
  ['authorities', poaGenesis(), 2, 3],
  ['proof of work', powGenesis(), null, 0],
])('under %s alone, nothing is said to be final or not', async (_name, genesis, endorsements, terms) => {
  const { client, feed } = await startServer({ genesis })
  await feed(new Branch(genesis).mineEmpty(2))
  expect(await client.status()).toMatchObject({ final: null, network: { finality: false } })
  expect(await client.block(1)).toMatchObject({ final: null, vote: null, endorsements })
  const term = expect.objectContaining({ since: 1, until: null, vote: null })
  expect((await client.authorities()).items).toEqual(Array(terms).fill(term))
})

test('terms, votes and missed slots follow the changes, and a fork undoes a change', async () => {
  const branch = new Branch(finalityGenesis())
  const server = await startServer({ genesis: branch.genesis })
  const terms = async () => (await server.client.authorities()).items.map((t) => [t.address, t.since, t.until, t.vote])
  const [leaver, newcomer] = [addresses[1]!, addresses[4]!]
  const stayers = [0, 2, 3].map((n) => [addresses[n], 1, null, ''])
  branch.mineEmpty(2)
  branch.mine([], { skipSlots: 2 })
  const removedAt = branch.passVote(`-${leaver}`)
  branch.mineEmpty(8)
  branch.mine([], { skipSlots: 3 })
  const backAt = branch.passVote(`+${leaver}`)
  branch.mineEmpty(10)
  const rival = branch.fork()
  const voter = producerOf(branch.mine([], { vote: `+${newcomer}` }))
  await server.feed(branch.blocks)
  const before = [...stayers, [leaver, backAt + 1, null, ''], [leaver, 1, removedAt, '']]
  const voting = before.map((term) => (term[0] === voter && !term[2] ? term.with(3, `+${newcomer}`) : term))
  expect(await terms()).toEqual(voting)
  expect((await server.client.block(branch.blocks.length)).vote).toBe(`+${newcomer}`)

  const admittedAt = branch.passVote(`+${newcomer}`)
  await server.feed(branch.blocks)
  expect(await terms()).toEqual(before.toSpliced(4, 0, [newcomer, admittedAt + 1, null, '']))
  await server.feed(rival.mineEmpty(5))
  expect(await terms()).toEqual(before)
  const { items } = await server.client.producers()
  expect(items.reduce((sum, { missedSlots }) => sum + missedSlots!, 0)).toBe(5)
  expect(await auditOf(server)).toEqual([])

  await server.indexer.close()
  const writer = await openDatabase(server.index, 'writer')
  await writer.write(async ({ prisma }) => {
    await prisma.membershipChange.updateMany({ where: { depth: removedAt }, data: { vote: `-${newcomer}` } })
    await prisma.indexState.updateMany({ data: { finalDepth: 1, votes: '{}' } })
  })
  const differences = await auditOf({ ...server, indexer: writer as any }).finally(() => writer.close())
  expect(differences).toEqual(
    [`authorities in block ${removedAt} has vote`, 'its finalDepth is 1', 'its votes'].map((text) =>
      expect.stringContaining(text),
    ),
  )
})

test('warnings, who is away and the evidence come from the node', async () => {
  const branch = new Branch(finalityGenesis())
  let now = GENESIS_TIME
  const server = await startServer({ genesis: branch.genesis, now: () => now })
  const listener = await followEvents([server.url])
  expect((await server.client.status()).warnings.map(({ code }) => code)).toEqual(['isolated'])
  expect((await server.client.authorities()).items.map(({ away }) => away)).toEqual([null, null, null, null])

  // The first authority misses every turn.
  for (let round = 0; round < 5; round++) {
    branch.mine([], { skipSlots: round === 0 ? 0 : 1 })
    branch.mineEmpty(2)
  }
  const twin = branch.fork(branch.blocks.length - 1).mine([], { payload: 'twin' })
  now = twin.header.timestamp!
  await server.feed([...branch.blocks, twin])
  const { warnings } = await server.client.status()
  expect(warnings.map(({ code }) => code)).toEqual(['double-signed', 'isolated', 'authority-away'])
  await until(() => listener.of('warnings').at(-1)?.length === 3)
  expect(listener.of('warnings').at(-1)).toEqual(warnings)
  expect((await server.client.authorities()).items.map(({ away }) => away)).toEqual([true, false, false, false])
  const headers = [branch.tip, twin].map(({ header, signature }) => ({
    hash: hashBlock({ header }),
    header,
    signature,
  }))
  expect((await server.client.evidence()).items).toEqual([
    { producer: producerOf(twin), kind: 'same-slot', seenAt: now, headers },
  ])
})

test('an id from a longer branch that this server never had is refused once its chain is as deep', async () => {
  const branch = new Branch(finalityGenesis())
  const server = await startServer({ genesis: branch.genesis })
  await server.feed(branch.mineEmpty(8))
  const headers = { 'last-event-id': `10.${'A'.repeat(43)}` }
  const response = await fetch(`${server.url}/api/v1/events`, { headers })
  await server.feed(branch.mineEmpty(2))
  expect((await response.text()).match(/^event: .*/gm)).toEqual(['event: tip'])
  expect((await ask(server.url, '/api/v1/events', { headers })).json.code).toBe('cursor-expired')
})
