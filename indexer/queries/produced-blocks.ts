import { LIMITS } from '../../node/protocol/limits'
import { integerList, selectFrom, table } from '../database/sql'
import type { Found, Matches, Search } from './filtered-paging'
import { between, sizeOf, type Span } from './paging'
import type { Snapshot } from './snapshot'

const b = table('Block', 'b')
const selectDepths = selectFrom('producedBlocks', { depth: b.id }, b)

/** One account's blocks among these depths. An index leads to them, so a search never stops short. */
export function producedBy({ session }: Snapshot, producerId: number, depths: Span): Matches {
  async function find({ span, order, skip, take }: Search): Promise<Found> {
    // With `=` for the producer, or with both ends of the span, PostgreSQL may read every block of the span instead.
    const [comparison, start] = order === 'asc' ? ['>=', span.low] : ['<=', span.high]
    const sql = selectDepths(
      `WHERE ${b.producerId} ${session.dialect.amongIntegers} AND ${b.id} ${comparison} ?
       ORDER BY ${b.producerId} ${order}, ${b.id} ${order} LIMIT ? OFFSET ?`,
    )
    const rows = await session.rows(sql, integerList([producerId]), start, take, skip)
    return { numbers: rows.map(({ depth }) => depth).filter((depth) => depth >= span.low && depth <= span.high) }
  }
  const count = (span: Span): Promise<number> =>
    session.prisma.block.count({ where: { producerId, id: between(span) } })
  return { find, count: sizeOf(depths) <= LIMITS.countedRows ? count : null }
}
