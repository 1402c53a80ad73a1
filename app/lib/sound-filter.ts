import { PROBLEM_STATUS } from '../../indexer/problem'
import { setPageStatus } from '../server/pages/page-status'
import type { FilterState } from './filter-reader'

export const BAD_FILTER = 'This filter cannot be applied.'

/** Asks only under a sound filter. Otherwise the page gets null and status 400, and its form names the faults. */
export async function ifSound<Answer>({ faults }: FilterState, ask: () => Promise<Answer>): Promise<Answer | null> {
  if (faults.length === 0) return ask()
  setPageStatus(PROBLEM_STATUS.malformed)
  return null
}
