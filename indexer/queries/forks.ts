import type { ForkAnswer, List } from '../answers'
import { withNumbers } from '../database/tables'
import type { Paging } from '../parameters'
import { densePage, type Span } from './paging'
import type { Snapshot } from './snapshot'

/** The switches of branch that this node has made, newest first. */
export function forksPage({ session, totals }: Snapshot, paging: Paging): Promise<List<ForkAnswer>> {
  const load = async ({ low, high }: Span): Promise<ForkAnswer[]> => {
    const forks = await session.prisma.fork.findMany({ where: { id: { gte: low, lte: high } }, orderBy: { id: 'asc' } })
    return withNumbers(forks).map((fork) => ({
      forkDepth: fork.forkDepth,
      forkHash: fork.forkHash,
      oldTip: { depth: fork.oldDepth, hash: fork.oldHash },
      newTip: { depth: fork.newDepth, hash: fork.newHash },
      at: fork.at,
    }))
  }
  return densePage({ kind: 'fork', low: 0, high: totals.forks - 1, order: 'descending', load }, paging)
}
