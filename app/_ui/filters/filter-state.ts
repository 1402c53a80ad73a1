// A filter as the visitor gave it, for its form and for links.
import type { Params } from '../site/links'

/** The id of the form, by which another form can include its fields. */
export const FILTER_FORM = 'filter'

/** The label of every box that a filter can have. */
export const FILTER_LABELS = {
  since: 'From date',
  until: 'To date',
  fromDepth: 'From block',
  toDepth: 'To block',
  minAmount: 'Least amount',
  maxAmount: 'Greatest amount',
  from: 'Sender',
  to: 'Recipient',
  counterparty: 'Counterparty',
  producer: 'Made by',
  direction: 'Direction',
  kind: 'Kind',
  final: 'Finality',
  payload: 'Exact payload',
  order: 'Order',
  empty: 'Transactions of 0',
  tz: 'Time zone',
}

export type FilterName = keyof typeof FILTER_LABELS
export type FilterParams = Partial<Record<FilterName, string>>

export interface FilterFault {
  /** The boxes that are at fault. */
  names: FilterName[]
  text: string
  /** A change of the query that mends it. */
  fix?: { name: string; params: FilterParams }
}

export interface FilterState {
  /** As typed, for the form's boxes and for links. It names the zone whenever it has a date. */
  params: FilterParams
  /** Amounts in the unit, while one of them cannot be read. */
  typed: FilterParams
  faults: FilterFault[]
  /** Null where blocks have no time. */
  zone: string | null
  hasFinality: boolean
}

export function hasRange({ since, until, fromDepth, toDepth }: FilterParams): boolean {
  return [since, until, fromDepth, toDepth].some((bound) => bound !== undefined)
}

/** Whether any row is left out. */
export function isNarrowed(params: FilterParams): boolean {
  return Object.keys(params).some((name) => !['order', 'tz', 'empty'].includes(name))
}

/** The query of an account's overview that shows the range's history, and the balance at its end. */
export function overviewOf(params: FilterParams): Params {
  return { ...rangeOnly(params), at: params.until }
}

/** The range alone, for a link to another page. */
export function rangeOnly({ since, until, fromDepth, toDepth, tz }: FilterParams): FilterParams {
  return { since, until, fromDepth, toDepth, tz }
}
