import { createHash } from 'node:crypto'
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { BalanceBands } from '../../indexer/database/balance-bands'
import { RUN_ENTRIES } from '../../indexer/database/balance-extremes'
import type { Database, Session } from '../../indexer/database/database'
import { openDatabase } from '../../indexer/database/open'
import { PostgresqlConnection } from '../../indexer/database/postgresql/connection'
import { loadState } from '../../indexer/database/state'
import { balancesJson } from '../../indexer/explorer/balances'
import { Explorer } from '../../indexer/explorer/explorer'
import { viewOf, type ExplorerView } from '../../indexer/explorer/view'
import { accountState } from '../../indexer/queries/accounts'
import { sentWithNonce } from '../../indexer/queries/history'
import { Snapshots } from '../../indexer/queries/snapshot'
import { tokensOf } from '../../indexer/search/tokens'
import { AccountCache } from '../../indexer/writer/account-cache'
import { describeNetwork } from '../../indexer/writer/index-writer'
import { EventWriter } from '../../indexer/writer/event-writer'
import { rewind } from '../../indexer/writer/rewind'
import { rulesOf } from '../../node/consensus/genesis'
import { LIMITS } from '../../node/protocol/limits'
import { classicGenesis, powGenesis } from '../support/chains'
import { describeWithPostgres } from '../support/postgres'
import { cleanUpLater } from '../support/scratch'
import { startServer } from '../support/servers'

const TRANSACTIONS = Number(process.env.PLAN_TRANSACTIONS ?? 100_000)
const [BLOCKS, ACCOUNTS] = [TRANSACTIONS / 10, TRANSACTIONS / 10]
/** A page of 100 rows with its joins, or 1,001 matches of a search. The smallest large table has far more. */
const MOST_ROWS_READ = 3000

const sha256 = (text: string) => createHash('sha256').update(text).digest()
const addressOf = (id: number) => Buffer.concat([Buffer.of(2), sha256(`a${id}`)]).toString('base64')
const timeOf = (ms: number) => new Date(ms).toISOString()
const [busy, quiet] = [addressOf(1), addressOf(77)]
const [blockHash, hash] = [`b${BLOCKS - 5}`, 't5000'].map((name) => sha256(name).toString('base64')) as [string, string]

/** The tests' server has the C locale, to which none of these is a letter. */
const NOT_LATIN = 'привет 发票已付 καλημερα'

/** The worst shape for a planner: account 1 sends everything, and miner 2 stopped after the first block. */
const key = (bytes: string) => `('x' || encode(substr(${bytes}, 1, 6), 'hex'))::bit(48)::bigint`
const hashed = (kind: string, from: number, to: number) =>
  `generate_series(${from}, ${to}) n, sha256(('${kind}' || n)::bytea) h`
const bands = new BalanceBands()
for (let n = 1; n <= ACCOUNTS + 1; n++) bands.move(null, n % 500)
const FILL = `
  ${['blocks', 'transactions', 'accounts', 'entries', 'balance_extremes', 'record_keys', 'payload_search'].map((table) => `ALTER TABLE ${table} SET (autovacuum_enabled = off);`).join('')}
  INSERT INTO accounts SELECT n, '\\x02' || h, ${key("'\\x02' || h")}, n % 500, CASE n WHEN 1 THEN ${TRANSACTIONS} ELSE 10 END,
    CASE n WHEN 1 THEN ${TRANSACTIONS - 1} ELSE ${TRANSACTIONS - ACCOUNTS} + n - 2 END, 0,
    CASE n WHEN 1 THEN 0 ELSE 10 END, CASE n WHEN 1 THEN ${TRANSACTIONS} ELSE 0 END FROM ${hashed('a', 1, ACCOUNTS + 1)};
  INSERT INTO blocks SELECT n, h, ${key('h')}, n, h, h, '', n, 0, least(n + 1, 3), h, 1, (n - 1) * 10, 10, '0', '0', 0, NULL, n / 10 FROM ${hashed('b', 1, BLOCKS)};
  INSERT INTO transactions SELECT n, h, ${key('h')}, 1, n / 10 + 1, 1, n + 1, n % ${ACCOUNTS} + 2, n / ${ACCOUNTS} + 1, 1, n + 1,
    CASE WHEN n = 3 THEN 'a zebra' WHEN n = 6 THEN '${NOT_LATIN}' WHEN n % 3 = 0 THEN 'invoice' ELSE '' END::bytea, h, 0
    FROM ${hashed('t', 0, TRANSACTIONS - 1)};
  INSERT INTO entries SELECT 1, sender_entry, id, 0, sender_entry, 0, sender_entry, '0', '0' FROM transactions;
  INSERT INTO entries SELECT recipient_id, recipient_entry, id, 0, 0, recipient_entry, 0, '0', '0' FROM transactions;
  INSERT INTO payload_search SELECT id, CASE id WHEN 3 THEN '${tokensOf('a zebra')}' WHEN 6 THEN '${tokensOf(NOT_LATIN)}' ELSE '${tokensOf('invoice')}' END FROM transactions WHERE id % 3 = 0;
  INSERT INTO balance_extremes SELECT 1, sequence, 0, sequence, 0, sequence FROM entries WHERE sequence % ${RUN_ENTRIES} = 0;
  INSERT INTO record_keys SELECT id, id FROM transactions;
  INSERT INTO producers VALUES (0, 2, 1), (1, 3, ${BLOCKS - 1});
  UPDATE index_state SET tip_hash = '${sha256(`b${BLOCKS}`).toString('base64')}',
    depth = ${BLOCKS}, transactions = ${TRANSACTIONS}, searched = ${TRANSACTIONS}, accounts = ${ACCOUNTS + 1}, producers = 2,
    balance_bands = '${bands}'`

const ENDPOINTS: ((view: ExplorerView) => Promise<unknown>)[] = [
  (view) => view.blocks({ page: 200 }),
  (view) => view.blockTransactions(blockHash),
  (view) => view.transactions({ page: 500, limit: 100 }),
  (view) => view.occurrences(hash),
  (view) => view.transaction(hash, { depth: 501 }),
  async (view) => view.addresses({ cursor: (await view.addresses()).next! }),
  (view) => view.addresses({ page: ACCOUNTS / 25 }),
  (view) => view.addresses({ page: ACCOUNTS / 50 }),
  (view) => view.forks(),
  (view) => view.search(blockHash.slice(0, 8)),
  (view) => view.address(busy, 4000),
  (view) => view.addressTransactions(busy, { page: 900 }),
  (view) => view.addressTransactions(busy, { direction: 'out', fromDepth: 10, toDepth: 9000 }),
  (view) => view.addressTransactions(quiet),
  (view) => view.balanceHistory(busy),
  (view) => view.statement(busy, { since: timeOf(1000), until: timeOf(9000) }),
  (view) => view.counterparties(busy, { recent: 500 }),
  (view) => view.blocks({ producer: addressOf(2), since: timeOf(1) }),
  (view) => view.blocks({ producer: addressOf(3), toDepth: 6000 }),
  (view) => view.transactions({ from: busy, to: quiet }),
  (view) => view.transactions({ kind: 'record', payload: 'a deed' }),
  (view) => view.transactions({ minAmount: 1, order: 'asc' }),
  (view) => view.addressTransactions(busy, { kind: 'payment', toDepth: 5000 }),
  (view) => view.addressTransactions(busy, { counterparty: quiet }),
  async (view) => view.addresses({ cursor: (await view.addresses({ page: 2 })).previous! }),
  (view) => view.days({ since: timeOf(5000) }),
  (view) => view.supply(),
  (view) => view.producers(),
  (view) => view.stats(),
  (view) => view.search(hash.slice(0, 8)),
  (view) => view.search(`${busy}:5000`),
  async (view) => expect((await view.search(`tx-${hash} of _${busy}_`)).total).toBe(2),
  async (view) => expect((await view.search('a zebra')).total).toBe(1),
  ...['Привет', 'рив', '发票', 'καλημ'].map(
    (text) => async (view: ExplorerView) => expect((await view.search(text)).total, text).toBe(1),
  ),
  async (view) => expect((await view.search('eb')).total).toBe(1),
  async (view) => expect((await view.search('invoice')).total).toBe(LIMITS.searchMatches),
]

async function rowsReadBy(session: Session, work: () => Promise<unknown>) {
  const sql =
    "SELECT sum(pg_stat_get_xact_tuples_returned(oid))::bigint AS count FROM pg_class WHERE relnamespace = 'ncoin'::regnamespace"
  const count = async () => (await session.rows<{ count: number }>(sql))[0]!.count
  const before = await count()
  await work()
  return (await count()) - before
}

describeWithPostgres(`with ${TRANSACTIONS} transactions in PostgreSQL`, () => {
  let explorer: Explorer, callNode
  let reader: Database, writer: Database, rowsReadFor: (endpoint: (typeof ENDPOINTS)[number]) => Promise<number>

  beforeAll(async () => {
    const server = await startServer({ genesis: powGenesis({ balances: [] }), database: 'postgresql' })
    await server.indexer.close()
    ;[reader, writer] = [await openDatabase(server.index, 'reader'), await openDatabase(server.index, 'writer')]
    cleanUpLater(() => Promise.all([reader.close(), writer.close()]))
    await writer.write((session) => session.script(FILL))
    callNode = server.gateway.call
    explorer = new Explorer(reader, callNode)
    rowsReadFor = (endpoint) =>
      reader.read((session) => {
        const explorer = new Explorer({ read: (use) => use(session) }, callNode)
        return rowsReadBy(session, () => explorer.read(endpoint))
      })
  }, 600_000)

  test.each(['without', 'with'])('no query reads more than its answer needs, %s statistics', async (statistics) => {
    if (statistics === 'with') await writer.write((session) => session.script('ANALYZE'))
    for (const endpoint of ENDPOINTS)
      expect.soft(await rowsReadFor(endpoint), String(endpoint)).toBeLessThan(MOST_ROWS_READ)

    const addresses = Array.from({ length: 100 }, (_, n) => addressOf(n + 1))
    const rowsForBalances = reader.read((session) => {
      const explorer = new Explorer({ read: (use) => use(session) }, callNode)
      return rowsReadBy(session, () =>
        explorer.answer((context) => balancesJson(context, addresses, { depth: BLOCKS })),
      )
    })
    expect.soft(await rowsForBalances, 'balances').toBeLessThan(MOST_ROWS_READ)

    const undo = new Error('Roll back')
    const switching = writer.write(async (session) => {
      const state = (await loadState(session))!
      expect
        .soft(await rowsReadBy(session, () => new AccountCache().load(session, state, new Set([busy, quiet]))))
        .toBeLessThan(MOST_ROWS_READ)
      expect
        .soft(await rowsReadBy(session, () => rewind(session, state, BLOCKS - 3)), 'rewind')
        .toBeLessThan(MOST_ROWS_READ)
      // The undone blocks are orphans now.
      const events = new EventWriter(session, rulesOf(powGenesis()), new AccountCache(), state)
      const hashes = [0, 1, 2].map((back) => sha256(`b${BLOCKS - back}`).toString('base64'))
      expect
        .soft(await rowsReadBy(session, () => events.deleteOrphans(hashes)), 'deleteOrphans')
        .toBeLessThan(MOST_ROWS_READ)
      expect(await session.prisma.block.count({ where: { id: { lt: 0 } } })).toBe(0)
      throw undo
    })
    await expect(switching).rejects.toBe(undo)
  })

  test('a filter that finds nothing reads no more than its limit, and the holders are read in proportion', async () => {
    const bounds: [(typeof ENDPOINTS)[number], number][] = [
      [(view) => view.transactions({ minAmount: 2 }), LIMITS.scannedTransactions],
      [(view) => view.addressTransactions(busy, { payload: 'none' }), 2 * LIMITS.scannedEntries],
      [(view) => view.counterparties(busy), 3 * TRANSACTIONS],
      [(view) => view.holders({ depth: BLOCKS / 2 }), 10 * ACCOUNTS],
    ]
    for (const [endpoint, rows] of bounds)
      expect.soft(await rowsReadFor(endpoint), String(endpoint)).toBeLessThan(rows + MOST_ROWS_READ)
  })

  test("a search by nonce under classic rules reads only the account's last entries", async () => {
    await reader.read(async (session) => {
      const snapshot = {
        ...(await new Snapshots().of(session)),
        network: describeNetwork(rulesOf(classicGenesis())),
      }
      const account = await accountState(snapshot, busy)
      const search = async () => expect(await sentWithNonce(snapshot, account, TRANSACTIONS - 5)).toHaveLength(1)
      expect(await rowsReadBy(session, search)).toBeLessThan(LIMITS.searchNonceEntries + MOST_ROWS_READ)
    })
  })

  test('lookups at the same moment share their statements, and each gets its own answer', async () => {
    const lookups = Array.from({ length: 20 }, (_, n): typeof ENDPOINTS => [
      (view) => view.block(sha256(`b${n % 15}`).toString('base64')),
      (view) => view.block(String(BLOCKS - 10 + n)),
      (view) => view.transaction(sha256(`t${n * 7}`).toString('base64')),
      (view) => view.address(addressOf(ACCOUNTS - 10 + n), BLOCKS),
    ]).flat()
    const answers = (isLookup: boolean) =>
      Promise.all(lookups.map((ask) => explorer.answer((context) => ask(viewOf(context)), isLookup).catch(String)))
    const alone = await answers(false)
    expect(alone.filter((answer) => String(answer).startsWith('Problem'))).toHaveLength(2 + 9)

    const send = vi.spyOn(PostgresqlConnection.prototype, 'send')
    onTestFinished(() => send.mockRestore())
    expect(await answers(true)).toEqual(alone)
    expect(send.mock.calls.length).toBeLessThan(10)

    const rowsRead = await reader.read((session) => {
      const sharing = new Explorer({ read: (use) => use(session) }, callNode)
      return rowsReadBy(session, () => Promise.allSettled(lookups.map((ask) => sharing.read(ask))))
    }, true)
    expect(rowsRead).toBeLessThan(MOST_ROWS_READ)
  })

  test('a scan would be noticed, and nothing is compiled', async () => {
    await reader.read(async (session) => {
      expect(await rowsReadBy(session, () => session.rows('SELECT 1 FROM blocks WHERE size = 2'))).toBeGreaterThan(
        MOST_ROWS_READ,
      )
      expect(await session.rows('SHOW jit')).toEqual([{ jit: 'off' }])
    })
  })
})
