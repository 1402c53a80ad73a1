import { expect, test } from 'vitest'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { alice, bob, Branch, carol, poaGenesis, personWith } from '../support/chains'
import { inventory, RawPeer } from '../support/peers'
import { until } from '../support/scratch'
import { everyRow, startServer, type TestServer } from '../support/servers'
import { authorityKey, describeWithShared, sharedJson, sharedLines } from '../support/shared'

async function shown({ client }: TestServer, tip: Block) {
  await until(async () => (await client.status()).index.hash === hashBlock(tip))
  const blocks = await everyRow<any>(client, (paging) => client.blocks(paging))
  const addresses = await everyRow<any>(client, (paging) => client.addresses(paging))
  return {
    hashes: blocks
      .map(({ hash }) => hash)
      .reverse()
      .slice(1),
    accounts: Object.fromEntries(addresses.map(({ address, balance, nonce }) => [address, { value: balance, nonce }])),
  }
}

describeWithShared('a plain peer that switches branches', () => {
  test('the API is right after poa-blocks, after poa-fork, and after a longer continuation of the first', async () => {
    const [genesis, expected] = [sharedJson('strict/poa-genesis.json'), sharedJson('strict/expected.json')]
    const [first, fork] = [sharedLines('strict/poa-blocks.ndjson'), sharedLines('strict/poa-fork.ndjson')]
    const server = await startServer({ genesis, network: { port: 0 } })
    const peer = await RawPeer.plain(server.network.port, hashBlock(genesis))

    peer.sendBlocks(first)
    expect(await shown(server, first.at(-1)!)).toEqual({
      hashes: first.map(hashBlock),
      accounts: expected['poa-blocks'].accounts,
    })

    peer.serve(fork).send('inv', inventory(fork))
    const forked = [...first.slice(0, 22), ...fork]
    expect(await shown(server, fork.at(-1)!)).toEqual({
      hashes: forked.map(hashBlock),
      accounts: expected['poa-fork'].accounts,
    })
    expect(await server.client.block(hashBlock(first[22]!))).toMatchObject({ canonical: false })

    const longer = new Branch(
      genesis,
      [0, 1, 2].map((n) => personWith(authorityKey(n))),
    )
    longer.blocks = [...first]
    const continuation = longer.mineEmpty(3)
    const accounts = structuredClone(expected['poa-blocks'].accounts)
    for (const { transactions } of continuation) accounts[transactions[0]!.data.to].value += 100
    peer.sendBlocks(continuation)
    expect(await shown(server, longer.tip)).toEqual({ hashes: longer.blocks.map(hashBlock), accounts })
    expect(await server.client.block(hashBlock(first[22]!))).toMatchObject({ canonical: true })
    expect(await server.client.block(hashBlock(fork[0]!))).toMatchObject({ canonical: false })
  })
})

test('a transfer that is in both branches ends up confirmed once, and one of the loser alone is pending again', async () => {
  const genesis = poaGenesis()
  const [loser, winner] = [new Branch(genesis), new Branch(genesis)]
  const [both, lost] = [loser.transfer(alice, carol, 5), loser.transfer(bob, carol, 70)]
  loser.mine([both, lost])
  winner.mine([], { skipSlots: 1 })
  winner.mine([both])
  const server = await startServer({ genesis, network: { port: 0 } })
  const { client } = server
  const peer = await RawPeer.plain(server.network.port, hashBlock(genesis))
  for (const branch of [loser, winner]) await shown((peer.sendBlocks(branch.blocks), server), branch.tip)

  expect(await client.transaction(hashTransaction(both))).toMatchObject({
    status: 'confirmed',
    depth: 2,
    occurrences: 1,
  })
  expect(await client.address(carol.address)).toMatchObject({ balance: 5, transactionCount: 1 })
  await server.node.pool.catchUp()
  expect((await client.pending()).items.map(({ hash }) => hash)).toEqual([hashTransaction(lost)])
})

test('the list of peers is never served stale', async () => {
  const branch = new Branch(poaGenesis())
  const server = await startServer({ genesis: branch.genesis, network: { port: 0 } })
  await server.feed(branch.mineEmpty(2))
  const depths = async () => (await server.client.peers()).items.map(({ depth }) => depth).join()
  expect(await depths()).toBe('')
  const peer = await RawPeer.plain(server.network.port, hashBlock(branch.genesis))
  await until(async () => (await depths()) === '0')
  peer.send('inv', inventory(branch.blocks))
  await until(async () => (await depths()) === '2')
  peer.socket.end()
  await until(async () => (await depths()) === '')
})
