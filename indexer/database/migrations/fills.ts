// Runs the fills that migrations ask for. Each batch commits with its position, so a crash loses one batch at most.
import type { Fill } from './data-migrations'
import type { Database, Session } from '../database'
import { STATE_ID, type IndexState } from '../state'
import { withNumbers, type Row } from '../tables'

export interface FillProgress {
  migration: string
  /** How many of the `total` ids are filled. */
  done: number
  total: number
}

const ID_RANGES: Record<Fill['over'], (state: IndexState) => { first: number; end: number }> = {
  Block: (state) => ({ first: state.lowestBlockId, end: state.depth + 1 }),
  Transaction: (state) => ({ first: state.lowestTransactionId, end: state.transactions }),
  Account: (state) => ({ first: 1, end: state.nextAccountId }),
}

/** Finds the state whether or not it is hidden. */
async function findState({ prisma }: Session): Promise<IndexState | null> {
  return withNumbers(await prisma.indexState.findFirst())
}

/** Notes that the fill is due, and hides the index from readers until it is done. An empty index needs no fill. */
export async function queueFill(session: Session, migration: string, { over }: Fill): Promise<void> {
  const state = await findState(session)
  if (!state) return
  const data: Row<'PendingFill'> = { migration, nextId: ID_RANGES[over](state).first }
  await session.prisma.pendingFill.create({ data })
  await session.prisma.indexState.updateMany({ data: { id: STATE_ID.hidden } })
}

export async function runFills(
  database: Database,
  fillOf: (migration: string) => Fill,
  onProgress: (progress: FillProgress) => void,
): Promise<void> {
  for (;;) {
    const progress = await database.write((session) => fillNextBatch(session, fillOf))
    if (!progress) return
    onProgress(progress)
  }
}

/** Null if no fill is pending. */
async function fillNextBatch(session: Session, fillOf: (migration: string) => Fill): Promise<FillProgress | null> {
  const { pendingFill, indexState } = session.prisma
  const [pending, following] = withNumbers(await pendingFill.findMany({ orderBy: { migration: 'asc' } }))
  if (!pending) return null
  const { migration } = pending
  const fill = fillOf(migration)
  const { first, end } = ID_RANGES[fill.over]((await findState(session))!)
  const nextId = Math.min(end, pending.nextId + fill.batchSize)
  await fill.fill(session, { low: pending.nextId, high: nextId - 1 })

  if (nextId < end) await pendingFill.update({ where: { migration }, data: { nextId } })
  else {
    await pendingFill.delete({ where: { migration } })
    // The version rises, so that no answer from before the migration is reused.
    if (!following) await indexState.updateMany({ data: { id: STATE_ID.readable, version: { increment: 1 } } })
  }
  return { migration, done: nextId - first, total: end - first }
}
