// One client floods the pool at the default limits. A bystander's payment and record must still be mined at once.
import { describe, expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { inSlices } from '../../node/support/slices'
import type { Transfer } from '../../node/protocol/types'
import { alice, bob, Branch, carol, person, poaGenesis } from '../support/chains'
import { feed, openNode } from '../support/nodes'

const times = <Item>(length: number, make: (n: number) => Item) => Array.from({ length }, (_, n) => make(n))
const keys = times(6250, (n) => person(`one coin ${n}`))
const small = person('one coin, honest')
const genesis = poaGenesis({
  balances: [
    ...[alice, bob].map(({ address }): [string, number] => [address, 1_000_000]),
    ...[small, ...keys].map(({ address }): [string, number] => [address, 1]),
  ],
})
const signer = new Branch(genesis)
const checked = (transfer: Transfer) => ({ hash: hashTransaction(transfer), transfer })
/** Nonces 2 to 9 of every key: as many as the pool holds. */
const flood = keys.flatMap((key) => times(8, (n) => checked(signer.transfer(key, key, 0, { nonce: n + 2 }))))
const payment = signer.transfer(alice, bob, 5)
const record = signer.transfer(carol, carol, 0, { payload: 'a record' })

async function start() {
  const [node, branch] = [await openNode({ genesis }), new Branch(genesis)]
  const { pool } = node
  return {
    node,
    branch,
    pool,
    /** Counts the refusals. Everything comes through one peer, so the flood and the bystander have the same source. */
    async relay(transfers: ReturnType<typeof checked>[]) {
      const outcomes = []
      for (const slice of inSlices(transfers, 1000)) outcomes.push(...(await pool.submitRelayed(slice, 'peer')))
      return outcomes.filter((outcome) => outcome instanceof Error).length
    },
    selected: async () => new Set((await pool.select(bob.address)).transfers),
  }
}

describe('with the pool full', () => {
  test('of transfers behind gaps, a payment and a record are in the next block', async () => {
    const { node, pool, relay, selected } = await start()
    expect([await relay(flood), pool.size]).toEqual([0, LIMITS.poolTransfers])
    const oneMore = checked(signer.transfer(keys[0]!, bob, 0, { nonce: 10 }))
    expect(String(await pool.submitRelayed([oneMore], 'peer'))).toMatch(/pool-full.*50,000/)
    expect(await relay([payment, record].map(checked))).toBe(0)
    expect(await selected()).toEqual(new Set([payment, record]))
    await node.close()
  })

  test('of transfers from keys with one coin, a payment, a record and 1,000 payouts are in the next block', async () => {
    const { node, branch, pool, relay, selected } = await start()
    await relay(keys.map((key) => checked(signer.transfer(key, key, 0, { nonce: 1 }))))
    await relay(flood)
    expect(pool.size).toBe(LIMITS.poolTransfers)

    const payouts = times(1000, (n) => signer.transfer(bob, keys[n]!, 0, { nonce: n + 1 }))
    const smallPayment = signer.transfer(small, alice, 1)
    expect(await relay([payment, record, smallPayment, ...payouts].map(checked))).toBe(0)
    const first = await selected()
    expect(first.size).toBe(LIMITS.blockTransactions - 1)
    expect([payment, record, ...payouts].filter((transfer) => !first.has(transfer))).toEqual([])

    // A sender in the flood's own class waits for one transfer of each key, and not for all that they have queued.
    await feed(node, [branch.mine([...first])])
    expect((await selected()).has(smallPayment)).toBe(true)
    await node.close()
  })
})
