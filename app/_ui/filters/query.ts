import type { StatusAnswer } from '../../../indexer/answers'
import type { Part } from '../../../indexer/explorer/rankings'
import { Problem } from '../../../indexer/problem'
import type { CommonFilter, Moment, Paging, Range } from '../../../indexer/parameters'
import { quote } from '../../../node/support/text'
import { parseWhole } from '../values/format'

export type Query = Record<string, string | string[] | undefined>

export interface ListPageProps {
  searchParams: Promise<Query>
}

export interface IdPageProps extends ListPageProps {
  params: Promise<{ id: string }>
}

/** A form sends its empty fields too, so empty means absent. */
export function textParam(query: Query, name: string): string | undefined {
  return [query[name]].flat()[0] || undefined
}

export function wholeParam(query: Query, name: string, least: number = 0): number | undefined {
  const text = textParam(query, name)
  if (text === undefined) return undefined
  const value = parseWhole(text)
  if (value !== null && value >= least) return value
  throw new Problem('malformed', `“${name}” must be a whole number from ${least}, not ${quote(text)}`)
}

export function choiceParam<Choice extends string>(query: Query, name: string, choices: Choice[]): Choice | undefined {
  const text = textParam(query, name)
  const choice = choices.find((candidate) => candidate === text)
  if (text === undefined || choice) return choice
  throw new Problem('malformed', `“${name}” must be ${choices.join(' or ')}, not ${quote(text)}`)
}

export function pagingOf(query: Query): Paging {
  const page = wholeParam(query, 'page', 1)
  return page === undefined ? { cursor: textParam(query, 'cursor') } : { page }
}

/** The rows of a report's page, which may be longer than a list's. */
export function partOf(query: Query, limit: number, skipped: number = 0): Part {
  const page = wholeParam(query, 'page', 1) ?? 1
  return { skip: skipped + (page - 1) * limit, limit }
}

/** Keeps a list that changes with every block as it stood after one, so that paging repeats and skips no row. */
export interface Pin {
  depth: number
  /** False on a first page that follows the chain. Its links then pin what it shows. */
  isHeld: boolean
}

export function pinOf(query: Query, tip: number): Pin {
  const asOf = wholeParam(query, 'asOf')
  return { depth: Math.min(asOf ?? tip, tip), isHeld: asOf !== undefined }
}

/** For a page of several long reads. It starts over when a block arrives, and must then stay with its first block. */
export function steadyPin(query: Query): (status: StatusAnswer) => Pin {
  let first: number | undefined
  return ({ index }) => pinOf(query, Math.min((first ??= index.depth), index.depth))
}

/** The `asOf` for a figure's link, which keeps later blocks out of its list. A range that has ended needs none. */
export function asOfLink({ toDepth }: { toDepth: number | null }, { depth }: Pick<Pin, 'depth'>): number | undefined {
  return (toDepth ?? depth) === depth ? depth : undefined
}

/** The last block that a list can reach. A list of what is final grows when the final block moves, not the tip. */
export function endOfList({ index, final }: StatusAnswer, filter: CommonFilter): number {
  return (filter.final && final ? final : index).depth
}

/** A filter that also ends at this depth. */
export function endingAt<Filter extends Range>(filter: Filter, depth: number): Filter {
  return { ...filter, toDepth: Math.min(filter.toDepth ?? depth, depth) }
}

/** The same for sums, which refuse a reversed range. One that starts above the pin holds no block anyway. */
export function heldAt<Filter extends Range>(filter: Filter, { depth }: Pin): Filter {
  return (filter.fromDepth ?? 0) > depth ? filter : endingAt(filter, depth)
}

/** A past state of the chain, or undefined for the present. `date` is what people try first, so it works like `at`. */
export function momentOf(query: Query, zone: string): Moment | undefined {
  const [depth, at] = [wholeParam(query, 'depth'), textParam(query, 'at') ?? textParam(query, 'date')]
  if (at === undefined) return depth === undefined ? undefined : { depth }
  return { depth, at, tz: textParam(query, 'tz') ?? zone }
}

/** A button sends one value, so a preset sends both of its dates as `period=SINCE..UNTIL`. */
export function joinPeriod({ since, until }: { since: string; until: string }): string {
  return `${since}..${until}`
}

/** A preset replaces the whole range. */
export function splitPeriod(period: string): Record<string, string> {
  const [since = '', until = ''] = period.split('..')
  return { since, until, fromDepth: '', toDepth: '' }
}
