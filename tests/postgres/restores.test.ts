// An index that is put back to another state under a running node.
import { copyFileSync, cpSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import Libsql from 'libsql'
import pg from 'pg'
import { describe, expect, test } from 'vitest'
import { postgresqlAt } from '../../indexer/database/open'
import { packagePath } from '../../node/support/package-root'
import { expectToShow, folderWith, payments, startLogged } from '../faults/setting'
import { bob, type Branch } from '../support/chains'
import { ask } from '../support/http'
import { keptLog } from '../support/logs'
import { feed } from '../support/nodes'
import { describeWithOwnPostgres, freshDatabase, sql } from '../support/postgres'
import { runProgram } from '../support/postgres-cluster'
import { replicaOf } from '../support/postgres-replica'
import { scratchFolder, until } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'

async function dump(url: string) {
  const file = join(scratchFolder(), 'dump')
  await runProgram('pg_dump', ['-Fc', '-f', file, url])
  return file
}

const restore = (url: string, file: string, flags = ['--single-transaction']) =>
  runProgram('pg_restore', ['--clean', '--if-exists', ...flags, '-d', url, file])

async function heals(server: TestServer, branch: Branch) {
  await until(async () => (await ask(server.url, '/ready')).json.index?.hash === branch.tipHash)
  await server.indexer.catchUp()
  await expectToShow(server, branch)
}

async function serverWith(branch: Branch, data?: string) {
  const [url, log] = [await freshDatabase(), keptLog()]
  const server = await startServer({ genesis: branch.genesis, index: postgresqlAt(url), log, data })
  await server.feed(branch.blocks)
  const grow = (blocks: number, on = branch) => feed(server.node, payments(blocks, 2, on).blocks.slice(-blocks))
  const mine = (blocks: number, on = branch) => grow(blocks, on).then(() => server.indexer.catchUp())
  return { url, log, server, grow, mine }
}

describeWithOwnPostgres('pg_restore under a running node', () => {
  test('of an earlier dump is caught up with: before the next block, without one, and from another branch', async () => {
    const branch = payments(2)
    const { url, log, server, grow, mine } = await serverWith(branch)
    const [earlier, rival] = [await dump(url), branch.fork(1)]
    await mine(2)
    await restore(url, earlier)
    await grow(1)
    await heals(server, branch)

    const replica = await replicaOf(url, server.url)
    const balances = () =>
      Promise.all([server, replica].map(async ({ client }) => (await client.address(bob.address)).balance))
    const before = [await balances(), await balances()][1]
    await restore(url, earlier)
    await heals(server, branch)
    await until(async () => (await ask(replica.url, '/ready')).json.index?.hash === branch.tipHash)
    expect(await balances()).toEqual(before)
    await replica.close()

    await mine(6, rival)
    await restore(url, earlier)
    await heals(server, rival)
    expect((await server.client.forks()).total).toBe(1)
    expect(log.complaints).toEqual(Array(3).fill(expect.stringContaining('is not where this node left it')))

    // As a dump that was taken between a block and the step that makes it searchable.
    await sql(url, 'DELETE FROM ncoin.payload_search; UPDATE ncoin.index_state SET searched = 0')
    await until(async () => (await sql(url, 'SELECT FROM ncoin.index_state WHERE searched = transactions')).length)
    await heals(server, rival)
    await server.close()
  })

  test("of a dump that is ahead of the store or of an older format ends in a rebuild, and another folder's is refused", async () => {
    const branch = payments(2)
    const [data, copy] = [await folderWith(branch), scratchFolder()]
    cpSync(data, copy, { recursive: true })
    const further = await serverWith(payments(2, 1, branch.fork()), copy)
    const ahead = await dump(further.url)
    await further.server.close()
    await sql(further.url, "UPDATE ncoin.index_state SET store_id = 'another'")
    const old = await freshDatabase()
    await runProgram('psql', ['-f', packagePath('tests', 'fixtures', 'postgresql', '0.1.0', 'strict.sql'), old])

    const { url, log, server } = await serverWith(branch, data)
    const complains = (cause: RegExp) => until(() => cause.test(log.complaints.join('\n')), String(cause))
    await restore(url, await dump(further.url))
    await complains(/stalled.*ncoin reindex/)
    for (const path of ['/ready', '/api/v1/blocks']) expect((await ask(server.url, path)).status).toBe(503)
    expect(await sql(url, 'SELECT store_id FROM ncoin.index_state')).toEqual([{ store_id: 'another' }])

    await restore(url, ahead)
    await complains(/Rebuilding.*ahead of the store/)
    await heals(server, branch)

    await sql(old, `UPDATE ncoin.index_state SET store_id = '${server.node.store.id}'`)
    await sql(url, 'CREATE EXTENSION pg_trgm SCHEMA ncoin')
    await sql(url, 'DROP VIEW ncoin.chain_blocks, ncoin.chain_transfers, ncoin.chain_balances')
    // The schema has tables that this dump does not know, so it cannot be dropped.
    await restore(url, await dump(old), ['--single-transaction', '--schema=ncoin'])
    await complains(/Rebuilding.*damaged/)
    await heals(server, branch)
    await server.close()
  })

  test('in many transactions is waited for, and what it leaves unfinished is rebuilt', async () => {
    const branch = payments(2)
    const { url, log, server, grow, mine } = await serverWith(branch)
    const replica = await replicaOf(url, server.url)
    const earlier = await dump(url)
    await mine(1)

    // Its sections are run one by one, and this connection stands for it in between.
    const restoring = new pg.Client({ connectionString: url, application_name: 'pg_restore' })
    await restoring.connect()
    await restore(url, earlier, ['--section=pre-data', '--section=data'])
    await until(async () => /pg_restore/.test((await ask(server.url, '/ready')).json.detail))
    await grow(1)
    await until(async () => (await ask(replica.url, '/api/v1/blocks')).status === 503)
    expect((await ask(server.url, '/api/v1/blocks')).status).toBe(503)
    await runProgram('pg_restore', ['--section=post-data', '-d', url, earlier])
    const tableId = () => sql(url, "SELECT 'ncoin.blocks'::regclass::oid")
    const restored = await tableId()
    await restoring.end()
    await heals(server, branch)
    expect(await tableId()).toEqual(restored)
    await replica.close()

    log.complaints.length = 0
    await restore(url, earlier, ['--single-transaction', '--section=pre-data'])
    await until(() => /Rebuilding/.test(log.complaints.join()))
    await heals(server, branch)
    await server.close()
  })
})

describe('an SQLite index under a running node', () => {
  test('heals when its rows are put back, or its file is overwritten, replaced or removed', async () => {
    const branch = payments(2)
    const data = await folderWith(branch)
    const [file, earlier] = [join(data, 'index.sqlite'), join(scratchFolder(), 'earlier')]
    copyFileSync(file, earlier)
    await folderWith(payments(1, 2, branch), { data })
    const server = await startLogged({ data })

    function putRowsBack() {
      const database = new Libsql(file)
      const tables = ['index_state', 'blocks', 'transactions', 'accounts', 'entries', 'producers']
      const copies = tables.map((name) => `DELETE FROM ${name}; INSERT INTO ${name} SELECT * FROM earlier.${name};`)
      database.exec(`ATTACH '${earlier}' AS earlier; BEGIN IMMEDIATE; ${copies.join('')}
                     DELETE FROM payload_search WHERE rowid >= (SELECT searched FROM main.index_state); COMMIT; DETACH earlier`)
      database.close()
    }
    for (const spoil of [
      () => copyFileSync(earlier, file),
      putRowsBack,
      () => (copyFileSync(earlier, `${file}.new`), renameSync(`${file}.new`, file)),
      () => rmSync(file),
    ]) {
      server.log.complaints.length = 0
      spoil()
      await until(() => server.log.complaints.length > 0, String(spoil))
      await heals(server, branch)
      await server.feed([payments(1, 2, branch).tip])
      await expectToShow(server, branch)
    }
  })

  test('is whole after its file is overwritten just before a restart', async () => {
    const branch = payments(2)
    const data = await folderWith(branch)
    const [file, earlier] = [join(data, 'index.sqlite'), join(scratchFolder(), 'earlier')]
    copyFileSync(file, earlier)
    await folderWith(payments(2, 100, branch), { data })
    const server = await startLogged({ data })
    await server.feed([payments(1, 2, branch).tip])
    copyFileSync(earlier, file)
    await server.close()

    const restarted = await startLogged({ data })
    await restarted.indexer.catchUp()
    await expectToShow(restarted, branch)
    expect(restarted.log.complaints).toEqual([])
  })
})
