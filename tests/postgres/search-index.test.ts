import { expect, test } from 'vitest'
import { postgresqlAt } from '../../indexer/database/open'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { describeWithPostgres, freshDatabase, sql } from '../support/postgres'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'

describeWithPostgres('the payload index', () => {
  test('leaves no unsorted tokens, which every search would read, once it has caught up', async () => {
    const [url, branch] = [await freshDatabase(), new Branch(poaGenesis())]
    const server = await startServer({ genesis: branch.genesis, index: postgresqlAt(url) })
    await server.feed([branch.mine([branch.transfer(alice, bob, 1, { payload: 'a zebra' })])])
    await until(async () => (await sql(url, 'SELECT id FROM ncoin.payload_search')).length > 0)
    await until(
      async () => (await sql(url, 'SELECT id FROM ncoin.index_state WHERE searched = transactions')).length > 0,
    )

    const unsorted = await sql(url, "SELECT gin_clean_pending_list('ncoin.payload_search_by_tokens')::int AS pages")
    expect(unsorted).toEqual([{ pages: 0 }])
    expect((await server.client.search('zebra')).total).toBe(1)
  })
})
