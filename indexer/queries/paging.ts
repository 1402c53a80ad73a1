import { LIMITS } from '../../node/protocol/limits'
import type { List } from '../answers'
import { Problem } from '../problem'
import type { Paging } from '../parameters'

/** `kind` keeps the cursor of one list from being read as another's. */
export function encodeCursor(kind: string, ...numbers: number[]): string {
  return [kind, ...numbers.map((number) => number.toString(36))].join('_')
}

export function decodeCursor(kind: string, cursor: string, count: number): number[] {
  const numbers = cursor
    .split('_')
    .slice(1)
    .map((digits) => parseInt(digits, 36))
  const isValid = numbers.length === count && numbers.every((number) => Number.isSafeInteger(number) && number >= 0)
  if (isValid && encodeCursor(kind, ...numbers) === cursor) return numbers
  throw new Problem('malformed', 'The cursor is not a `next` that this list gave.')
}

/** The page's size, and the rows before it that `page` asks to skip. */
export function readPaging({ limit = LIMITS.defaultPageSize, page, cursor }: Paging): { limit: number; skip: number } {
  if (!Number.isInteger(limit) || limit < 1 || limit > LIMITS.pageSize) {
    throw new Problem('malformed', `The limit must be a whole number from 1 to ${LIMITS.pageSize}.`)
  }
  if (page !== undefined && !(Number.isSafeInteger(page) && page >= 1)) {
    throw new Problem('malformed', 'The page must be a whole number from 1.')
  }
  if (page !== undefined && cursor !== undefined) throw new Problem('malformed', 'Give a cursor or a page, not both.')
  return { limit, skip: ((page ?? 1) - 1) * limit }
}

/** Rows numbered without gaps from `low` to `high`. It is empty if `high` is below `low`. */
export interface Span {
  low: number
  high: number
}

export function sizeOf({ low, high }: Span): number {
  return Math.max(0, high - low + 1)
}

/** From the first to the last of some numbers in ascending order. */
export function spanOf(numbers: number[]): Span {
  return { low: numbers[0]!, high: numbers.at(-1)! }
}

/** A span as a condition for the typed client. */
export function between({ low, high }: Span): { gte: number; lte: number } {
  return { gte: low, lte: high }
}

interface DenseList<Item> extends Span {
  kind: string
  order: 'ascending' | 'descending'
  /** Gives the rows of a span that is not empty, in ascending order. */
  load(span: Span): Promise<Item[]>
}

/** A page of numbered rows. A cursor holds a row's number, so new rows move nothing, and every page costs the same. */
export async function densePage<Item>(list: DenseList<Item>, paging: Paging): Promise<List<Item>> {
  const { kind, low, high } = list
  const { limit, skip } = readPaging(paging)
  const total = sizeOf(list)
  const ascending = list.order === 'ascending'
  const numberAt = (offset: number): number => (ascending ? low + offset : high - offset)
  const from = paging.cursor === undefined ? numberAt(skip) : decodeCursor(kind, paging.cursor, 1)[0]!

  const offset = Math.min(total, Math.max(0, ascending ? from - low : high - from))
  const end = Math.min(total, offset + limit)
  const ends = [numberAt(offset), numberAt(end - 1)]
  const items = end > offset ? await list.load({ low: Math.min(...ends), high: Math.max(...ends) }) : []
  return {
    items: ascending ? items : items.reverse(),
    next: end < total ? encodeCursor(kind, numberAt(end)) : null,
    total,
    offset,
  }
}

export function arrayPage<Item>(kind: string, all: readonly Item[], paging: Paging): Promise<List<Item>> {
  const load = async ({ low, high }: Span): Promise<Item[]> => all.slice(low, high + 1)
  return densePage({ kind, low: 0, high: all.length - 1, order: 'ascending', load }, paging)
}

/** At most `count` whole numbers spread evenly over a span, with both its ends. By default, all of them. */
export function spread({ low, high }: Span, count: number = Infinity): number[] {
  const length = Math.min(count, Math.max(0, high - low + 1))
  return Array.from({ length }, (_, at) => low + Math.round(((high - low) * at) / Math.max(1, length - 1)))
}
