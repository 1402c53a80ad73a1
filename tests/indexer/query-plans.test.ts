import { join } from 'node:path'
import Libsql from 'libsql'
import { expect, onTestFinished, test, vi } from 'vitest'
import { SqliteConnection } from '../../indexer/database/sqlite/connection'
import { urlId } from '../../node/protocol/ids'
import { classicGenesis, finalityGenesis, poaGenesis, powGenesis } from '../support/chains'
import { requestsFor, startScene } from '../support/scenes'
import { scansIn } from './scans'

test.each([
  ['strict', poaGenesis()],
  ['finality', finalityGenesis()],
  ['proof-of-work', powGenesis()],
  ['classic', classicGenesis()],
])('no route scans a table on a %s network', async (_name, genesis) => {
  const scene = await startScene(genesis)
  const spy = vi.spyOn(SqliteConnection.prototype, 'query')
  onTestFinished(() => spy.mockRestore())
  const api = (path) => fetch(`${scene.server.url}/api/v1${path}`)
  for (const url of Object.values(requestsFor(scene)).flat()) {
    const { next } = await (await api(url)).json()
    if (next && !url.includes('page=')) expect((await api(`${url}&cursor=${next}`)).status).toBe(200)
  }
  await (await api(`/addresses/${urlId(scene.rich.address)}/transactions.csv`)).text()
  for (const moment of [{}, { depth: 0 }]) await scene.server.client.balances([scene.rich.address], moment)
  await scene.server.explorer.feedStep(scene.orphan, true)

  const queries = new Map(spy.mock.calls)
  const db = new Libsql(join(scene.server.data, 'index.sqlite'))
  expect(queries.size).toBeGreaterThan(25)
  // Prisma's typed calls pass the same connection, and quote names with backticks.
  expect([...queries.keys()].filter((sql) => sql.includes('`')).length).toBeGreaterThan(7)
  for (const [sql, values] of queries) expect(scansIn(db, sql, values), sql).toEqual([])
  expect(scansIn(db, 'SELECT * FROM transactions t WHERE amount = ?', [1])).toEqual(['SCAN t'])
  db.close()
})
