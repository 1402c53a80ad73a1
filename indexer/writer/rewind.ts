import { toBase64 } from '../../node/protocol/bytes'
import { copyEntries, ENTRIES_BEFORE, ENTRIES_SINCE } from '../database/account-totals'
import { BalanceBands } from '../database/balance-bands'
import { RUN_ENTRIES } from '../database/balance-extremes'
import type { Session } from '../database/database'
import { dayTotalsAfter } from '../database/days'
import { handwritten } from '../database/handwritten'
import { deletePayloadsFrom } from '../database/payload-search'
import { orNull, selectFrom, table } from '../database/sql'
import type { IndexState } from '../database/state'
import { withNumbers } from '../database/tables'

const [block, entry, producer] = [table('Block'), table('Entry'), table('Producer')]
const [a, e, extremes] = [table('Account', 'a'), table('Entry', 'e'), table('BalanceExtremes')]

const CHANGED_BALANCES = selectFrom(
  'rewindBands',
  { now: a.balance, before: orNull(e.balance) },
  `(${ENTRIES_BEFORE}) AS kept LEFT JOIN ${a} ON ${a.id} = kept.account_id
   LEFT JOIN ${e} ON ${e.accountId} = kept.account_id AND ${e.sequence} = kept.entries`,
)('')
const RESTORE_ACCOUNTS = copyEntries(ENTRIES_BEFORE)
const DELETE_ENTRIES = handwritten(
  'rewindEntries',
  `DELETE FROM ${entry} WHERE (${entry.accountId}, ${entry.sequence}) IN (SELECT account_id, sequence FROM (${ENTRIES_SINCE}) AS undone)`,
)
const DELETE_EXTREMES = handwritten(
  'rewindExtremes',
  `DELETE FROM ${extremes} WHERE (${extremes.accountId}, ${extremes.lastSequence}) IN
     (SELECT account_id, sequence FROM (${ENTRIES_SINCE}) AS undone WHERE sequence % ${RUN_ENTRIES} = 0)`,
)
// With "+ 0", the database cannot group by reading the whole index of producers, and reads the undone blocks alone.
const UNCOUNT_BLOCKS = handwritten(
  'rewindProducers',
  `UPDATE ${producer} SET ${producer.blocks} = ${producer}.${producer.blocks} - undone.blocks
   FROM (SELECT ${block.producerId} AS producer_id, COUNT(*) AS blocks FROM ${block} WHERE ${block.id} > ?
         GROUP BY ${block.producerId} + 0, ${block.producerId}) AS undone
   WHERE ${producer}.${producer.accountId} = undone.producer_id`,
)

async function rewindBands(session: Session, state: IndexState, firstUndone: number): Promise<void> {
  const bands = new BalanceBands(state.balanceBands)
  for (const { now, before } of await session.rows(CHANGED_BALANCES, firstUndone, firstUndone)) bands.move(now, before)
  state.balanceBands = String(bands)
}

async function rewindProducers(session: Session, state: IndexState, forkDepth: number): Promise<void> {
  await session.run(UNCOUNT_BLOCKS, forkDepth)
  // Producers are numbered by their first blocks. Those left without one have the last ids, so no gap opens.
  const since = state.producers - (state.depth - forkDepth)
  state.producers -= (await session.prisma.producer.deleteMany({ where: { id: { gte: since }, blocks: 0 } })).count
}

async function rewindMembership({ prisma }: Session, state: IndexState, forkDepth: number): Promise<void> {
  // The node tells the votes again once the index has reached its tip.
  state.votes = null
  if (state.changedBy === null) return
  const { count } = await prisma.membershipChange.deleteMany({ where: { depth: { gt: forkDepth } } })
  if (count === 0) return
  const kept = { where: { depth: { lte: forkDepth } }, orderBy: { depth: 'desc' } } as const
  state.changedBy = (await prisma.membershipChange.findFirst(kept))?.blockHash ?? null
}

/** Makes orphans of the canonical blocks above `forkDepth`, and puts every total back to what it was there. */
export async function rewind(session: Session, state: IndexState, forkDepth: number): Promise<void> {
  const { prisma } = session
  const fork = withNumbers(await prisma.block.findFirstOrThrow({ where: { id: forkDepth }, omit: { payload: true } }))
  const firstUndone = fork.firstTransaction + fork.transactionCount
  await rewindBands(session, state, firstUndone)
  await session.run(RESTORE_ACCOUNTS, firstUndone, firstUndone)
  await session.run(DELETE_ENTRIES, firstUndone, firstUndone)
  await session.run(DELETE_EXTREMES, firstUndone, firstUndone)
  await rewindProducers(session, state, forkDepth)
  await prisma.recordKey.deleteMany({ where: { transactionId: { gte: firstUndone } } })
  await rewindMembership(session, state, forkDepth)
  await deletePayloadsFrom(session, firstUndone)

  // The rows move down to unused negative ids, in the same order.
  const blockShift = state.depth + 1 - state.lowestBlockId
  const transactionShift = state.transactions - state.lowestTransactionId
  await prisma.transaction.updateMany({
    where: { id: { gte: firstUndone } },
    data: {
      id: { decrement: transactionShift },
      blockId: { decrement: blockShift },
      occurrence: 0,
      senderEntry: null,
      recipientEntry: 0,
    },
  })
  await prisma.block.updateMany({
    where: { id: { gt: forkDepth } },
    data: { id: { decrement: blockShift }, firstTransaction: { decrement: transactionShift } },
  })

  Object.assign(state, {
    lowestBlockId: forkDepth + 1 - blockShift,
    lowestTransactionId: firstUndone - transactionShift,
    orphanDepth: Math.max(state.orphanDepth, state.depth),
    tipHash: toBase64(fork.hash),
    depth: forkDepth,
    transactions: firstUndone,
    searched: Math.min(state.searched, firstUndone),
    accounts: fork.accounts,
    supply: fork.supply,
    ...dayTotalsAfter(fork),
  } satisfies Partial<IndexState>)
}
