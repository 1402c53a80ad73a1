import { Problem, PROBLEM_STATUS } from '../../../indexer/problem'
import { FILTER_LABELS, type FilterState } from './filter-state'
import { currentRendering } from '../../_server/pages/current-rendering'
import { textParam, type Query } from './query'

export const BAD_FILTER = 'This filter cannot be applied.'

/** Asks only under a valid filter. Otherwise the page gets null and status 400, and its form names the faults. */
export async function ifValid<Answer>({ faults }: FilterState, ask: () => Promise<Answer>): Promise<Answer | null> {
  if (faults.length === 0) return ask()
  const rendering = await currentRendering()
  rendering.status = PROBLEM_STATUS.malformed
  return null
}

/** For a page without a filter form, which must not pass off all its rows as those that were asked for. */
export function refuseFilters(query: Query, advice: string): void {
  const given = Object.keys(FILTER_LABELS).find((name) => name !== 'tz' && textParam(query, name) !== undefined)
  if (given) throw new Problem('malformed', `This page cannot filter by “${given}”. ${advice}`)
}
