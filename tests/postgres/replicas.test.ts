import { once } from 'node:events'
import { createServer } from 'node:http'
import { expect, test } from 'vitest'
import { postgresqlAt } from '../../indexer/database/open'
import { CommitListener } from '../../indexer/database/postgresql/listener'
import { IndexWatcher } from '../../indexer/index-watcher'
import { Client } from '../../client/api/client'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { SILENT } from '../../node/support/log'
import { packageVersion } from '../../node/support/package-root'
import { alice, bob, Branch, carol, finalityGenesis, poaGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { creditFinalBlocks } from '../support/final-creditor'
import { ask } from '../support/http'
import { feed } from '../support/nodes'
import { RawPeer } from '../support/peers'
import { describeWithOwnPostgres, describeWithPostgres, freshDatabase, sql } from '../support/postgres'
import { PASSWORD, startCluster } from '../support/postgres-cluster'
import { replicaOf } from '../support/postgres-replica'
import { spawnNcoin } from '../support/processes'
import { cleanUpLater, freePort, until } from '../support/scratch'
import { startServer, type ServerOptions } from '../support/servers'

const genesis = poaGenesis()
const statusOf = async (url: string) => (await fetch(url)).status
const ready = (url: string) => until(async () => (await statusOf(`${url}/ready`)) === 200)
const reaches = (client: Client, hash: string) =>
  until(async () => (await client.status().catch(() => null))?.index.hash === hash)

async function writerOn(options: ServerOptions = {}) {
  const databaseUrl = await freshDatabase()
  return { databaseUrl, writer: await startServer({ genesis, index: postgresqlAt(databaseUrl), ...options }) }
}

describeWithOwnPostgres('one writer and two replica processes', () => {
  test('lose nothing when PostgreSQL crashes, a replica is killed and the node stops', async () => {
    const postgres = await startCluster()
    const writer = await startServer({ genesis, index: postgresqlAt(postgres.url) })
    const [first, second] = await Promise.all(
      [0, 1].map(async () => {
        const running = spawnNcoin(['web', '--database-url', postgres.url, '--node', writer.url, '-r', 0])
        const url = await until(() => /http:\S+/.exec(running.output.stdout)?.[0])
        await ready(url)
        return { ...running, url, client: new Client(url) }
      }),
    )
    const events = await followEvents([first.url, second.url])
    const main = new Branch(genesis)

    const transfer = main.transfer(alice, carol, 7, { payload: 'across replicas' })
    const { hash } = await second.client.submit(transfer)
    await until(() => events.of('pending').some((pending) => pending.hash === hash))
    expect(await (await fetch(`${first.url}/pending`)).text()).toContain(urlId(hash))
    for (const path of ['/pending?cursor=x', '/api/v1/pending?cursor=x'])
      expect(await statusOf(first.url + path), path).toBe(400)
    await writer.feed([main.mine([transfer])])
    await until(() => events.of('block').length === 1)
    expect(await first.client.transaction(hash)).toMatchObject({ status: 'confirmed', depth: 1 })
    expect(await first.client.submit(transfer)).toEqual({ hash, status: 'confirmed', known: true })
    await expect(first.client.submit(main.transfer(alice, bob, 1, { nonce: 1 }))).rejects.toMatchObject({
      conflictsWith: hash,
    })

    await postgres.stop('SIGQUIT')
    await until(() => writer.indexer.problems().join().includes('PostgreSQL cannot be reached'))
    await expect(second.client.blocks()).rejects.toMatchObject({ status: 503, code: 'unavailable' })
    const meanwhile = main.transfer(bob, carol, 5)
    await second.client.submit(meanwhile)
    await feed(writer.node, [main.mine([meanwhile]), main.mine()])
    expect(await (await fetch(`${second.url}/blocksCount`)).json()).toEqual({ blocksCount: 3 })
    // A replica looks once a second, and a shorter outage would not reach its log.
    await until(() => [first, second].every(({ output }) => output.stderr.includes('PostgreSQL cannot be reached')))
    await postgres.start()
    await until(() => events.of('block').length === 3)

    const [killed, survivor] = events.heard.at(-1)!.url === first.url ? [first, second] : [second, first]
    await killed.stop('SIGKILL')
    const rival = main.fork(2)
    await writer.feed(rival.mineEmpty(3, { payload: 'rival' }))
    await until(() => events.of('block').at(-1).hash === rival.tipHash)
    expect(events.heard.at(-1)!.url).toBe(survivor.url)
    expect(events.of('reorg')).toEqual([{ forkDepth: 2, removed: [main.tipHash] }])
    expect(events.of('block').map((block) => block.hash)).toEqual(
      [...main.blocks, ...rival.blocks.slice(2)].map(hashBlock),
    )

    await writer.close()
    await until(async () => (await statusOf(`${survivor.url}/ready`)) === 503)
    expect(await survivor.client.address(carol.address)).toMatchObject({ balance: 12, nextNonce: 1 })
    const pages = [
      '/',
      '/blocks',
      '/block/1',
      '/txs',
      `/tx/${urlId(hash)}`,
      '/addresses',
      `/address/${urlId(carol.address)}`,
      '/network',
      '/search?q=replicas',
    ]
    for (const page of pages) expect(await statusOf(survivor.url + page), page).toBe(200)
    expect(await statusOf(`${survivor.url}/pending`)).toBe(503)

    const { status, stdout, stderr } = await survivor.stop()
    expect([status, stdout]).toEqual([0, `Explorer: ${survivor.url}\n`])
    expect(stderr + killed.output.stderr).toContain('PostgreSQL cannot be reached')
    expect(stderr + killed.output.stderr).not.toContain(PASSWORD)
  })
})

describeWithPostgres('a replica', () => {
  test('answers as its node does, refusals included', async () => {
    const { databaseUrl, writer } = await writerOn()
    const main = new Branch(genesis)
    const mined = main.transfer(alice, bob, 3, { payload: 'nul\0 and \ud800' })
    await writer.feed([main.mine([mined])])
    const replica = await replicaOf(databaseUrl, writer.url)
    const waiting = main.transfer(alice, carol, 1, { payload: '\ud800' })
    await replica.client.submit(waiting)

    const ids = [mined, waiting, main.transfer(bob, bob, 1)].map((each) => urlId(hashTransaction(each)))
    const paths = [
      ...[
        'status',
        'peers',
        'pending',
        'pending?cursor=junk',
        `pending?address=${urlId(bob.address)}`,
        'addresses',
        'blocks/1/raw',
      ],
      ...ids.flatMap((id) => [
        `transactions/${id}`,
        `transactions/${id}/raw`,
        `transactions/${id}/proof`,
        `search?q=${id}`,
      ]),
    ].map((path) => `/api/v1/${path}`)
    paths.push(
      '/blocksCount',
      `/blocks/${urlId(main.tipHash)}`,
      `/transactions/${ids[2]}`,
      `/${urlId(alice.address)}/nonce`,
    )
    const posts = ['/api/v1/transactions', '/transactions'].flatMap((path) =>
      [waiting, { ...waiting, signature: mined.signature }, main.transfer(carol, bob, 9), null].map((body) => [
        path,
        body,
      ]),
    )
    for (const [path, body] of [
      ...paths.map((path) => [path]),
      ...posts,
      ['/api/v1/faucet', { address: bob.address }],
    ]) {
      const ask = async (url: string) => {
        const response = await fetch(
          url + path,
          body === undefined ? {} : { method: 'POST', body: JSON.stringify(body) },
        )
        return [response.status, await response.text()]
      }
      expect(await ask(replica.url), String(path)).toEqual(await ask(writer.url))
    }
    expect((await replica.client.address(alice.address)).nextNonce).toBe(3)
  })

  test("forwards each client's address, so that one client cannot use up another's share", async () => {
    const { databaseUrl, writer } = await writerOn({
      http: { trustProxy: true },
      limits: { poolFreeTransfersPerSource: 1 },
    })
    const replica = await replicaOf(databaseUrl, writer.url, { trustProxy: true })
    const main = new Branch(genesis)
    const post = (from: string, transfer) =>
      new Client(replica.url, { headers: { 'x-forwarded-for': from } }).submit(transfer)
    await post('2001:db8::1', main.transfer(carol, carol, 0))
    const second = main.transfer(carol, carol, 0)
    await expect(post('2001:db8::2', second)).rejects.toMatchObject({ code: 'pool-full' })
    await expect(post('192.0.2.7', second)).resolves.toEqual({
      hash: hashTransaction(second),
      status: 'pending',
      known: false,
    })
  })

  test('waits for an index and a node that come later', async () => {
    const [databaseUrl, port] = [await freshDatabase(), await freePort()]
    const replica = await replicaOf(databaseUrl, `http://127.0.0.1:${port}`)
    await expect(replica.client.status()).rejects.toThrow('holds no index yet')
    await startServer({ genesis, index: postgresqlAt(databaseUrl), http: { port } })
    await ready(replica.url)
  })

  test('is notified of commits, listens again after losing that connection, and polls for what it was not told', async () => {
    const { databaseUrl, writer } = await writerOn()
    const replica = await replicaOf(databaseUrl, writer.url)
    const listeners = "FROM pg_stat_activity WHERE datname = current_database() AND query = 'LISTEN ncoin_index'"
    const [{ pid }] = await sql(databaseUrl, `SELECT pid, pg_terminate_backend(pid) ${listeners}`)
    await until(async () => (await sql(databaseUrl, `SELECT 1 ${listeners} AND pid <> ${pid}`)).length === 1)

    let notified = 0
    const listener = new CommitListener(databaseUrl, () => notified++)
    await listener.keepListening()
    const main = new Branch(genesis)
    await writer.feed([main.mine()])
    await until(() => notified > 0)
    await listener.close()
    await reaches(replica.client, main.tipHash)

    // The writer would notice the change below, and notify of its next commit.
    await writer.close()
    const reader = await IndexWatcher.start(databaseUrl, SILENT)
    let woken = 0
    reader.commits$.subscribe(() => woken++)
    await sql(databaseUrl, 'UPDATE ncoin.index_state SET version = version + 1')
    await until(() => woken === 1)
    await reader.close()
  })

  test('is not ready with the wrong node, or an index of another version', async () => {
    const { databaseUrl } = await writerOn()
    const problemsWith = async (node: string) => (await (await replicaOf(databaseUrl, node)).client.status()).problems
    const stranger = await startServer({ genesis: poaGenesis({ name: 'other' }) })
    expect(await problemsWith(stranger.url)).toEqual(['The node and the index are of different networks.'])
    const apart = await startServer({ genesis })
    await apart.feed(new Branch(genesis).mineEmpty(60))
    expect(await problemsWith(apart.url)).toEqual(['The index is 60 blocks behind the node.'])
    await sql(databaseUrl, "INSERT INTO ncoin.migrations VALUES ('9999_later')")
    await expect(problemsWith(apart.url)).rejects.toThrow('the format of another version')
  })

  test('says that an index of version 0.1.0 has another format, and serves it once the node has migrated it', async () => {
    const { databaseUrl, writer } = await writerOn()
    await writer.feed(new Branch(genesis).mineEmpty(2))
    await writer.close()
    await sql(
      databaseUrl,
      `SET search_path = ncoin; DELETE FROM migrations WHERE name IN ('0002_finality', '0008_older_indexes', '0010_views');
      DROP VIEW chain_blocks, chain_transfers, chain_balances; DROP TABLE membership_changes;
       ALTER TABLE blocks DROP vote; UPDATE index_state SET network = (network::jsonb - 'finality')::text;
       ALTER TABLE index_state DROP final_depth, DROP final_hash, DROP votes, DROP changed_by`,
    )
    const port = await freePort()
    const replica = await replicaOf(databaseUrl, `http://127.0.0.1:${port}`)
    await expect(replica.client.status()).rejects.toThrow('the format of another version')
    await startServer({ data: writer.data, index: postgresqlAt(databaseUrl), http: { port } })
    await ready(replica.url)
    expect(await replica.client.status()).toMatchObject({ final: null, network: { finality: false } })
    expect(await replica.client.block(1)).toMatchObject({ final: null, vote: null, endorsements: 2 })
  })

  test('refuses a node of another version, and does not take that for an absence of warnings', async () => {
    const { databaseUrl, writer } = await writerOn()
    // The real node, which is asked as a replica of another version would ask it.
    const older = createServer(async ({ url }, response) => {
      const { status, text } = await ask(writer.url, url!.replace(packageVersion(), '0.0.1'), { body: '{}' })
      response.writeHead(status, { 'content-type': 'application/json' }).end(text)
    })
    const port = await freePort()
    await once(older.listen(port, '127.0.0.1'), 'listening')
    cleanUpLater(() => older.close())
    const { client, url } = await replicaOf(databaseUrl, `http://127.0.0.1:${port}`)
    expect(await client.status()).toMatchObject({
      ready: false,
      problems: [expect.stringContaining('another version')],
    })
    await expect(client.evidence()).rejects.toThrow(/unavailable.*another version/)
    expect((await client.authorities()).items.map(({ away }) => away)).toEqual([null, null, null])
    expect(await (await fetch(`${url}/metrics`)).text()).not.toMatch(/^ncoin_warning/m)
  })

  test("passes on the final block and its node's warnings, and notices an index that missed a shorter winner", async () => {
    const branch = new Branch(finalityGenesis())
    const { databaseUrl, writer } = await writerOn({ genesis: branch.genesis, network: { port: 0 } })
    const replica = await replicaOf(databaseUrl, writer.url)
    const creditor = await creditFinalBlocks([replica.url])
    await writer.feed(branch.mineEmpty(8))
    await until(() => creditor.credited.length === 4)
    await RawPeer.plain(writer.network.port, branch.rules.genesisHash)
    await until(() => creditor.of('warnings').at(-1)?.[0].code === 'stopped')
    creditor.check()

    const apart = await startServer({ genesis: branch.genesis })
    await apart.feed([...branch.blocks, ...branch.fork().mineEmpty(4)])
    await writer.feed(branch.mineEmpty(60, { skipSlots: 3 }))
    const { problems } = await (await replicaOf(databaseUrl, apart.url)).client.status()
    expect(problems).toEqual(["The index holds 56 blocks above the node's tip."])
  })
})
