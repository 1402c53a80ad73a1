import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openDatabase, postgresqlAt } from '../../indexer/database/open'
import { alice, bob, Branch, poaGenesis, toLines } from '../support/chains'
import { feed } from '../support/nodes'
import { describeWithOwnPostgres, describeWithPostgres, freshDatabase, sql } from '../support/postgres'
import { PASSWORD, startCluster } from '../support/postgres-cluster'
import { ncoin, spawnNcoin } from '../support/processes'
import { freePort, scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

const genesis = poaGenesis()
const main = new Branch(genesis)
for (let n = 0; n < 4; n++) main.mine([main.transfer(alice, bob, 1, { payload: `payment ${n}` })])
const indexedDepth = async (url: string) => Number((await sql(url, 'SELECT depth FROM ncoin.index_state'))[0].depth)
const WRITERS =
  "FROM pg_locks WHERE locktype = 'advisory' AND granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"

async function folderWith(depth: number) {
  const server = await startServer({ genesis })
  await server.feed(main.blocks.slice(0, depth))
  await server.close()
  return server.data
}

describeWithPostgres('the writer of a PostgreSQL index', () => {
  test('keeps out a second writer and reindex, and takes its lock again after losing it', async () => {
    const url = await freshDatabase()
    const writer = await startServer({ genesis, index: postgresqlAt(url) })
    await writer.feed(main.blocks.slice(0, 3))
    const [{ pid }] = await sql(url, `SELECT pid, pg_terminate_backend(pid) ${WRITERS}`)
    await until(async () => (await sql(url, `SELECT 1 ${WRITERS} AND pid <> ${pid}`)).length === 1)

    const [second, reindex] = await Promise.all([
      startServer({ genesis, index: postgresqlAt(url) }).catch((error) => error),
      ncoin(['reindex', '-d', await folderWith(1), '--database-url', url]),
    ])
    expect(second.message).toContain('Another ncoin writes the index')
    expect(reindex).toMatchObject({ status: 1, stderr: expect.stringContaining('Another ncoin writes the index') })
    await writer.feed(main.blocks.slice(3))
    expect(await indexedDepth(url)).toBe(4)
  })

  test("refuses another folder's index until reindex replaces it, and leaves other tables alone", async () => {
    const url = await freshDatabase()
    await sql(url, "CREATE EXTENSION pg_trgm; CREATE TABLE accounts AS SELECT 'theirs' AS name")
    const file = join(scratchFolder(), 'blocks.ndjson')
    writeFileSync(file, toLines([genesis, ...main.blocks]))
    expect((await ncoin(['import', file, '-d', scratchFolder(), '--database-url', url])).status).toBe(0)

    const flags = ['-d', await folderWith(2), '--database-url', url]
    const refused = await ncoin([...flags, '-p', 0])
    expect(refused.status).toBe(1)
    expect(refused.stderr).toMatch(/^error: .*another data folder.*"ncoin reindex"/m)
    expect(await indexedDepth(url)).toBe(4)

    expect((await ncoin(['reindex', ...flags])).status).toBe(0)
    expect(await indexedDepth(url)).toBe(2)
    expect(await sql(url, 'SELECT name FROM accounts')).toEqual([{ name: 'theirs' }])
    expect((await ncoin(['audit', ...flags])).stdout).toContain('Audit passed: 2 blocks')
    await sql(url, 'UPDATE ncoin.accounts SET balance = 1 WHERE id = 1')
    expect(await ncoin(['audit', ...flags])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('has balance 1,'),
    })
  })

  test('rebuilds its own index when a table is gone', async () => {
    const url = await freshDatabase()
    const writer = await startServer({ genesis, index: postgresqlAt(url) })
    await sql(url, 'DROP TABLE ncoin.entries')
    await feed(writer.node, main.blocks)
    await until(async () => (await writer.client.address(bob.address).catch(() => null))?.balance === 1_000_004)
  })

  test('refuses a database that cannot hold every text', async () => {
    const url = await freshDatabase("ENCODING LATIN1 LOCALE 'C' TEMPLATE template0")
    await expect(openDatabase(postgresqlAt(url), 'writer')).rejects.toThrow('encoding LATIN1')
  })

  test('a read sees one state while commits go by', async () => {
    const writer = await startServer({ genesis, database: 'postgresql' })
    await writer.explorer.read(async (view) => {
      await view.blocks()
      await writer.feed(main.blocks)
      expect((await view.address(bob.address)).balance).toBe(1_000_000)
    })
    expect((await writer.client.address(bob.address)).balance).toBe(1_000_004)
  })
})

describeWithOwnPostgres('a node whose PostgreSQL is away at its start', () => {
  test('runs, and catches up once the database is there; a wrong password ends it; neither shows the password', async () => {
    const postgres = await startCluster()
    const data = await folderWith(4)
    const wrong = await ncoin(['-d', data, '-p', 0, '--database-url', postgres.url.replace(PASSWORD, `${PASSWORD}x`)], {
      env: { ...process.env, NCOIN_LOG_LEVEL: 'debug' },
    })
    expect(wrong).toMatchObject({ status: 1, stderr: expect.stringContaining('password authentication failed') })

    await postgres.stop()
    const tool = await ncoin(['audit', '-d', data, '--database-url', postgres.url])
    expect(tool).toMatchObject({ status: 1, stderr: 'error: PostgreSQL cannot be reached: nothing listens there\n' })
    const port = await freePort()
    const node = spawnNcoin(['-d', data, '-p', 0, '-r', port, '--database-url', postgres.url, '--log-level', 'debug'])
    await until(() => node.output.stdout)
    const text = async (path: string) => (await fetch(`http://127.0.0.1:${port}${path}`)).text()
    expect(await text('/blocksCount')).toBe('{"blocksCount":4}')
    expect(await text('/metrics')).toMatch(/^ncoin_index_up 0$[^]*^ncoin_node_depth 4$/m)
    const unready = await text('/ready')
    expect(unready).toContain('PostgreSQL cannot be reached')
    const listed = process.platform === 'linux' ? readFileSync(`/proc/${node.child.pid}/cmdline`, 'utf8') : ''

    await postgres.start()
    await until(async () => (await text('/ready')).includes('"depth":4'))
    const { status, stdout, stderr } = await node.stop()
    expect(status).toBe(0)
    expect(wrong.stderr + unready + listed + stdout + stderr).not.toContain(PASSWORD)
  })
})
