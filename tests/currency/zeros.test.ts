import { expect, test } from 'vitest'
import { lookAlikeOf } from '../../client/payments/look-alikes'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, carol, finalityGenesis, members, person, poaGenesis } from '../support/chains'
import { startServer } from '../support/servers'

test('a pool takes records from anyone, 0 for another only from a sender with funds, and nothing from a refused sender', async () => {
  const branch = new Branch(poaGenesis())
  const stranger = person('stranger')
  const note = branch.transfer(stranger, carol, 0, { nonce: 2 })
  const first = await startServer({ genesis: branch.genesis })
  await expect(first.client.submit(note)).rejects.toMatchObject({ code: 'insufficient-funds' })
  const waiting = [branch.transfer(stranger, stranger, 0), branch.transfer(alice, carol, 0)]
  for (const transfer of waiting) await first.client.submit(transfer)
  await first.close()

  const { client, feed } = await startServer({
    data: first.data,
    policy: { refusedSenders: [alice.address], takesFreeNotes: true },
  })
  expect(await client.transaction(hashTransaction(waiting[1]!))).toMatchObject({ status: 'dropped' })
  await expect(client.submit(waiting[1]!)).rejects.toMatchObject({ status: 403, code: 'refused-sender' })
  await client.submit(note)
  expect(await feed([branch.mine([...waiting, note])])).toEqual(['canonical'])
})

test('incoming transfers of 0 can be left out with exact counts, make no counterparty, and so can empty rewards', async () => {
  const branch = new Branch(finalityGenesis({ reward: 0 }))
  const owner = members[1]!
  for (let n = 0; n < 9; n++)
    branch.mine([
      branch.transfer(bob, owner, 0),
      branch.transfer(alice, owner, n + 1),
      ...(n === 4 ? [branch.transfer(owner, carol, 0), branch.transfer(owner, owner, 0)] : []),
    ])
  const { client, feed } = await startServer({ genesis: branch.genesis })
  const fork = branch.fork(8)
  await feed(branch.blocks)
  await feed([fork.mine([], { skipSlots: 1 }), fork.mine(), fork.mine()])
  const all = (await client.addressTransactions(owner.address, { limit: 100 })).items
  const kept = all.filter(({ amount, from }) => amount > 0 || from === owner.address)
  expect(await client.address(owner.address)).toMatchObject({
    transactionCount: all.length,
    emptyCount: all.length - kept.length,
  })
  expect(await client.addressTransactions(owner.address, { empty: false, limit: 4, page: 2 })).toMatchObject({
    items: kept.slice(4, 8),
    total: 10,
  })
  for (const [filter, fits] of [
    [{ direction: 'in', fromDepth: 3 }, (row) => row.direction !== 'out' && row.depth >= 3],
    [{ maxAmount: 2 }, (row) => row.amount <= 2],
  ] as const)
    expect((await client.addressTransactions(owner.address, { empty: false, ...filter })).items).toEqual(
      kept.filter(fits),
    )
  expect((await client.counterparties(owner.address)).items.map(({ address }) => address)).toEqual([
    alice.address,
    carol.address,
  ])

  for (const filter of [{}, { fromDepth: 2, toDepth: 9 }, { to: owner.address }, { maxAmount: 0 }]) {
    const rows = (await client.transactions({ ...filter, limit: 100 })).items.filter(
      ({ from, depth }) => from !== null || depth === 0,
    )
    expect(await client.transactions({ ...filter, limit: 100, emptyRewards: false })).toMatchObject({
      items: rows,
      total: rows.length,
    })
  }
})

test.each([
  ['with the same ends', (address: string) => `${address.slice(0, 3)}${'x'.repeat(38)}${address.slice(-3)}`, true],
  ['with one other character', (address: string) => `${address.slice(0, 1)}!${address.slice(2)}`, true],
  ['that shares only the usual start', (address: string) => `${address.slice(0, 3)}${'!'.repeat(41)}`, false],
])('whether an address %s is a look-alike', (_what, alter, isAlike) => {
  expect(lookAlikeOf(alter(alice.address), [bob.address, alice.address])).toBe(isAlike ? alice.address : undefined)
})
