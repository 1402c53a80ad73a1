import { toBase64 } from '../../node/protocol/bytes'
import type { Session } from '../database/database'
import type { IndexState } from '../database/state'
import { ENTRIES_BEFORE, ENTRIES_FROM } from '../database/tables'

async function rewindAccounts(session: Session, first: number): Promise<void> {
  await session.run(
    `UPDATE accounts SET entries = kept.entries,
            balance = (SELECT e.balance FROM entries e WHERE e.account_id = kept.account_id AND e.sequence = kept.entries)
     FROM (${ENTRIES_BEFORE}) AS kept
     WHERE accounts.id = kept.account_id`,
    first,
    first,
  )
  await session.run(
    `DELETE FROM entries WHERE (account_id, sequence) IN (SELECT account_id, sequence FROM (${ENTRIES_FROM}) AS undone)`,
    first,
    first,
  )
}

async function rewindProducers(session: Session, state: IndexState, forkDepth: number): Promise<void> {
  await session.run(
    `UPDATE producers SET blocks = producers.blocks - undone.blocks
     FROM (SELECT producer_id, COUNT(*) AS blocks FROM blocks WHERE id > ? GROUP BY producer_id + 0, producer_id) AS undone
     WHERE producers.account_id = undone.producer_id`,
    forkDepth,
  )
  // Those left without a block came last, so the ids stay dense.
  const since = state.producers - (state.depth - forkDepth)
  state.producers -= (await session.prisma.producer.deleteMany({ where: { id: { gte: since }, blocks: 0 } })).count
}

/** Makes orphans of the canonical blocks above `forkDepth`, and puts every total back to what it was there. */
export async function rewind(session: Session, state: IndexState, forkDepth: number): Promise<void> {
  const fork = await session.prisma.block.findUniqueOrThrow({ where: { id: forkDepth } })
  const first = Number(fork.firstTransaction + fork.transactionCount)
  await rewindAccounts(session, first)
  await rewindProducers(session, state, forkDepth)
  await session.run(`DELETE FROM payload_search WHERE ${session.dialect.searchId} >= ?`, first)

  // The rows slide down to unused negative ids, in the same order.
  const blockShift = state.depth + 1 - state.lowestBlockId
  const transactionShift = state.transactions - state.lowestTransactionId
  await session.run(
    'UPDATE transactions SET id = id - ?, block_id = block_id - ?, occurrence = 0, sender_entry = NULL, recipient_entry = 0 WHERE id >= ?',
    transactionShift,
    blockShift,
    first,
  )
  await session.run(
    'UPDATE blocks SET id = id - ?, first_transaction = first_transaction - ? WHERE id > ?',
    blockShift,
    transactionShift,
    forkDepth,
  )

  Object.assign(state, {
    lowestBlockId: forkDepth + 1 - blockShift,
    lowestTransactionId: first - transactionShift,
    orphanDepth: Math.max(state.orphanDepth, state.depth),
    tipHash: toBase64(fork.hash),
    depth: forkDepth,
    transactions: first,
    accounts: Number(fork.accounts),
    supply: fork.supply,
  } satisfies Partial<IndexState>)
}
