import { join } from 'node:path'
import Libsql from 'libsql'
import { expect, onTestFinished, test, vi } from 'vitest'
import { SqliteConnection } from '../../indexer/database/sqlite/connection'
import { startLogged } from '../faults/setting'
import { authorities, bob, Branch, classicGenesis } from '../support/chains'
import { scansIn } from './scans'

// A spy sees only this thread.
vi.mock('../../indexer/writer/writer-thread', () => import('../soak/writer-in-thread'))

/** The text index reports a range of ids as a scan, with that bound among its constraints. */
const ID_RANGE = /^SCAN payload_search VIRTUAL TABLE INDEX \d+:>/

test('the writer scans no table while it appends, rewinds and revives orphans', async () => {
  const first = new Branch(classicGenesis())
  const server = await startLogged({ genesis: first.genesis })
  const spies = (['query', 'run'] as const).map((method) => vi.spyOn(SqliteConnection.prototype, method))
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()))
  first.mineEmpty(1)
  const second = first.fork()
  first.mine([first.transfer(authorities[0]!, bob, 1, { payload: 'undone and done again' })])
  await server.feed(first.blocks)
  await server.feed(second.mineEmpty(2))
  await server.feed(first.mineEmpty(2))

  const statements = new Map(spies.flatMap((spy) => spy.mock.calls.map(([sql, values = []]) => [sql, values] as const)))
  const all = [...statements.keys()].join('\n')
  for (const typed of ['UPDATE `main`.`transactions`', 'DELETE FROM `main`.`blocks`']) expect(all).toContain(typed)
  const db = new Libsql(join(server.data, 'index.sqlite'))
  for (const [sql, values] of statements)
    expect(
      scansIn(db, sql, values).filter((step) => !ID_RANGE.test(step)),
      sql,
    ).toEqual([])
  db.close()
})
