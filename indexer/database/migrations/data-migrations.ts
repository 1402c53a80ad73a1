// What a migration asks for beyond its SQL. See docs/architecture.md.
import { fillAccountTotals } from '../account-totals'
import { BalanceBands } from '../balance-bands'
import { completedRuns, type EntryKey } from '../balance-extremes'
import { insertRows, updateRows } from '../bulk'
import type { Session } from '../database'
import { BEFORE_GENESIS, countBlock, countEntry, dayColumns, dayTotalsAfter, type DayColumns } from '../days'
import { recordCondition, recordRow } from '../records'
import { pick, selectFrom, subquery, table, type Expression, type RowOf } from '../sql'
import { withNumbers } from '../tables'

/** Gives new columns their values in the rows that the index already has. */
export interface Fill {
  kind: 'fill'
  /** Whose ids `fill` is given. Orphans are included, under their negative ids. */
  over: 'Block' | 'Transaction' | 'Account'
  /** How many ids one transaction takes. */
  batchSize: number
  /** Called once for each range of ids, in rising order. Both ends are included, and some ids may have no row. */
  fill(session: Session, ids: { low: number; high: number }): Promise<void>
}

/** For values that only the store has: the index is erased, and written again from the chain. */
export interface Rebuild {
  kind: 'rebuild'
}

/** By the name of the migration's folder. */
export type DataMigrations = Record<string, Fill | Rebuild>

const ROWS_PER_READ = 5000

const [t, e] = [table('Transaction', 't'), table('Entry', 'e')]

function transactionBefore(accountId: string, sequence: string): Expression<number | null> {
  return subquery(e.transactionId, `FROM ${e} WHERE ${e.accountId} = ${accountId} AND ${e.sequence} = ${sequence} - 1`)
}

const COLUMNS = {
  ...pick(t, ['senderId', 'senderEntry', 'recipientId', 'recipientEntry']),
  sendersPrevious: transactionBefore(t.senderId, t.senderEntry),
  recipientsPrevious: transactionBefore(t.recipientId, t.recipientEntry),
}
const PARTIES = selectFrom('previousEntries', COLUMNS, t)(`WHERE ${t.id} >= ? AND ${t.id} < ? ORDER BY ${t.id}`)

async function* partiesIn(session: Session, first: number, end: number): AsyncGenerator<RowOf<typeof COLUMNS>, never> {
  for (let id = first; id < end; id += ROWS_PER_READ)
    yield* await session.rows(PARTIES, id, Math.min(end, id + ROWS_PER_READ))
  throw new Error('The index lacks transactions that its blocks count')
}

async function fillRecordKeys(session: Session, first: number, end: number): Promise<void> {
  for (let id = first; id < end; id += ROWS_PER_READ) {
    const where = { id: { gte: id, lt: Math.min(end, id + ROWS_PER_READ) }, ...recordCondition(session) }
    const records = await session.prisma.transaction.findMany({ where, select: { id: true, payload: true } })
    await insertRows(session, 'RecordKey', withNumbers(records).map(recordRow))
  }
}

/** Adds the accounts with these ids to the bands. */
async function fillBands({ prisma }: Session, { low, high }: { low: number; high: number }): Promise<void> {
  const bands = new BalanceBands((await prisma.indexState.findFirstOrThrow()).balanceBands)
  const accounts = await prisma.account.findMany({ where: { id: { gte: low, lte: high } }, select: { balance: true } })
  for (const { balance } of withNumbers(accounts)) bands.move(null, balance)
  await prisma.indexState.updateMany({ data: { balanceBands: String(bands) } })
}

/** Works out the days' totals, the extremes of balances and the records' keys. */
async function fillSummaries(session: Session, { low, high }: { low: number; high: number }): Promise<void> {
  // Orphans have no part in any total.
  if (high < 0) return
  const { prisma } = session
  const range = { id: { gte: Math.max(0, low - 1), lte: high } }
  const blocks = withNumbers(
    await prisma.block.findMany({ where: range, orderBy: { id: 'asc' }, omit: { payload: true } }),
  )
  const totals = low > 0 ? dayTotalsAfter(blocks.shift()!) : { ...BEFORE_GENESIS }
  const last = blocks.at(-1)!
  const [first, end] = [blocks[0]!.firstTransaction, last.firstTransaction + last.transactionCount]
  await fillRecordKeys(session, first, end)

  const parties = partiesIn(session, first, end)
  const filled: (DayColumns & { id: number })[] = []
  for (const block of blocks) {
    countBlock(totals, block)
    const entries: EntryKey[] = []
    for (let position = 0; position < block.transactionCount; position++) {
      const { value: row } = await parties.next()
      countEntry(totals, row.recipientsPrevious)
      entries.push({ accountId: row.recipientId, sequence: row.recipientEntry })
      if (row.senderId === null || row.senderId === row.recipientId) continue
      countEntry(totals, row.sendersPrevious)
      entries.push({ accountId: row.senderId, sequence: row.senderEntry! })
    }
    await insertRows(session, 'BalanceExtremes', await completedRuns(session, entries))
    filled.push({ id: block.id, ...dayColumns(totals) })
  }
  await updateRows(session, 'Block', ['dayNumber', 'dayStart', 'dayAccounts', 'dayVolume'], filled)

  const { depth } = await prisma.indexState.findFirstOrThrow({ select: { depth: true } })
  if (high < depth) return
  await prisma.indexState.updateMany({ data: totals })
}

export const DATA_MIGRATIONS: DataMigrations = {
  '0003_days_and_extremes': { kind: 'fill', over: 'Block', batchSize: 500, fill: fillSummaries },
  '0006_finer_bands': { kind: 'fill', over: 'Account', batchSize: 5000, fill: fillBands },
  '0007_account_totals': { kind: 'fill', over: 'Account', batchSize: 5000, fill: fillAccountTotals },
}
