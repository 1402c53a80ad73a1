// Pages of the lists that take filters. A cursor holds a row's number, so new rows move nothing in either direction.
import { Problem } from '../problem'
import type { Order, Paging } from '../parameters'
import type { FilteredList } from '../report-answers'
import { decodeCursor, encodeCursor, readPaging, sizeOf, type Span } from './paging'

export interface Search {
  /** Not empty. */
  span: Span
  order: Order
  skip: number
  take: number
}

export interface Found {
  /** In the order of the search. */
  numbers: number[]
  /** The last row that was looked at, if the search ended before its span did and found fewer than it could take. */
  stoppedAt?: { number: number; depth: number }
}

/** Which of a list's numbered rows fit a filter. */
export interface Matches {
  find(search: Search): Found | Promise<Found>
  /** Null if that would take too long. */
  count: ((span: Span) => number | Promise<number>) | null
}

export const EVERY_ROW: Matches = {
  count: sizeOf,
  find: ({ span, order, skip, take }) => ({
    numbers: Array.from({ length: Math.max(0, Math.min(take, sizeOf(span) - skip)) }, (_, at) =>
      order === 'asc' ? span.low + skip + at : span.high - skip - at,
    ),
  }),
}

export interface FilteredRows<Item> {
  /** Keeps the cursor of one list from being read as another's. */
  kind: string
  span: Span
  matches: Matches
  /** Gives the rows of at least one number. Both are in ascending order. */
  load(numbers: number[]): Promise<Item[]>
}

const opposite = (order: Order): Order => (order === 'asc' ? 'desc' : 'asc')
const stepOf = (order: Order): number => (order === 'asc' ? 1 : -1)

/** The part of a span from a number on, in this order. */
function onwardFrom({ low, high }: Span, number: number, order: Order): Span {
  return order === 'asc' ? { low: Math.max(low, number), high } : { low, high: Math.min(high, number) }
}

export async function filteredPage<Item>(
  { kind, span, matches, load }: FilteredRows<Item>,
  paging: Paging & { order?: Order },
): Promise<FilteredList<Item>> {
  const { order = 'desc', cursor } = paging
  const { limit, skip } = readPaging(paging)
  if (skip > 0 && !matches.count)
    throw new Problem(
      'malformed',
      'This filter covers too many rows to number its pages. Follow `next`, or narrow the range.',
    )

  const forwardKind = order === 'asc' ? `${kind}-asc` : kind
  const backKind = `${forwardKind}-back`
  const isBack = cursor?.startsWith(`${backKind}_`) ?? false
  const heading = isBack ? opposite(order) : order
  const edge = order === 'asc' ? span.low : span.high
  const start = cursor === undefined ? edge : decodeCursor(isBack ? backKind : forwardKind, cursor, 1)[0]!
  const ahead = onwardFrom(span, start, heading)
  const behind = onwardFrom(span, start - stepOf(heading), opposite(heading))

  // The one extra row tells whether the list goes on, and where.
  const { numbers, stoppedAt }: Found =
    sizeOf(ahead) > 0 ? await matches.find({ span: ahead, order: heading, skip, take: limit + 1 }) : { numbers: [] }
  const further = numbers.splice(limit)[0] ?? (stoppedAt ? stoppedAt.number + stepOf(heading) : null)

  const count = async (part: Span): Promise<number> => (sizeOf(part) > 0 ? matches.count!(part) : 0)
  let total: number | null = null
  let offset: number | null = null
  let hasRowsBehind = sizeOf(behind) > 0
  if (matches.count) {
    const [countAhead, countBehind] = [await count(ahead), await count(behind)]
    total = countAhead + countBehind
    offset = isBack ? countAhead - numbers.length : countBehind + Math.min(skip, countAhead)
    hasRowsBehind = countBehind + Math.min(skip, countAhead) > 0
  }
  // A page that was jumped to starts at its first row, or else past the end of the list.
  const first = skip === 0 ? start : (numbers[0] ?? (order === 'asc' ? span.high + 1 : span.low - 1))
  const turn = hasRowsBehind ? first - stepOf(heading) : null
  const [next, previous] = isBack ? [turn, further] : [further, turn]

  const items = numbers.length > 0 ? await load(numbers.sort((x, y) => x - y)) : []
  return {
    items: order === 'asc' ? items : items.reverse(),
    next: next === null ? null : encodeCursor(forwardKind, next),
    previous: previous === null ? null : encodeCursor(backKind, previous),
    total,
    offset,
    scannedTo: stoppedAt && items.length < limit ? stoppedAt.depth : null,
  }
}
