// Batches and the stream, on the way that they take in production.
import { expect, test } from 'vitest'
import { startReplica } from '../../cli/runtime/replica'
import { postgresqlAt } from '../../indexer/database/open'
import { Client } from '../../client/api/client'
import { hexId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { SILENT } from '../../node/support/log'
import { alice, bob, Branch, carol, poaGenesis } from '../support/chains'
import { startFaultyProxy } from '../support/faulty-proxy'
import { describeWithNginx, startNginx } from '../support/nginx'
import { describeWithPostgres, freshDatabase } from '../support/postgres'
import { cleanUpLater, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { withoutThreads } from '../support/without-threads'

// Node, replica and client share one thread here, so on a busy machine a full batch outlasts the real limit.
Object.assign(LIMITS, { replicaNodeMs: 120_000 })

/** Both at their most items, and the transfers with over a mebibyte of payloads. */
async function sendFullBatches(client: Client, branch: Branch) {
  const transfers = Array.from({ length: 1000 }, () => branch.transfer(alice, bob, 1, { payload: 'x'.repeat(1000) }))
  transfers[999] = { ...transfers[999]!, signature: transfers[0]!.signature }
  const { items } = await client.submitBatch(transfers)
  expect(items.map((item: any) => item.code ?? item.status)).toEqual([...Array(999).fill('pending'), 'bad-signature'])
  const balances = await client.balances([...Array(9999).fill(hexId(bob.address)), alice.address])
  expect([balances.items.length, balances.items.at(-1)]).toMatchObject([10_000, { nonce: 0, nextNonce: 1000 }])
  return transfers
}

describeWithNginx('behind the nginx example', () => {
  test('full batches pass, and a larger body gets the limit by name', async () => {
    const branch = new Branch(poaGenesis())
    const server = await startServer({ genesis: branch.genesis, http: { trustProxy: true } })
    const client = new Client(await startNginx(server.url))
    await sendFullBatches(client, branch)
    // On a quick machine the client is still past its rate, for those two batches.
    const refusal = await until(async () => {
      const answer = await client.submitBatch(['x'.repeat(4.5 * 2 ** 20) as any]).catch((error) => error)
      return answer.code !== 'rate-limited' && answer
    })
    expect(refusal).toMatchObject({
      code: 'too-large',
      detail: expect.stringContaining('4,194,304'),
    })
  })
})

describeWithPostgres('on a replica', () => {
  test('full batches pass, and a stream moves there from the node and misses nothing', async () => {
    const [branch, databaseUrl] = [new Branch(poaGenesis()), await freshDatabase()]
    const writer = await startServer({ genesis: branch.genesis, index: postgresqlAt(databaseUrl) })
    const settings = { host: '127.0.0.1', port: 0, log: SILENT, pages: false, launch: withoutThreads }
    const replica = await startReplica({ databaseUrl, node: writer.url, ...settings })
    cleanUpLater(replica.close)
    const client = new Client(replica.url)
    const [first, second] = await sendFullBatches(client, branch)

    const balancer = await startFaultyProxy(writer.url)
    const stream = new Client(balancer.url).events({ addresses: [bob.address, carol.address], pending: false })
    const next = async () => {
      const { event, data } = (await stream.next()).value
      return `${event} ${data.transactions?.map(({ nonce }) => nonce) ?? data.forkDepth ?? data.depth}`
    }
    expect(await next()).toBe('tip 0')
    const winner = branch.fork()
    await writer.feed([branch.mine([first!])])
    expect(await next()).toBe('block 1')
    const rival = branch.transfer(alice, carol, 1, { nonce: 1 })
    expect((await client.submitBatch([first!, second!, rival])).items).toMatchObject([
      { status: 'confirmed', known: true },
      { status: 'pending', known: true },
      { code: 'bad-nonce', conflictsWith: expect.any(String) },
    ])

    balancer.target = replica.url
    await writer.close()
    const restarted = await startServer({ data: writer.data, index: writer.index })
    await restarted.feed([winner.mine([], { skipSlots: 1 }), winner.mine([rival, second!])])
    expect([await next(), await next(), await next(), await next()]).toEqual(['tip 1', 'reorg 0', 'tip 1', 'block 1,2'])
    await stream.return(undefined)
    // The replica's node is gone for good, and the index answers alone.
    expect((await client.balances([alice.address])).items).toMatchObject([{ nonce: 2, nextNonce: 3 }])
  })
})
