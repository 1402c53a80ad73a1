import { expect, onTestFinished, test, vi } from 'vitest'
import { findRows, insertRows, STATEMENT_CHARACTERS, updateRows } from '../../indexer/database/bulk'
import { migrate } from '../../indexer/database/migrations/migrate'
import { openDatabase } from '../../indexer/database/open'
import type { Row } from '../../indexer/database/tables'
import { describeOnBothDatabases, indexFor } from '../support/postgres'
import { scratchFolder } from '../support/scratch'

async function emptyIndex() {
  const location = await indexFor(scratchFolder())
  const writer = await openDatabase(location, 'writer')
  onTestFinished(() => writer.close())
  await migrate(writer)
  return { location, writer }
}

/** Every byte value occurs, and the period is no divisor of a piece's length. */
const bytes = (length: number) => Buffer.alloc(length, Buffer.from(Array.from({ length: 257 }, (_, at) => at)))
const account = (id: number, length: number): Row<'Account'> => ({
  id,
  address: bytes(length),
  addressKey: 2 ** 48 - id,
  balance: id % 2 ? Number.MAX_SAFE_INTEGER : null,
  entries: 0,
  lastTransaction: null,
  nonce: 0,
  incoming: 0,
  outgoing: 0,
  empty: 0,
  received: '0',
  sent: '0',
})
const comparable = (rows: Row<'Account'>[]) =>
  rows.map((row) => JSON.stringify({ ...row, address: Buffer.from(row.address).toString('base64') })).sort()

describeOnBothDatabases('rows in bulk', () => {
  test('go through Prisma in statements of bounded size, and come back whole', async () => {
    const { writer } = await emptyIndex()
    const lengths = [0, STATEMENT_CHARACTERS, STATEMENT_CHARACTERS + 1, 3_000_000, ...Array(2000).fill(1000)]
    const rows = lengths.map((length, at) => account(at + 1, length))
    const longer = { ...rows[0]!, address: bytes(2 * STATEMENT_CHARACTERS) }
    const sizes = await writer.write(async (session) => {
      const raw = vi.spyOn(session.prisma, '$executeRawUnsafe')
      onTestFinished(() => raw.mockRestore())
      await insertRows(session, 'Account', rows)
      await updateRows(session, 'Account', ['address'], [longer])
      return raw.mock.calls.map(([, parameter]) => parameter.length)
    })
    expect(sizes.length).toBeGreaterThan(10)
    expect(Math.max(...sizes)).toBeLessThan(3.1 * STATEMENT_CHARACTERS)

    const found = await writer.read((session) => findRows(session, 'Account', [...rows, { id: -1 }]))
    expect(comparable(found).join() === comparable([longer, ...rows.slice(1)]).join()).toBe(true)
  })

  test('are found by a typed list of ids that Prisma splits into several statements on SQLite', async () => {
    const { writer } = await emptyIndex()
    const ids = Array.from({ length: 2500 }, (_, at) => at + 1)
    await writer.write((session) =>
      insertRows(
        session,
        'Account',
        ids.map((id) => account(id, 33)),
      ),
    )
    expect(await writer.read(({ prisma }) => prisma.account.findMany({ where: { id: { in: ids } } }))).toHaveLength(
      2500,
    )
  })

  test('are seen by the typed client of a transaction only if they were committed before it', async () => {
    const { location, writer } = await emptyIndex()
    const reader = await openDatabase(location, 'reader')
    onTestFinished(() => reader.close())
    const add = (id: number) => writer.write((session) => insertRows(session, 'Account', [account(id, 33)]))
    // SQLite's reader has one connection. On PostgreSQL, a later read may run while the first is open.
    const later = location.kind === 'sqlite' ? writer : reader
    await add(1)
    const counts = await reader.read(async ({ prisma }) => {
      const first = await prisma.account.count()
      await add(2)
      return [first, await later.read((session) => session.prisma.account.count()), await prisma.account.count()]
    })
    expect(counts).toEqual([1, 2, 1])
    expect(await reader.read(({ prisma }) => prisma.account.count())).toBe(2)
  })
})
