// Finds transactions by what no index leads to. One search reads a bounded number of rows, and says where it stopped.
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { encodeWtf8 } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import type { Prisma } from '../../prisma/generated/sqlite/client'
import { payloadKey, recordCondition } from '../database/records'
import { withNumbers } from '../database/tables'
import { Problem } from '../problem'
import type { CommonFilter, Order, TransactionKind } from '../parameters'
import { sequencesIn, type AccountState } from './accounts'
import type { Found, Matches, Search } from './filtered-paging'
import { between, sizeOf, type Span } from './paging'
import type { Snapshot } from './snapshot'

export type Condition = Prisma.TransactionWhereInput

function ofKind({ session, network }: Snapshot, kind: TransactionKind): Condition {
  const record = recordCondition(session)
  const [reward, transfer] = [{ senderId: null }, { senderId: { not: null } }]
  const minting = capabilitiesOf(network).mintsOnSelfTransfer ? [{ ...record, amount: { gt: 0 } }] : []
  return { reward, transfer, record, payment: { ...transfer, NOT: record }, issue: { OR: [reward, ...minting] } }[kind]
}

/** What a filter asks of a transaction's own content. */
export function contentConditions(
  snapshot: Snapshot,
  { minAmount, maxAmount, kind, payload }: CommonFilter,
): Condition[] {
  if ((minAmount ?? 0) > (maxAmount ?? Infinity))
    throw new Problem('malformed', 'The amounts are reversed: "maxAmount" is below "minAmount".')
  const conditions: Condition[] = []
  if (minAmount !== undefined) conditions.push({ amount: { gte: minAmount } })
  if (maxAmount !== undefined) conditions.push({ amount: { lte: maxAmount } })
  if (kind !== undefined) conditions.push(ofKind(snapshot, kind))
  if (payload !== undefined) conditions.push({ payload: Uint8Array.from(encodeWtf8(payload)) })
  return conditions
}

/** The first rows of a span in this order, and the last of them if the span goes on. */
function firstRows({ low, high }: Span, order: Order, rows: number): { part: Span; last: number | undefined } {
  if (high - low < rows) return { part: { low, high }, last: undefined }
  const last = order === 'asc' ? low + rows - 1 : high - rows + 1
  return { part: order === 'asc' ? { low, high: last } : { low: last, high }, last }
}

async function stopAt({ session }: Snapshot, id: number): Promise<Found['stoppedAt']> {
  const { blockId } = await session.prisma.transaction.findFirstOrThrow({ where: { id }, select: { blockId: true } })
  return { number: id, depth: Number(blockId) }
}

function matchesOnChain(snapshot: Snapshot, ids: Span, conditions: Condition[]): Matches {
  const { transaction } = snapshot.session.prisma
  const where = (span: Span): Condition => ({ id: between(span), AND: conditions })
  const select = { id: true } as const
  async function find({ span, order, skip, take }: Search): Promise<Found> {
    const { part, last } = firstRows(span, order, LIMITS.scannedTransactions)
    const rows = await transaction.findMany({ where: where(part), orderBy: { id: order }, skip, take, select })
    const numbers = rows.map(({ id }) => Number(id))
    if (last === undefined || rows.length === take) return { numbers }
    return { numbers, stoppedAt: await stopAt(snapshot, last) }
  }
  const count = (span: Span): Promise<number> => transaction.count({ where: where(span) })
  return { find, count: sizeOf(ids) <= LIMITS.countedRows ? count : null }
}

/** The records with this payload. An index leads to them, so a search never stops short. */
export function recordsOf({ session }: Snapshot, ids: Span, text: string): Matches {
  const { recordKey } = session.prisma
  const payload = Uint8Array.from(encodeWtf8(text))
  const where = (span: Span): Prisma.RecordKeyWhereInput => ({
    payloadKey: payloadKey(payload),
    transactionId: between(span),
    transaction: { payload },
  })
  async function find({ span, order, skip, take }: Search): Promise<Found> {
    const rows = await recordKey.findMany({ where: where(span), orderBy: { transactionId: order }, skip, take })
    return { numbers: rows.map(({ transactionId }) => Number(transactionId)) }
  }
  const count = (span: Span): Promise<number> => recordKey.count({ where: where(span) })
  return { find, count: sizeOf(ids) <= LIMITS.countedRows ? count : null }
}

function matchesInHistory(snapshot: Snapshot, account: AccountState, size: number, conditions: Condition[]): Matches {
  const { entry } = snapshot.session.prisma
  const where = (sequences: Span): Prisma.EntryWhereInput => ({
    accountId: account.id,
    sequence: between(sequences),
    transaction: { AND: conditions },
  })
  const select = { transactionId: true } as const
  async function find({ span, order, skip, take }: Search): Promise<Found> {
    const { part, last } = firstRows(await sequencesIn(snapshot, account, span), order, LIMITS.scannedEntries)
    const rows = await entry.findMany({ where: where(part), orderBy: { sequence: order }, skip, take, select })
    const numbers = rows.map(({ transactionId }) => Number(transactionId))
    if (last === undefined || rows.length === take) return { numbers }
    const stop = withNumbers(await entry.findFirstOrThrow({ where: { accountId: account.id, sequence: last }, select }))
    return { numbers, stoppedAt: await stopAt(snapshot, stop.transactionId) }
  }
  const count = async (span: Span): Promise<number> =>
    entry.count({ where: where(await sequencesIn(snapshot, account, span)) })
  return { find, count: size <= LIMITS.countedRows ? count : null }
}

/**
 * The transactions among `ids` that meet the conditions and name each of `parties`. It reads the shortest of their
 * histories, so with two parties the conditions must say what each is to the transaction.
 */
export async function transactionMatches(
  snapshot: Snapshot,
  ids: Span,
  parties: AccountState[],
  conditions: Condition[],
): Promise<Matches> {
  let shortest: { account: AccountState; size: number } | undefined
  for (const account of parties) {
    const size = sizeOf(await sequencesIn(snapshot, account, ids))
    if (!shortest || size < shortest.size) shortest = { account, size }
  }
  return shortest
    ? matchesInHistory(snapshot, shortest.account, shortest.size, conditions)
    : matchesOnChain(snapshot, ids, conditions)
}
