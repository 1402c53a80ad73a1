import { expect, test } from 'vitest'
import { openDatabase } from '../../indexer/database/open'
import { auditOf } from '../support/audits'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { describeOnBothDatabases } from '../support/postgres'
import { startServer } from '../support/servers'

const DAY_COLUMNS = ['day_number', 'day_start', 'day_accounts', 'day_volume']
const UNDO = [
  "DELETE FROM migrations WHERE name IN ('0003_days_and_extremes', '0006_finer_bands')",
  ...['balance_extremes', 'record_keys'].map((table) => `DROP TABLE ${table}`),
  ...DAY_COLUMNS.map((column) => `ALTER TABLE blocks DROP COLUMN ${column}`),
  ...[...DAY_COLUMNS, 'day', 'balance_bands'].map((column) => `ALTER TABLE index_state DROP COLUMN ${column}`),
].join(';')

describeOnBothDatabases('an index without summaries', () => {
  test('gets those of a replay at start, over several batches, and the audit would notice a wrong one', async () => {
    const main = new Branch(poaGenesis())
    const orphan = main.fork().mine([], { skipSlots: 1 })
    for (let depth = 1; depth <= 530; depth++) {
      const transfer =
        depth % 50 === 0
          ? main.transfer(alice, alice, 0, { payload: `deed ${depth}` })
          : main.transfer(alice, bob, depth)
      main.mine([transfer], { skipSlots: depth % 200 === 0 ? 86_400 : 0 })
    }
    const old = await startServer({ genesis: main.genesis })
    await old.feed([orphan])
    await old.feed(main.blocks)
    await old.close()
    const change = async (script: string) => {
      const writer = await openDatabase(old.index, 'writer')
      await writer.write((session) => session.script(script)).finally(() => writer.close())
    }

    await change(UNDO)
    const upgraded = await startServer({ data: old.data })
    expect(await auditOf(upgraded)).toEqual([])
    expect((await upgraded.explorer.read((view) => view.days())).items).toMatchObject([
      { blocks: 200, activeAccounts: 5, newAccounts: 5 },
      { blocks: 200, activeAccounts: 5, newAccounts: 0 },
      { blocks: 131, transfers: 131 },
    ])
    await upgraded.close()

    await change(`UPDATE balance_extremes SET highest = 1; DELETE FROM record_keys; UPDATE blocks SET day_accounts = 9 WHERE id = 7;
                  UPDATE index_state SET balance_bands = '[]'`)
    const report = (await auditOf(await startServer({ data: old.data }))).join('\n')
    for (const words of ['has highest 1', 'record_keys has 0 rows', 'block 7 has day_accounts 9', 'its balanceBands'])
      expect(report).toContain(words)
  })
})
