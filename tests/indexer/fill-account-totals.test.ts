import { expect, test } from 'vitest'
import { openDatabase } from '../../indexer/database/open'
import { auditOf } from '../support/audits'
import { alice, bob, Branch, carol, person, poaGenesis } from '../support/chains'
import { describeOnBothDatabases } from '../support/postgres'
import { startServer } from '../support/servers'

const COLUMNS = ['last_transaction', 'nonce', 'incoming', 'outgoing', 'received', 'sent']
const UNDO = [
  "DELETE FROM migrations WHERE name IN ('0007_account_totals', '0009_currency', '0010_views')",
  ...['blocks', 'transfers', 'balances'].map((view) => `DROP VIEW chain_${view}`),
  ...['accounts', 'entries'].map((table) => `ALTER TABLE ${table} DROP COLUMN empty`),
  ...COLUMNS.map((column) => `ALTER TABLE accounts DROP COLUMN ${column}`),
].join(';')

describeOnBothDatabases("an index without totals in the accounts' rows", () => {
  test('gets those of a replay at start, and the audit would notice a wrong one', async () => {
    const main = new Branch(poaGenesis())
    const [side, orphaned] = [main.fork(), person('only an orphan names it')]
    const orphan = side.mine([side.transfer(alice, orphaned, 9)], { skipSlots: 1 })
    main.mine([main.transfer(alice, carol, 5), main.transfer(alice, bob, 1)])
    main.mine([main.transfer(carol, bob, 2), main.transfer(alice, bob, 0)])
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
    expect(await upgraded.client.statement(bob.address)).toMatchObject({ emptyCount: 1 })
    expect((await upgraded.client.balances([carol.address, orphaned.address])).items).toMatchObject([
      { balance: 3, nonce: 1, received: '5', sent: '2', transactionCount: 2 },
      { balance: 0, nonce: 0, received: '0', sent: '0', transactionCount: 0 },
    ])
    await upgraded.close()

    await change("UPDATE accounts SET sent = '77' WHERE sent = '2'")
    expect(await auditOf(await startServer({ data: old.data }))).toEqual([expect.stringContaining('has sent 77')])
  })
})
