import { beforeAll, expect, test } from 'vitest'
import type { Session } from '../../indexer/database/database'
import { postgresqlAt } from '../../indexer/database/open'
import { Explorer } from '../../indexer/explorer/explorer'
import { IndexConnection } from '../../indexer/index-connection'
import { IndexWatcher } from '../../indexer/index-watcher'
import { SILENT } from '../../node/support/log'
import { expectToShow, payments } from '../faults/setting'
import { ask } from '../support/http'
import { keptLog } from '../support/logs'
import { describeWithOwnPostgres, sql } from '../support/postgres'
import { startCluster, startStandby } from '../support/postgres-cluster'
import { replicaOf } from '../support/postgres-replica'
import { until } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'

describeWithOwnPostgres('with a standby', () => {
  const [branch, log] = [payments(2), keptLog()]
  let primary: Awaited<ReturnType<typeof startCluster>>, standby: typeof primary, server: TestServer

  beforeAll(async () => {
    primary = await startCluster()
    server = await startServer({ genesis: branch.genesis, index: postgresqlAt(primary.url), log })
    await server.feed(branch.blocks)
    standby = await startStandby(primary.url)
  })

  test('a read that recovery cancels is made again, whether it was running a statement or not', async () => {
    const watcher = await IndexWatcher.start(standby.url, SILENT)
    const connection = new IndexConnection(postgresqlAt(standby.url), watcher)
    const explorer = new Explorer(connection, server.gateway.call)
    const block = { depth: 2, hash: branch.tipHash }

    /** The primary locks a table that the read holds. The standby must replay that, and so cancels the read. */
    const lockOnPrimary = () => sql(primary.url, 'BEGIN; LOCK ncoin.forks; SELECT pg_switch_wal(); COMMIT')
    const conflicts = {
      async running(session: Session, pid: number) {
        const sleeping = session.script('SELECT pg_sleep(60)')
        const isAsleep = `SELECT FROM pg_stat_activity WHERE pid = ${pid} AND wait_event = 'PgSleep'`
        await Promise.all([sleeping, until(async () => (await sql(standby.url, isAsleep)).length).then(lockOnPrimary)])
      },
      async idle(_session: Session, pid: number) {
        await lockOnPrimary()
        await until(async () => !(await sql(standby.url, `SELECT FROM pg_stat_activity WHERE pid = ${pid}`)).length)
      },
    }
    const readers = {
      answer: (read) => explorer.answer((context) => context.query(read)),
      lookup: (read) => explorer.answer((context) => context.query(read), true),
      longRead: (read) => explorer.answer((context) => context.inSteps('key', block, (step) => step(read))),
      download: (read) => explorer.stepsAt(block)(read),
    }
    for (const [name, readWith] of Object.entries(readers)) {
      for (const conflict of Object.values(conflicts)) {
        let attempts = 0
        const count = await readWith(async ({ session }) => {
          const [{ pid }] = await session.rows('SELECT pg_backend_pid() AS pid, count(*) FROM forks')
          if (++attempts === 1) await conflict(session, pid)
          return session.prisma.block.count()
        })
        expect([count, attempts > 1], `${name}, ${conflict.name}`).toEqual([3, true])
      }
    }
    await connection.close()
    await watcher.close()
  })

  test('a replica is not ready while its standby stays behind, and the node catches up after a failover to it', async () => {
    const replica = await replicaOf(standby.url, server.url)
    expect((await ask(replica.url, '/ready')).status).toBe(200)
    await sql(standby.url, "ALTER SYSTEM SET primary_conninfo = ''")
    await sql(standby.url, 'SELECT pg_reload_conf()')
    await until(async () => (await sql(primary.url, 'SELECT FROM pg_stat_replication')).length === 0)
    await server.feed(payments(2, 2, branch).blocks.slice(-2))
    await until(async () => /2 blocks behind/.test((await ask(replica.url, '/ready')).json.detail))
    await replica.close()

    await sql(standby.url, 'SELECT pg_promote()')
    await Promise.all([primary.stop('SIGQUIT'), standby.stop()])
    await standby.start(['-p', new URL(primary.url).port])
    const whenReady = await until(async () => (await ask(server.url, '/ready')).json.index)
    expect(whenReady.hash).toBe(branch.tipHash)
    await server.feed([payments(1, 2, branch).tip])
    await expectToShow(server, branch)
    expect(log.complaints).toContainEqual(expect.stringContaining('is not where this node left it'))
    await server.close()
  })
})
